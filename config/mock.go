package config

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"xicov/survey/mock"
)

// The values of mock.kind.
const (
	MockLognormal = "lognormal"
	MockPoisson   = "poisson"
)

// Mock is the [mock] table. Its shape is the periodic geometry.box, Slab, or the wedge of RA, Dec and Z.
type Mock struct {
	Kind  string `toml:"kind" default:"lognormal" of:"lognormal,poisson" help:"Clustered or unclustered points."`
	Path  Path   `toml:"path" help:"The files to write; {id} is the mock's number. Left out: only randoms are written."`
	Count int    `toml:"count" default:"1" min:"1" max:"1000000" help:"Number of mocks."`
	First int    `toml:"first" default:"0" min:"0" max:"1000000000" help:"Number of the first mock. A mock depends on the seed and its number, not on count."`

	Slab []float64 `toml:"slab" above:"0" help:"In place of geometry.box: three sides of an open cuboid with a corner at the origin."`
	RA   []float64 `toml:"ra" help:"In place of geometry.box: a wedge's range of right ascension in degrees. [-10, 10] spans RA = 0."`
	Dec  []float64 `toml:"dec" help:"The wedge's range of declination in degrees."`
	Z    []float64 `toml:"z" min:"0" help:"The wedge's range of redshift."`
	NZ   Path      `toml:"nz" help:"A text table of redshift and density in (h/Mpc)^3, for a wedge. With density or points it gives only the shape."`

	Density float64 `toml:"density" above:"0" help:"Mean density in (h/Mpc)^3, at the peak of nz."`
	Points  int     `toml:"points" min:"1" help:"In place of density: a mock's size, exact for poisson and the mean for lognormal."`
	FKP     float64 `toml:"fkp" above:"0" help:"P0 of a column WEIGHT_FKP = 1/(1 + n P0). Left out: no such column."`

	Power      Path    `toml:"power" help:"A text table of k in h/Mpc and P(k) in (Mpc/h)^3. Left out: the built-in spectrum of [cosmology]."`
	Alpha      float64 `toml:"alpha" min:"0.1" max:"10" help:"Dilation: the mocks have the spectrum's xi at alpha s. Default: 1."`
	Bias       float64 `toml:"bias" above:"0" help:"Linear bias. Default: 1."`
	GrowthRate float64 `toml:"growth_rate" min:"0" max:"10" help:"The f of linear redshift-space distortions, along z or, in a wedge, radially. Left out: real space."`
	Cell       float64 `toml:"cell" above:"0" help:"Largest side of a mesh cell in Mpc/h; the clustering is smoothed on this scale. Default: 10."`
	Padding    float64 `toml:"padding" above:"0" help:"By how much the mesh exceeds a slab or a wedge, in Mpc/h. Default: 200."`

	Randoms     []Path  `toml:"randoms" help:"Files of independent randoms: one for each mock if the name holds {id}, else one for all."`
	RandomRatio float64 `toml:"random_ratio" above:"0" help:"Randoms per galaxy in each of those files. Default: 2."`
	Xi          Path    `toml:"xi" help:"A text table to write: r, xi0, xi2, xi4 of the correlation function that the mocks have on average."`
}

// IsWedge reports whether the mocks lie on the sky.
func (m *Mock) IsWedge() bool { return m.RA != nil || m.Dec != nil || m.Z != nil }

func (m *Mock) resolve(r *Run) error {
	if !r.Given("mock") {
		return errors.New("xicov mock needs a [mock] table; `xicov init mock` prints an example")
	}
	if r.set["mock.points"] && r.superseded("mock.density", "mock.points") {
		m.Density = 0
	}
	if r.set["mock.density"] && r.superseded("mock.points", "mock.density") {
		m.Points = 0
	}
	switch {
	case m.Density > 0 && m.Points > 0:
		return errors.New("[mock] has both density and points; keep one")
	case m.Density == 0 && m.Points == 0 && m.NZ == "":
		return errors.New("[mock] needs density or points")
	}
	return cmp.Or(m.resolveShape(r), m.resolveField(r), m.resolveFiles())
}

func (m *Mock) resolveShape(r *Run) error {
	if len(m.Slab) == 1 {
		m.Slab = slices.Repeat(m.Slab, 3)
	}
	shapes := slices.DeleteFunc([]bool{r.Geometry.Box().Periodic(), m.Slab != nil, m.IsWedge()}, func(given bool) bool { return !given })
	switch {
	case len(shapes) != 1:
		return errors.New("mocks need exactly one shape: geometry.box (periodic), mock.slab, or mock.ra, dec and z")
	case m.Slab != nil && len(m.Slab) != 3:
		return fmt.Errorf("mock.slab needs three sides, not %d", len(m.Slab))
	case m.IsWedge() && (len(m.RA) != 2 || len(m.Dec) != 2 || len(m.Z) != 2):
		return errors.New("a wedge needs mock.ra, mock.dec and mock.z, each as [min, max]")
	case m.IsWedge() && r.Cosmology == nil:
		return errors.New("a wedge needs a [cosmology] table with omega_m or table; there is no default")
	case !m.IsWedge() && m.NZ != "":
		return errors.New("mock.nz is a density against redshift, so it needs a wedge: mock.ra, dec and z")
	case !m.IsWedge() && m.GrowthRate > 0 && r.Given("geometry.los") && r.Geometry.LOS != "z":
		return fmt.Errorf("mock.growth_rate distorts a box or a slab along z, but geometry.los is %q", r.Geometry.LOS)
	}
	return nil
}

func (m *Mock) resolveField(r *Run) error {
	if m.Kind == MockLognormal {
		m.Alpha, m.Bias, m.Cell = cmp.Or(m.Alpha, 1), cmp.Or(m.Bias, 1), cmp.Or(m.Cell, mock.DefaultCell)
		if !r.Geometry.Box().Periodic() {
			m.Padding = cmp.Or(m.Padding, mock.DefaultPadding)
		}
		return nil
	}
	for _, key := range []string{"power", "alpha", "bias", "growth_rate", "cell", "padding"} {
		if r.Given("mock."+key) && !r.superseded("mock."+key, "mock.kind") {
			return fmt.Errorf("mock.%s shapes the clustering, which kind = %q does not have", key, m.Kind)
		}
	}
	m.Power, m.Alpha, m.Bias, m.GrowthRate, m.Cell, m.Padding = "", 0, 0, 0, 0, 0
	return nil
}

func (m *Mock) resolveFiles() error {
	paths := slices.DeleteFunc(append([]Path{m.Path, m.Xi}, m.Randoms...), func(p Path) bool { return p == "" })
	if path, ok := repeated(paths); ok {
		return fmt.Errorf("[mock] would write %s twice", path)
	}
	for _, path := range paths {
		if strings.Contains(string(path), "*") || strings.Contains(string(path), CapMark) {
			return fmt.Errorf("[mock] writes the file %s, so its name can hold {id} but neither * nor {cap}", path)
		}
		if path != m.Xi && slices.Contains([]string{".txt", ".dat", ".csv", ".ecsv", ".fits", ".npy", ".gz"}, strings.ToLower(filepath.Ext(string(path)))) {
			return fmt.Errorf("xicov mock writes HDF5 files, so %s would mislead; end the name in .h5", path)
		}
		if path == m.Power || path == m.NZ {
			return fmt.Errorf("[mock] would replace its own input %s; choose another name", path)
		}
	}
	switch {
	case len(paths) == 0:
		return errors.New("[mock] needs path, such as \"mocks/mock_{id}.h5\", or randoms")
	case slices.Contains(m.Randoms, ""):
		return errors.New("mock.randoms has an empty name; write [] for no randoms")
	case m.Count > 1 && m.Path != "" && !strings.Contains(string(m.Path), IDMark):
		return fmt.Errorf("mock.count is %d, so mock.path needs {id} in the place of each mock's number", m.Count)
	case m.Randoms == nil && m.RandomRatio > 0:
		return errors.New("mock.random_ratio needs mock.randoms, the names of the files")
	case len(m.Randoms) > 0:
		m.RandomRatio = cmp.Or(m.RandomRatio, 2)
	}
	return nil
}
