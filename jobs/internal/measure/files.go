package measure

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"xicov/config"
	"xicov/internal/fault"
	"xicov/internal/monitor"
)

// tables holds the run file's tables for one tracer. Any may be nil.
type tables struct {
	suffix        string
	data, shifted *config.Catalog
	randoms       *config.Randoms
}

func tablesOf(run *config.Run, tracer int) tables {
	if tracer == 0 {
		return tables{data: run.Data, randoms: run.Randoms, shifted: run.Shifted}
	}
	return tables{suffix: "2", data: run.Data2, randoms: run.Randoms2, shifted: run.Shifted2}
}

func tracersOf(run *config.Run) int {
	if run.Data2 != nil || run.Randoms2 != nil {
		return 2
	}
	return 1
}

// Source is one catalogue of a run: one table of the run file, in one cap.
type Source struct {
	*config.Catalog
	// Table is the table's name, such as "randoms2".
	Table       string
	Role        Role
	Cap, Tracer int
	capName     string
}

// Sources lists the run's catalogues that have files, by cap, tracer and role.
func Sources(run *config.Run, roles Role) (sources []Source) {
	caps := run.Geometry.Caps
	if len(caps) == 0 {
		caps = []string{""}
	}
	for cap, capName := range caps {
		for tracer := range tracersOf(run) {
			t := tablesOf(run, tracer)
			add := func(role Role, table string, c *config.Catalog) {
				if roles&role != 0 && c != nil && c.Path != nil {
					sources = append(sources, Source{c, table + t.suffix, role, cap, tracer, capName})
				}
			}
			add(Data, "data", t.data)
			if t.randoms != nil {
				add(Random, "randoms", &t.randoms.Catalog)
			}
			add(Shifted, "shifted", t.shifted)
		}
	}
	return sources
}

// Files returns the source's files for a mock, with the matches of each * in natural order.
func (s Source) Files(id string) ([]string, error) { return new(Folders).Files(s, id) }

// Files is [Source.Files] for many mocks.
func (f *Folders) Files(s Source, id string) (files []string, err error) {
	marks := strings.NewReplacer(config.IDMark, id, config.CapMark, s.capName)
	for _, path := range s.Path {
		pattern := marks.Replace(string(path))
		if !strings.Contains(string(path), "*") {
			files = append(files, pattern)
			continue
		}
		matches := f.glob(pattern)
		if len(matches) == 0 {
			return nil, fault.Inputf("%s.path: no file matches %s", s.Table, pattern)
		}
		files = append(files, matches...)
	}
	if sorted := slices.Sorted(slices.Values(files)); len(slices.Compact(sorted)) < len(files) {
		return nil, fault.Inputf("%s.path matches a file twice, which would count its points twice: %s", s.Table, strings.Join(config.Strings(s.Path), ", "))
	}
	return files, nil
}

// Tables returns the small files that affect the run's counts.
func Tables(run *config.Run) []string {
	paths := []config.Path{run.Pairs.AngularDD, run.Pairs.AngularDR}
	if run.Cosmology != nil {
		paths = append(paths, run.Cosmology.Table)
	}
	return config.Strings(slices.DeleteFunc(paths, func(p config.Path) bool { return p == "" }))
}

// IDs returns, in natural order, every text that makes a path of [data] name a
// file when it stands for {id}. It makes no collective call.
func IDs(run *config.Run) []string {
	ids := map[string]bool{}
	for _, s := range Sources(run, Data) {
		for _, path := range s.Path {
			pattern := strings.ReplaceAll(string(path), config.CapMark, s.capName)
			if s.Tracer > 0 || !strings.Contains(pattern, config.IDMark) {
				continue
			}
			marks := strings.NewReplacer(`\*`, "[^/]*", regexp.QuoteMeta(config.IDMark), "([^/]+)")
			expression := regexp.MustCompile("^" + marks.Replace(regexp.QuoteMeta(strings.ToValidUTF8(pattern, "\uFFFD"))) + "$")
			for _, file := range new(Folders).glob(strings.ReplaceAll(pattern, config.IDMark, "*")) {
				if found := expression.FindStringSubmatch(file); found != nil && len(slices.Compact(found[1:])) == 1 {
					ids[found[1]] = true
				}
			}
		}
	}
	return slices.SortedFunc(maps.Keys(ids), CompareNaturally)
}

// glob returns the files that match a pattern in which only * is special. As
// in a shell, a name's leading dot is never matched by *: a file that is still
// being written often has one.
func (f *Folders) glob(pattern string) []string {
	pattern = filepath.Clean(pattern)
	matches := f.match(pattern)
	wanted := strings.Split(pattern, "/")
	matches = slices.DeleteFunc(matches, func(path string) bool {
		for i, name := range strings.Split(path, "/") {
			if i < len(wanted) && strings.HasPrefix(name, ".") && !strings.HasPrefix(wanted[i], ".") {
				return true
			}
		}
		info, err := os.Stat(path)
		return err == nil && info.IsDir()
	})
	slices.SortFunc(matches, CompareNaturally)
	return matches
}

// CompareNaturally orders names so that runs of digits go by their value: 2 before 10.
func CompareNaturally(a, b string) int {
	isDigit := func(c byte) bool { return '0' <= c && c <= '9' }
	number := func(s string) (digits, rest string) {
		rest = strings.TrimLeft(s, "0123456789")
		return strings.TrimLeft(s[:len(s)-len(rest)], "0"), rest
	}
	x, y := a, b
	for x != "" && y != "" {
		var p, q string
		if isDigit(x[0]) && isDigit(y[0]) {
			p, x = number(x)
			q, y = number(y)
		} else {
			p, x, q, y = x[:1], x[1:], y[:1], y[1:]
		}
		if order := cmp.Or(cmp.Compare(len(p), len(q)), strings.Compare(p, q)); order != 0 {
			return order
		}
	}
	return cmp.Or(cmp.Compare(len(x), len(y)), strings.Compare(a, b))
}

// Settings returns a text that changes with every setting that affects the
// counts, and with no other. It holds no paths: the content of [Files] and
// [Tables] completes a checkpoint's key.
func Settings(run *config.Run) string {
	var b strings.Builder
	bins, pairs := run.Binning(), run.Pairs
	pairs.AngularDD, pairs.AngularDR = given(pairs.AngularDD), given(pairs.AngularDR)
	fmt.Fprintf(&b, "counts 1\nseed %d box %v caps %q\nbins %v %t\npairs %v\n",
		run.Seed, run.Geometry.Box(), run.Geometry.Caps, bins, run.Bins.MeanSeparation, pairs)
	if basis := run.Basis; basis != nil {
		fmt.Fprintf(&b, "basis %q %d\n", basis.Property, basis.PropertyDegree)
	}
	if c := run.Cosmology; c != nil {
		fmt.Fprintf(&b, "cosmology %v %v %v %v %s %q\n", c.OmegaM, c.OmegaK, c.W0, c.Wa, given(c.Table), c.TableColumns)
	}
	for _, s := range Sources(run, All) {
		fmt.Fprintf(&b, "%s %q %q %q %q %q %q %q %q\n", s.Table, s.Group, s.Columns, s.Sky, s.SkyDistance, s.Position, s.Weight, s.Select, s.BitWeights)
	}
	for tracer := range tracersOf(run) {
		if r := tablesOf(run, tracer).randoms; r != nil {
			fmt.Fprintf(&b, "split %v %v uniform %v\n", r.Split, r.SplitAbove, r.Uniform)
		}
	}
	return b.String()
}

func given(path config.Path) config.Path {
	if path != "" {
		return "given"
	}
	return ""
}

// StandIn returns the id of the mock that stands for a suite in a job of one
// catalogue, or "" if the run names no suite. It makes no collective call.
func StandIn(run *config.Run, log *monitor.Log) (string, error) {
	if run.Data == nil || !run.Data.IsSuite() {
		return "", nil
	}
	ids := IDs(run)
	if len(ids) == 0 {
		return "", fault.Inputf("data.path: no file matches %s", run.Data.Path[0])
	}
	log.Infof("the mock %s stands for the suite", ids[0])
	return ids[0], nil
}
