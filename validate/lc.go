package main

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"xicov/estimate"
)

// lcRun has the depth and the density of the slabs of Keihänen et al. (2022), and a ninth of their area.
const lcRun = `[mock]
path = "mocks/{id}.h5"
count = %d
slab = [%[2]d, %[2]d, 300]
density = 2.3e-4
bias = 1.5
growth_rate = 0.75
cell = 14

[geometry]
los = "z"

[data]
path = "mocks/{id}.h5"
position = ["x", "y", "z"]

[randoms]
uniform = [%[2]d, %[2]d, 300]

[bins]
s = { min = 20, max = 100, count = 40 }
mu = 20

[covariance]
ratio = 50
`

const (
	lcRatio = 50
	// The pairs that a mock needs, in units of its DD count.
	sampleCost, lcCost = 1 + 3*lcRatio, 7
	// batchSize mocks make one of the independent estimates whose scatter is measured.
	batchSize = 10
)

// linearConstruction sets LC against the sample covariance at M = 50, on the same mocks.
func linearConstruction(ctx context.Context, l *lab) error {
	many, few := size(l, 1200, 60), size(l, 300, 20)
	if err := l.write("run.toml", fmt.Sprintf(lcRun, many, size(l, 500, 200))); err != nil {
		return err
	}
	if _, err := l.xicov(ctx, "mocks", "mock", "run.toml"); err != nil {
		return err
	}
	lcStep, err := l.xicov(ctx, "lc", withSets([]string{"suite", "run.toml"}, "output=lc.h5")...)
	if err != nil {
		return err
	}
	sampleStep, err := l.xicov(ctx, "sample", withSets([]string{"suite", "run.toml"},
		"output=sample.h5", "covariance.method=sample", fmt.Sprintf(`suite.mocks=["0-%d"]`, few-1))...)
	if err != nil {
		return err
	}
	lcTime, sampleTime := lcStep.CPU/float64(many), sampleStep.CPU/float64(few)

	bias := [][]string{{"bin width", "LC / sample variance", "χ²₂ of sample, measured", "predicted", "χ²₂ of LC, measured", "predicted", "paper: sample, LC"}}
	gain := [][]string{{"bin width", "iFoM of sample", "iFoM of LC", "their ratio", "paper", "gain in CPU time at equal accuracy"}}
	for _, paper := range []struct {
		width            int
		sample, lc, gain float64 // its Table 3
	}{{2, 1.048, 1.597, 14.1}, {10, 1.061, 1.332, 17.2}, {20, 1.068, 1.285, 17.9}} {
		c, err := compareMethods(ctx, l, paper.width)
		if err != nil {
			return err
		}
		width, offset := fmt.Sprint(paper.width), c.bias()
		samplePredicted, lcPredicted := c.predictedScatter()
		sampleMeasured, lcMeasured := c.scatter(c.sample, few), c.scatter(c.lc, many)
		bias = append(bias, []string{
			width, offset.format(3), sampleMeasured.format(2), fixed(samplePredicted, 2), lcMeasured.format(2), fixed(lcPredicted, 2),
			fmt.Sprint(paper.sample, ", ", paper.lc),
		})
		// On the same mocks, the part of the scatter that both methods share cancels.
		timeGain := sampleTime * sampleMeasured.value / (lcTime * c.scatter(c.lc, few).value)
		gain = append(gain, []string{
			width, fixed(sampleCost*samplePredicted, 0), fixed(lcCost*lcPredicted, 1),
			fixed(sampleCost*samplePredicted/(lcCost*lcPredicted), 1), fmt.Sprint(paper.gain), fixed(timeGain, 1),
		})
		l.expect(math.Abs(offset.value-1) < 4*offset.sigma, "bins of %s: the LC variance is %s of the sample's", width, offset.format(3))
		l.expect(math.Abs(lcMeasured.value/lcPredicted-1) < 0.1+3*lcMeasured.sigma/lcPredicted,
			"bins of %s: LC scatters by %s, and %.2f is predicted", width, lcMeasured.format(2), lcPredicted)
		if paper.width == 2 {
			if err := c.plot(l); err != nil {
				return err
			}
		}
	}
	return errors.Join(l.table("lc-scatter", bias), l.table("lc-gain", gain), l.table("lc-time", [][]string{
		{"method", "mocks", "CPU seconds a mock", "pairs, in units of DD"},
		{"sample", fmt.Sprint(few), fixed(sampleTime, 3), fmt.Sprint(sampleCost)},
		{"LC", fmt.Sprint(many), fixed(lcTime, 3), fmt.Sprint(lcCost)},
	}))
}

// methods holds both suites in one binning. The LC covariance of all the mocks is the reference.
type methods struct{ lc, sample measured }

func compareMethods(ctx context.Context, l *lab, width int) (c methods, err error) {
	rebin := func(suite string) (measured, error) {
		name := fmt.Sprintf("%s-%d", suite, width)
		bins := fmt.Sprintf("statistic.s={min=20, max=100, count=%d}", 80/width)
		if _, err := l.xicov(ctx, name, "derive", suite+".h5", "-o", name+".h5", "--quiet", "--set", bins); err != nil {
			return measured{}, err
		}
		return l.read(name)
	}
	if c.lc, err = rebin("lc"); err == nil {
		c.sample, err = rebin("sample")
	}
	return c, err
}

// bias returns the mean over the entries of the ratio of the two variances.
func (c methods) bias() estimated {
	var ratios []float64
	for lo := 0; lo+batchSize <= c.sample.mocks(); lo += batchSize {
		lc, sample, sum := c.lc.estimate(lo, lo+batchSize, lcRatio), c.sample.estimate(lo, lo+batchSize, lcRatio), 0.0
		for i := range c.lc.X {
			sum += (lc.At(i, i) - sample.At(i, i)) / c.lc.covariance.At(i, i)
		}
		ratios = append(ratios, 1+sum/float64(len(c.lc.X)))
	}
	return meanOf(ratios)
}

// meanSquare returns the mean square of a matrix's elements, in units of the reference's variances (eq. 54).
func (c methods) meanSquare(element func(i, j int) float64) (sum float64) {
	reference, n := c.lc.covariance, len(c.lc.X)
	for i := range n {
		for j := range n {
			sum += element(i, j) * element(i, j) / (reference.At(i, i) * reference.At(j, j))
		}
	}
	return sum / float64(n*n)
}

// predictedScatter returns the chi^2_2 of eqs. 55 to 59: N-1 times the variance of an element.
func (c methods) predictedScatter() (sample, lc float64) {
	n := c.lc.mocks()
	return float64(n-1) * c.meanSquare(estimate.SampleError(c.lc.covariance, n).At), float64(n-1) * c.meanSquare(c.lc.linear(0, n).Error(lcRatio).At)
}

// scatter measures chi^2_2 from batches of the first mocks.
func (c methods) scatter(suite measured, mocks int) estimated {
	batches, mean := make([]*mat.SymDense, mocks/batchSize), mat.NewSymDense(len(suite.X), nil)
	for b := range batches {
		batches[b] = suite.estimate(b*batchSize, (b+1)*batchSize, lcRatio)
		mean.AddSym(mean, batches[b])
	}
	count := float64(len(batches))
	mean.ScaleSym(1/count, mean)
	var squares []float64
	for _, batch := range batches {
		squares = append(squares, (batchSize-1)*count/(count-1)*c.meanSquare(func(i, j int) float64 { return batch.At(i, j) - mean.At(i, j) }))
	}
	return meanOf(squares)
}

// plot draws the monopole's variance from both methods, and the scatter of LC beside its prediction.
func (c methods) plot(l *lab) error {
	monopole, few, many := c.lc.Series()[0], c.sample.mocks(), c.lc.mocks()
	x, reference := monopole.Of(c.lc.X), c.lc.covariance
	variance, err := newPlot("s [Mpc/h]", "variance of ξ₀ / reference",
		curve{label: fmt.Sprintf("sample, %d mocks", few), x: x, y: diagonalRatio(c.sample.covariance, reference, monopole.Entries)},
		curve{label: "LC, the same mocks", x: x, y: diagonalRatio(c.lc.estimate(0, few, lcRatio), reference, monopole.Entries), colour: 1, dots: true})
	if err != nil {
		return err
	}
	variance.Y.Min, variance.Y.Max = min(variance.Y.Min, 0.6), max(variance.Y.Max, 1.4)

	var curves []curve
	predicted := c.lc.linear(0, many).Error(lcRatio)
	for colour, series := range c.lc.Series() {
		ratios, scatter := make([][]float64, len(x)), make([]float64, len(x))
		for lo := 0; lo+batchSize <= many; lo += batchSize {
			for i, ratio := range diagonalRatio(c.lc.estimate(lo, lo+batchSize, lcRatio), reference, series.Entries) {
				ratios[i] = append(ratios[i], ratio)
			}
		}
		for i := range scatter {
			scatter[i] = stat.StdDev(ratios[i], nil) * math.Sqrt(float64(batchSize-1)/float64(many-1))
		}
		curves = append(curves, curve{label: fmt.Sprint("ℓ = ", series.Ell), x: x, y: scatter, colour: colour, dots: true},
			curve{x: x, y: diagonalRatio(predicted, reference, series.Entries), colour: colour})
	}
	scatter, err := newPlot("s [Mpc/h]", "relative error of the variance", curves...)
	if err != nil {
		return err
	}
	scatter.Y.Min = 0
	return errors.Join(l.figure("lc-variance", variance), l.figure("lc-scatter", scatter))
}
