package config

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// The placeholders of a catalogue's path.
const (
	IDMark  = "{id}"
	CapMark = "{cap}"
)

// Catalog is a table that names a catalogue: [data], [shifted] and their second tracers.
// Once resolved it has exactly one of Sky, SkyDistance and Position.
type Catalog struct {
	Path        []Path   `toml:"path" help:"The file, or a list of files read as one catalogue. * matches any text; {id} makes a suite of every match."`
	Group       string   `toml:"group" help:"The HDF5 group or table, or the FITS extension, that holds the columns. Default: found in the file."`
	Columns     []string `toml:"columns" help:"Column names for a file that has none."`
	Sky         []string `toml:"sky" help:"RA and DEC in degrees, and redshift. Mode theta needs only the first two."`
	SkyDistance []string `toml:"sky_distance" help:"RA and DEC in degrees, and comoving distance."`
	Position    []string `toml:"position" help:"x, y and z, or the name of one N x 3 column. Default in a box: x, y, z."`
	Weight      string   `toml:"weight" help:"An expression of columns. Default: 1."`
	Select      string   `toml:"select" help:"A condition on columns; only rows that meet it are kept."`
	BitWeights  []string `toml:"bit_weights" help:"The integer column or columns of bit weights, for pairwise inverse probabilities. Data only."`
	Region      string   `toml:"region" help:"An expression for each row's jackknife region, numbered from 0. Left out: k-means regions."`
	Nbar        string   `toml:"nbar" help:"An expression for the mean density in (h/Mpc)^3, for xicov analytic. Left out: estimated from the randoms."`
}

// Randoms is the [randoms] or [randoms2] table. It has either Path or Uniform.
type Randoms struct {
	Catalog
	Split      Split     `toml:"split" default:"auto" help:"\"auto\": parts of the data's size; \"files\": each file is a part; N parts; 1: no split."`
	SplitAbove float64   `toml:"split_above" default:"0" min:"0" help:"Bins that start below this separation count RR without splitting."`
	Uniform    []float64 `toml:"uniform" above:"0" help:"In place of path: randoms drawn afresh for each mock in the cuboid from the origin to these three sides."`
}

// IsSuite reports whether the path holds {id}.
func (c *Catalog) IsSuite() bool { return c.holds(IDMark) }

func (c *Catalog) holds(mark string) bool {
	return slices.ContainsFunc(c.Path, func(p Path) bool { return strings.Contains(string(p), mark) })
}

func (c *Catalog) coordinateKinds() (n int) {
	for _, kind := range [][]string{c.Sky, c.SkyDistance, c.Position} {
		if kind != nil {
			n++
		}
	}
	return n
}

func (c *Catalog) inheritCoordinates(from *Catalog) {
	if c.coordinateKinds() == 0 && from != nil {
		c.Sky, c.SkyDistance, c.Position = from.Sky, from.SkyDistance, from.Position
	}
}

func (r *Run) resolveCatalogs() error {
	switch {
	case r.Data == nil && (r.Job == JobXi || r.Job == JobSuite):
		return fmt.Errorf("xicov %s needs a [data] table; `xicov init %s` prints an example", r.Job, r.Job)
	case r.Job == JobSuite && !r.Data.IsSuite():
		return errors.New("data.path needs {id} in the place of each mock's name, as in \"mock_{id}.h5\"; for one catalogue use `xicov xi`")
	case r.Job == JobXi && r.Data.IsSuite():
		return errors.New("data.path holds {id}, which makes a suite; use `xicov suite`, or name one catalogue")
	case r.Data2 == nil && (r.Shifted2 != nil || r.Randoms2 != nil && r.Data != nil):
		return errors.New("[randoms2] and [shifted2] belong to a second tracer, but there is no [data2]")
	case r.Data2 != nil && r.Data == nil:
		return errors.New("[data2] is a second tracer, but there is no [data]")
	}
	if r.Data2 != nil && ((r.Randoms == nil) != (r.Randoms2 == nil) || (r.Shifted == nil) != (r.Shifted2 == nil)) && r.Job != JobAnalytic {
		return errors.New("two tracers need [randoms] and [randoms2] together, and likewise [shifted] and [shifted2]")
	}
	if r.Data2 != nil {
		r.Data2.inheritCoordinates(r.Data)
	}
	if err := r.resolveTracer("", r.Data, r.Randoms, r.Shifted); err != nil {
		return err
	}
	return r.resolveTracer("2", r.Data2, r.Randoms2, r.Shifted2)
}

func (r *Run) resolveTracer(suffix string, data *Catalog, randoms *Randoms, shifted *Catalog) error {
	if data != nil {
		if err := data.resolve(r, "data"+suffix); err != nil {
			return err
		}
		if randoms == nil && !r.Geometry.Box().Periodic() && (r.Job == JobXi || r.Job == JobSuite) {
			return fmt.Errorf("open geometry needs a [randoms%s] table; for a periodic box give geometry.box", suffix)
		}
	}
	if randoms != nil {
		if err := randoms.resolve(r, "randoms"+suffix, data); err != nil {
			return err
		}
	}
	if shifted != nil {
		return shifted.resolveRandoms(r, "shifted"+suffix, data)
	}
	return nil
}

func (c *Randoms) resolve(r *Run, table string, data *Catalog) error {
	if c.Uniform == nil {
		return c.resolveRandoms(r, table, data)
	}
	r.active[table] = true
	if len(c.Uniform) == 1 {
		c.Uniform = slices.Repeat(c.Uniform, 3)
	}
	switch {
	case len(c.Uniform) != 3:
		return fmt.Errorf("%s.uniform needs three sides, not %d", table, len(c.Uniform))
	case c.Path != nil:
		return fmt.Errorf("[%s] has both path and uniform, which takes the place of files; keep one", table)
	case c.Split.Files:
		return fmt.Errorf("[%s] has uniform, which takes the place of files; remove split = \"files\"", table)
	case r.Angular():
		return fmt.Errorf("%s.uniform fills a cuboid, which has no place in mode theta; give a path", table)
	case c.Select != "" || c.Weight != "" && c.Weight != "1" || c.Region != "" || c.BitWeights != nil:
		return fmt.Errorf("%s.uniform draws points without columns, so weight, select, region and bit_weights do not apply", table)
	}
	return nil
}

// resolveRandoms gives randoms the coordinates, selection and regions of their data.
func (c *Catalog) resolveRandoms(r *Run, table string, data *Catalog) error {
	if c.BitWeights != nil {
		return fmt.Errorf("%s.bit_weights: only data have bit weights", table)
	}
	if data != nil {
		c.inheritCoordinates(data)
		if !r.Given(table + ".select") {
			c.Select = data.Select
		}
		if c.Region == "" {
			c.Region = data.Region
		}
		if c.Weight == "" && data.Weight != "1" {
			return fmt.Errorf("the data are weighted by %q, so [%s] must give its own weight (\"1\" for none)", data.Weight, table)
		}
	}
	return c.resolve(r, table)
}

func (c *Catalog) resolve(r *Run, table string) error {
	r.active[table] = true
	if c.Weight == "" {
		c.Weight = "1"
	}
	if c.coordinateKinds() == 0 && r.Geometry.Box().Periodic() {
		c.Position = []string{"x", "y", "z"}
	}
	if err := c.checkPaths(r, table); err != nil {
		return err
	}
	return c.checkCoordinates(r, table)
}

func (c *Catalog) checkPaths(r *Run, table string) error {
	if len(c.Path) == 0 || slices.Contains(c.Path, "") {
		return fmt.Errorf("%s.path is missing", table)
	}
	if path, ok := repeated(c.Path); ok {
		return fmt.Errorf("%s.path names %s twice", table, path)
	}
	if caps := len(r.Geometry.Caps) > 0; caps != c.holds(CapMark) {
		return fmt.Errorf("{cap} in %s.path and geometry.caps go together; give both or neither", table)
	}
	wildcards := strings.NewReplacer(`\*`, "[^/]*", `\{id\}`, "[^/]+", `\{cap\}`, "[^/]+")
	for _, path := range c.Path {
		pattern := "^" + wildcards.Replace(regexp.QuoteMeta(string(path))) + "$"
		if matches, _ := regexp.MatchString(pattern, string(r.Output)); matches {
			return fmt.Errorf("output %s matches %s.path, so the result would replace a catalogue or be read as one; choose another name", r.Output, table)
		}
	}
	return nil
}

func (c *Catalog) checkCoordinates(r *Run, table string) error {
	angular := r.Angular()
	switch {
	case c.coordinateKinds() != 1:
		return fmt.Errorf("[%s] needs exactly one of sky = [ra, dec, z], sky_distance = [ra, dec, distance] and position = [x, y, z]", table)
	case c.Position != nil && len(c.Position) != 1 && len(c.Position) != 3:
		return fmt.Errorf("%s.position needs three columns, or the name of one N x 3 column", table)
	case c.SkyDistance != nil && len(c.SkyDistance) != 3:
		return fmt.Errorf("%s.sky_distance needs three columns: RA, DEC and distance", table)
	case c.Sky != nil && len(c.Sky) != 3 && (len(c.Sky) != 2 || !angular):
		return fmt.Errorf("%s.sky needs three columns: RA, DEC and redshift (two will do for mode theta)", table)
	case c.Position == nil && r.Geometry.Box().Periodic():
		return fmt.Errorf("[%s] has sky coordinates, but geometry.box makes a periodic box, which needs position = [x, y, z]", table)
	case c.Sky != nil && r.Cosmology == nil && !angular:
		return fmt.Errorf("%s.sky needs a [cosmology] table with omega_m or table; there is no default", table)
	}
	return nil
}
