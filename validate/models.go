package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// A footprint is a survey in which the models are tested.
type footprint struct {
	name, shape, sight, coordinates string
	galaxies                        int // 2e-4 in each (Mpc/h)^3
	mocked                          bool
}

func footprints() []footprint {
	const sky = `sky = ["RA", "DEC", "Z"]`
	return []footprint{
		{"slab", "slab = [600, 600, 300]", "z", `position = ["x", "y", "z"]`, 21600, true},
		{"near", "ra = [0, 60]\ndec = [-30, 30]\nz = [0.12, 0.24]", "midpoint", sky, 19200, true},
		{"far", "ra = [0, 140]\ndec = [0, 60]\nz = [0.2, 0.5]", "midpoint", sky, 292000, false},
	}
}

// modelRun has 45 entries and, in a full run, 999 mocks, as in Rashkovetskyi et al. (2023).
// Its coarse cells and low bias keep the lognormal field nearly Gaussian.
const modelRun = `[cosmology]
omega_m = 0.31

[geometry]
los = "{sight}"

[mock]
{shape}
points = {galaxies}
{field}

[data]
path = "{data}"
{coordinates}

[randoms]
path = "{name}-randoms.h5"

[bins]
s = { min = 20, max = 140, count = {bins} }
mu = 20

[covariance]
ratio = inf

[integrate]
xi = "xi.txt"

[analytic]
power = "power.txt"
`

// prepare writes NAME.toml, whose data are one catalogue of exactly the mean size, and NAME-suite.toml.
func (f footprint) prepare(ctx context.Context, l *lab) error {
	for _, file := range [][3]string{
		{f.name, f.name + "-data.h5", `kind = "poisson"`},
		{f.name + "-suite", f.name + "-mocks/{id}.h5", "bias = 1\ngrowth_rate = 0.5\ncell = 20"},
	} {
		text := strings.NewReplacer("{name}", f.name, "{sight}", f.sight, "{shape}", f.shape, "{coordinates}", f.coordinates, "{data}", file[1],
			"{field}", fmt.Sprintf("path = %q\n%s", file[1], file[2]), "{galaxies}", fmt.Sprint(f.galaxies), "{bins}", fmt.Sprint(size(l, 15, 3))).Replace(modelRun)
		if err := l.write(file[0]+".toml", text); err != nil {
			return err
		}
	}
	_, err := l.xicov(ctx, f.name+"-randoms", withSets([]string{"mock", f.name + ".toml"},
		fmt.Sprintf(`mock.randoms=["%s-randoms.h5"]`, f.name), fmt.Sprint("mock.random_ratio=", size(l, 2e6, 2e5)/float64(f.galaxies)))...)
	if err != nil || !f.mocked {
		return err
	}
	_, err = l.xicov(ctx, f.name+"-mocks", withSets([]string{"mock", f.name + "-suite.toml"},
		fmt.Sprint("mock.count=", size(l, 999, 40)), "mock.xi="+f.name+"-mocks.txt")...)
	return err
}

// models sets xicov integrate and xicov analytic against mocks and against each other.
func models(ctx context.Context, l *lab) error {
	against := [][]string{{"survey", "model", "D_KL", "R_inv", "reduced χ²"}}
	between := [][]string{{"survey", "analytic with", "variance / integrate's", "D_KL", "R_inv", "reduced χ²"}}
	for _, f := range footprints() {
		if err := f.prepare(ctx, l); err != nil {
			return err
		}
		source := f.name + "-mocks.txt"
		if !f.mocked {
			source = "slab-mocks.txt"
		}
		if err := l.writeClustering(source); err != nil {
			return err
		}
		if err := f.solve(ctx, l); err != nil {
			return err
		}
		rows, err := f.compareModels(ctx, l)
		if between = append(between, rows...); err == nil && f.mocked {
			rows, err = f.compareWithMocks(ctx, l)
			against = append(against, rows...)
		}
		if err != nil {
			return err
		}
	}
	return errors.Join(l.table("models-mocks", against, "analytic.md"), l.table("models-between", between, "analytic.md"))
}

func (f footprint) solve(ctx context.Context, l *lab) error {
	for _, job := range []struct {
		name, command string
		settings      []string
	}{
		{"integrate", "integrate", []string{fmt.Sprint("integrate.tolerance=", size(l, 0.015, 0.1))}},
		{"analytic", "analytic", nil},
		{"diagonal", "analytic", []string{"analytic.diagonal=true", "analytic.window=" + f.name + "-analytic.window.h5"}},
	} {
		name := f.name + "-" + job.name
		if _, err := l.xicov(ctx, name, withSets([]string{job.command, f.name + ".toml", "--set", "output=" + name + ".h5"}, job.settings...)...); err != nil {
			return err
		}
	}
	return nil
}

// score is one measure of xicov compare, with what noise alone would make of it.
type score struct{ Value, Mean, Scatter float64 }

type scores struct {
	DKL  score `json:"d_kl"`
	RInv score `json:"r_inv"`
	Chi2 score `json:"chi2_red"`
}

func (f footprint) compare(ctx context.Context, l *lab, model, other string) (scores, error) {
	var report struct{ Bins scores }
	done, err := l.xicov(ctx, f.name+"-"+model+"-"+other, "compare", f.name+"-"+model+".h5", f.name+"-"+other+".h5", "--json")
	if err == nil {
		err = json.Unmarshal([]byte(done.Stdout), &report)
	}
	return report.Bins, err
}

func (f footprint) compareModels(ctx context.Context, l *lab) (rows [][]string, err error) {
	integrated, err := l.read(f.name + "-integrate")
	if err != nil {
		return nil, err
	}
	for _, model := range [][2]string{{"analytic", "the window"}, {"diagonal", "the diagonal limit"}} {
		s, err := f.compare(ctx, l, "integrate", model[0])
		if err != nil {
			return nil, err
		}
		m, err := l.read(f.name + "-" + model[0])
		if err != nil {
			return nil, err
		}
		var ratios []float64
		for _, series := range m.Series() {
			ratios = append(ratios, diagonalRatio(m.covariance, integrated.covariance, series.Entries)...)
		}
		rows = append(rows, []string{
			f.name, model[1], fmt.Sprintf("%.3f to %.3f", floats.Min(ratios), floats.Max(ratios)),
			fixed(s.DKL.Value, 4), fixed(s.RInv.Value, 3), fixed(s.Chi2.Value, 3),
		})
		l.expect(model[0] == "diagonal" || s.RInv.Value < 0.1, "%s: R_inv between analytic and integrate is %.3f", f.name, s.RInv.Value)
	}
	return rows, nil
}

func (f footprint) compareWithMocks(ctx context.Context, l *lab) (rows [][]string, err error) {
	suite := f.name + "-suite"
	if _, err := l.xicov(ctx, suite, withSets([]string{"suite", suite + ".toml"}, "output="+suite+".h5", "covariance.small_ratio=2")...); err != nil {
		return nil, err
	}
	mocks, err := l.read(suite)
	if err != nil {
		return nil, err
	}
	var (
		s       scores
		results []measured
	)
	for _, model := range []string{"analytic", "integrate"} {
		if s, err = f.compare(ctx, l, model, "suite"); err != nil {
			return nil, err
		}
		rows = append(rows, []string{f.name, "`" + model + "`", fixed(s.DKL.Value, 3), fixed(s.RInv.Value, 3), fixed(s.Chi2.Value, 3)})
		l.expect(math.Abs(s.Chi2.Value-1) < 0.05 && s.RInv.Value < 1.2*s.RInv.Mean, "%s: %s gives the mocks a reduced chi^2 of %.3f and R_inv = %.3f",
			f.name, model, s.Chi2.Value, s.RInv.Value)
		m, err := l.read(f.name + "-" + model)
		if results = append(results, m); err != nil {
			return nil, err
		}
	}
	noise := func(s score) string { return estimated{s.Mean, s.Scatter}.format(3) }
	rows = append(rows, []string{f.name, "a perfect one", noise(s.DKL), noise(s.RInv), noise(s.Chi2)})

	var curves []curve
	for colour, series := range mocks.Series() {
		x, reference := series.Of(mocks.X), results[1].covariance
		curves = append(curves, curve{x: x, y: diagonalRatio(results[0].covariance, reference, series.Entries), colour: colour},
			curve{label: fmt.Sprint("ℓ = ", series.Ell), x: x, y: diagonalRatio(mocks.covariance, reference, series.Entries), colour: colour, dots: true})
	}
	curves = append(curves, curve{x: mocks.Edges0, y: slices.Repeat([]float64{1}, len(mocks.Edges0)), colour: 6, dashed: true})
	plot, err := newPlot("s [Mpc/h]", "variance / that of integrate", curves...)
	if err != nil {
		return nil, err
	}
	plot.Y.Min, plot.Y.Max = min(plot.Y.Min, 0.75), max(plot.Y.Max, 1.3)
	return rows, l.figure("models-"+f.name, plot)
}
