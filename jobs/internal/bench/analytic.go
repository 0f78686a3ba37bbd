package bench

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"xicov/internal/seeded"
	"xicov/io/catalog"
	"xicov/io/result"
	"xicov/survey/power"
)

const analyticRun = `
[geometry]
los = "z"
[randoms]
path = "randoms.h5"
position = ["x", "y", "z"]
weight = "w"
nbar = "n"
[statistic]
s = { min = 0, max = 200, count = 20 }
[analytic]
power = "linear.txt"
bias = [1.8]
growth_rate = 0.75
k = { min = 0, max = 0.2, count = 40 }
`

// bell is a Gaussian given by its inverse variances across and along z. The benchmark's survey has
// one for its density and one for its weights, which gives every window a closed form.
type bell [2]float64

func (b bell) at(across, along float64) float64 { return math.Exp(-(b[0]*across + b[1]*along) / 2) }

const peakDensity = 4e-4

func surveyBells() (density, weight bell) {
	return bell{1.0 / (300 * 300), 1.0 / (150 * 150)}, bell{1.0 / (600 * 600), 1.0 / (500 * 500)}
}

// analytic times whole commands on one thread, start-up and files included.
func analytic(ctx context.Context, o Options) ([]Figure, error) {
	if err := writeAnalyticInputs(o.Dir, o.size(1_000_000, 10_000)); err != nil {
		return nil, err
	}
	run := func(sets ...string) (usage, error) {
		args := []string{"analytic", "run.toml", "--threads", "1", "--quiet"}
		if o.Quick {
			sets = append(sets, "analytic.k.count=4", "statistic.s.count=4")
		}
		for _, set := range sets {
			args = append(args, "--set", set)
		}
		return o.command(ctx, 1, args...)
	}
	windows, err := run("output=counted.h5", "analytic.diagonal=true")
	if err != nil {
		return nil, err
	}
	deviation, err := windowDeviation(filepath.Join(o.Dir, "counted.window.h5"))
	if err != nil {
		return nil, err
	}
	pk, err := o.best(func() (usage, error) { return run("analytic.window=counted.window.h5") })
	if err != nil {
		return nil, err
	}
	xi, err := o.best(func() (usage, error) { return run("analytic.window=counted.window.h5", "analytic.of=xi") })
	return []Figure{
		{Name: "120 x 120 P covariance, windows given", Value: pk.cpu, Unit: "CPU s", AtMost: 1},
		{Name: "60 x 60 xi covariance, windows given", Value: xi.cpu, Unit: "CPU s", AtMost: 5},
		{Name: "windows of a million randoms", Value: windows.cpu, Unit: "CPU s", AtMost: 60},
		{Name: "their largest error", Value: 100 * deviation, Unit: "% of Q(0)", AtMost: 1},
		{Name: "largest memory", Value: max(windows.peak, pk.peak, xi.peak) / 1e6, Unit: "MB", AtMost: 1000},
	}, err
}

func writeAnalyticInputs(dir string, rows int) error {
	spectrum, err := power.EisensteinHu(power.Planck())
	if err != nil {
		return err
	}
	var table strings.Builder
	for _, k := range floats.LogSpan(make([]float64, 2048), 1e-5, 10) {
		fmt.Fprintln(&table, k, spectrum(k)/2)
	}
	for name, text := range map[string]string{"linear.txt": table.String(), "run.toml": analyticRun} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil { //nolint:gosec // scratch files
			return err
		}
	}
	density, weight := surveyBells()
	columns, rng := make([][]float64, 5), seeded.New(1, "bench analytic").Rand()
	for range rows {
		x, y, z := rng.NormFloat64()/math.Sqrt(density[0]), rng.NormFloat64()/math.Sqrt(density[0]), rng.NormFloat64()/math.Sqrt(density[1])
		for j, value := range []float64{x, y, z, weight.at(x*x+y*y, z*z), peakDensity * density.at(x*x+y*y, z*z)} {
			columns[j] = append(columns[j], value)
		}
	}
	return catalog.Write(filepath.Join(dir, "randoms.h5"), []string{"x", "y", "z", "w", "n"}, columns...)
}

// windowDeviation returns the largest error of the four counted monopoles, each in units of its value at r = 0.
func windowDeviation(path string) (worst float64, err error) {
	file, err := result.OpenBare(path)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	type field struct{ n, w, factor float64 } // factor n^n w^w
	signal, randoms, noise := field{2, 2, 1}, field{1, 1, 1}, field{1, 2, 1 + floats.Sum(file.Floats("alpha"))}
	density, weight := surveyBells()
	for name, pair := range map[string][2]field{"q_w": {signal, signal}, "q_x": {signal, noise}, "q_s": {noise, noise}, "q_rr": {randoms, randoms}} {
		f, g := pair[0], pair[1]
		var shape bell
		origin := f.factor * g.factor * math.Pow(peakDensity, f.n+g.n)
		for axis := range shape {
			a, b := f.n*density[axis]+f.w*weight[axis], g.n*density[axis]+g.w*weight[axis]
			shape[axis], origin = a*b/(a+b), origin*math.Pow(2*math.Pi/(a+b), float64(2-axis)/2)
		}
		radii, monopole := file.Floats("window_r"), file.FloatRow(name, 0)
		for i := range min(len(radii), len(monopole)) {
			squared := radii[i] * radii[i]
			exact := quad.Fixed(func(mu float64) float64 { return shape.at(squared*(1-mu*mu), squared*mu*mu) }, 0, 1, 40, nil, 0)
			worst = max(worst, math.Abs(monopole[i]/origin-exact))
		}
	}
	return worst, file.Err()
}
