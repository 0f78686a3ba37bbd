package config_test

import (
	"math"
	"path/filepath"
	"slices"
	"testing"

	"xicov/config"
)

const basisBox = "geometry.box = 1000\ndata.path = \"d.h5\"\n"

func parseBasis(t *testing.T, text, job string, overrides ...string) *config.Run {
	t.Helper()
	run, err := config.Parse(text, job, overrides)
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return run
}

func TestABasisRefinesTheBinsOnceAndKeepsItsEdges(t *testing.T) {
	for _, c := range []struct {
		tables string
		edges  []float64 // that must be among the counted ones
		mode   string
		bins   int
	}{
		{`basis.s = { min = 36, max = 156, count = 15 }`, []float64{36, 44, 101, 156}, "s", 960},
		{`basis = { kind = "bao", s = { min = 40, max = 160 } }`, []float64{40, 48, 160}, "s", 960},
		{`basis = { kind = "tophat", s = [1, 2.2, 7, 30] }`, []float64{1, 2.2, 7, 30}, "s", 960},
		{`basis = { s = { min = 1, max = 100, count = 8, spacing = "log" }, ells = [0, 1] }`, []float64{1, 10, 100}, "smu", 240},
		{`basis = { s = { min = 0, max = 140, count = 15 }, order = 2 }`, []float64{10, 130}, "s", 1050},
		{`basis.knots = [5, 6, 50]`, []float64{5, 50}, "s", 960},
		{"basis.s = { min = 36, max = 156, count = 15 }\nbins.s = { min = 0, max = 200, count = 40 }", []float64{0, 5, 36, 156}, "s", 1600},
		{"basis.s = { min = 10.123, max = 150, count = 9 }\nbins = { s = [0, 100, 200], mu = 4 }", []float64{10.123, 100, 150}, "smu", 1921},
	} {
		run := parseBasis(t, basisBox+c.tables, config.JobXi)
		counted := run.Bins.S.Values
		if run.Bins.Mode != c.mode || len(counted)-1 != c.bins {
			t.Errorf("%s: %d bins in mode %s", c.tables, len(counted)-1, run.Bins.Mode)
		}
		for _, edge := range c.edges {
			if !slices.ContainsFunc(counted, func(x float64) bool { return math.Abs(x-edge) <= 1e-13*edge }) {
				t.Errorf("%s: %g is not an edge", c.tables, edge)
			}
		}
		if again := parseBasis(t, run.TOML(), config.JobXi); again.TOML() != run.TOML() {
			t.Errorf("%s: the resolved run resolves to another", c.tables)
		}
		narrower, err := config.ParseCounted(run.TOML(), config.JobXi, []string{"basis.kind=spline", "basis.s={min=20, max=30, count=4}"})
		if err != nil || !slices.Equal(narrower.Bins.S.Values, counted) {
			t.Errorf("%s: another basis changed the counted bins, or %v", c.tables, err)
		}
	}
}

func TestSplineKnotsGiveOneFunctionForEachBin(t *testing.T) {
	for text, want := range map[string][]float64{
		`{ s = { min = 0, max = 30, count = 6 } }`:                              {0, 10, 20, 30},
		`{ s = { min = 1, max = 100, count = 3, spacing = "log" }, order = 2 }`: {1, 10, 100},
		`{ s = [0, 1, 3, 7, 15], order = 3 }`:                                   {0, 3, 15},
	} {
		if got := parseBasis(t, basisBox+"basis = "+text, config.JobXi).Basis.SplineKnots(); !slices.Equal(got, want) {
			t.Errorf("%s: knots %v, want %v", text, got, want)
		}
	}
}

func TestAFitNeverReplacesTheCountsThatItReads(t *testing.T) {
	for _, c := range []struct{ keys, fit, counts string }{
		{`output = "a.h5"`, "a.fit.h5", "a.h5"},
		{`output = "a.fit.h5"`, "a.fit.h5", "a.xi.h5"},
		{"output = \"a.h5\"\nfit.result = \"a.h5\"", "a.fit.h5", "a.h5"},
	} {
		run := parseBasis(t, basisBox+c.keys, config.JobFit)
		measurement, err := run.Measurement()
		if err != nil {
			t.Fatal(err)
		}
		if fit, counts := filepath.Base(string(run.Output)), filepath.Base(string(measurement.Output)); fit != c.fit || counts != c.counts {
			t.Errorf("%s: the fit goes to %s and the counts to %s", c.keys, fit, counts)
		}
	}
}
