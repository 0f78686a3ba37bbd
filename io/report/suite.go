package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"xicov/estimate"
)

// ratioFigures shows what more randoms would gain, from the two matrices of the Linear Construction.
func (s *subject) ratioFigures() []figure {
	a, b := s.diagonal("a"), s.diagonal("b")
	if a == nil || b == nil {
		return nil
	}
	ratio, total := s.Covariance.Ratio, s.diagonal("matrix")
	ratios := floats.LogSpan(make([]float64, 61), 1, 1000)
	c := chart{xLabel: "M [randoms per galaxy]", yLabel: "variance over that of this result", logX: true}
	parts, note := fewOf(s.Statistic.Series())
	lowest, highest := 1.0, 1.0
	for i, part := range parts {
		shareA, shareB := meanRatio(part.Of(a), part.Of(total)), meanRatio(part.Of(b), part.Of(total))
		y := make([]float64, len(ratios))
		for j, m := range ratios {
			y[j] = shareA + shareB/m
		}
		c.add(curve{name: legendName(s.Statistic, part), mark: solid, colour: colourOf(i), x: ratios, y: y})
		if !floats.HasNaN(y) {
			lowest, highest = min(lowest, floats.Min(y)), max(highest, floats.Max(y))
		}
	}
	c.guide("M = "+number(ratio), ratio, lowest, ratio, highest)
	return one("ratio", "Variance against the ratio M", "A + B/M, averaged over the entries of each curve."+note, c.svg())
}

// meanRatio averages a/b over the entries where b is positive.
func meanRatio(a, b []float64) float64 {
	var sum, n float64
	for i := range a {
		if b[i] > 0 {
			sum, n = sum+a[i]/b[i], n+1
		}
	}
	return sum / n
}

// rmsRatio is meanRatio for the root mean square.
func rmsRatio(a, b []float64) float64 {
	squares := floats.MulTo(make([]float64, len(a)), a, a)
	floats.Div(squares, b)
	return math.Sqrt(meanRatio(squares, b))
}

// firstVariances returns a function that gives each entry's variance from the first n mocks,
// by the result's own method.
func (s *subject) firstVariances() func(n int) []float64 {
	variances := func(vectors *mat.Dense, n int) []float64 {
		values := make([]float64, len(s.Statistic.X))
		for j := range values {
			values[j] = stat.Variance(mat.Col(nil, j, vectors.Slice(0, n, 0, len(values))), nil)
		}
		return values
	}
	both, c := s.Mocks.Vectors, s.Covariance
	sets := []string{"mocks/statistic_set1", "mocks/statistic_set2"}
	for _, path := range sets {
		if !s.file.Has(path) || c.Ratio == 0 || !slices.Equal(s.file.Shape(path), s.file.Shape("mocks/statistic")) {
			return func(n int) []float64 { return variances(both, n) }
		}
	}
	first, second := s.file.Matrix(sets[0]), s.file.Matrix(sets[1])
	return func(n int) []float64 {
		values := make([]float64, len(s.Statistic.X))
		for j := 0; j < len(values) && s.file.Err() == nil; j++ {
			entry := func(m *mat.Dense) mat.Matrix { return m.Slice(0, n, j, j+1) }
			values[j] = estimate.NewLC(entry(first), entry(second), entry(both), c.SmallRatio).At(c.Ratio).At(0, 0)
		}
		return values
	}
}

func (s *subject) convergenceFigures() []figure {
	const fewest, steps = 4, 30
	mocks := len(s.Mocks.IDs)
	if s.Mocks.Vectors == nil || mocks <= fewest || s.Statistic.X == nil {
		return nil
	}
	variances := s.firstVariances()
	final := variances(mocks)
	// For Gaussian mocks the variance of an estimated variance falls as 1/(n-1).
	uncertainty := math.Sqrt(2 / float64(mocks-1))
	if errors := s.diagonal("error"); errors != nil {
		uncertainty = rmsRatio(errors, final)
	}
	measured, expected := curve{name: "measured", colour: colourOf(0)}, curve{name: "expected of Gaussian mocks", mark: dashed, colour: grey()}
	for _, size := range floats.LogSpan(make([]float64, steps), fewest, float64(mocks)) {
		n := math.Round(size)
		if slices.Contains(measured.x, n) {
			continue
		}
		differences := variances(int(n))
		floats.Sub(differences, final)
		measured.x, measured.y = append(measured.x, n), append(measured.y, 100*rmsRatio(differences, final))
		expected.y = append(expected.y, 100*uncertainty*math.Sqrt(float64(mocks-1)/(n-1)-1))
	}
	expected.x = measured.x
	c := chart{xLabel: "number of mocks, n", yLabel: "rms change of the variances [%]", logX: true, curves: []curve{expected, measured}}
	return one("convergence", "Convergence with the number of mocks", fmt.Sprintf(
		"The diagonal from the first n mocks against that from all %d, which is itself uncertain by %.0f%%.",
		mocks, 100*uncertainty), c.svg())
}

func (s *subject) outliers() []estimate.Outlier {
	if s.Mocks.Vectors == nil {
		return nil
	}
	return estimate.Outliers(s.Mocks.Vectors)
}

func (s *subject) outlierFacts() []fact {
	var facts []fact
	for _, outlier := range s.outliers() {
		facts = append(facts, fact{s.Mocks.IDs[outlier.Index], fmt.Sprintf("%.3g standard deviations (rms over the entries)", outlier.Distance)})
	}
	return facts
}

func (s *subject) distanceFigures() []figure {
	if s.Mocks.Vectors == nil || len(s.Mocks.IDs) < 3 {
		return nil
	}
	mocks, size := s.Mocks.Vectors.Dims()
	distances, used := make([]float64, mocks), 0.0
	for j := range size {
		values := mat.Col(nil, j, s.Mocks.Vectors)
		if mean, sigma := stat.MeanStdDev(values, nil); sigma > 0 {
			for i, value := range values {
				distances[i] += (value - mean) * (value - mean) / (sigma * sigma)
			}
			used++
		}
	}
	for i, sum := range distances {
		distances[i] = math.Sqrt(sum / used)
	}
	flagged := curve{name: "outlier", colour: colourOf(1)}
	for _, outlier := range s.outliers() {
		flagged.x, flagged.y = append(flagged.x, float64(outlier.Index+1)), append(flagged.y, distances[outlier.Index])
	}
	c := chart{xLabel: "mock, in order of id", yLabel: "rms distance from the mean [σ]"}
	c.guide("", 1, 1, float64(mocks), 1)
	c.add(curve{name: "mock", colour: colourOf(0), x: countFrom(1, mocks), y: distances}, flagged)
	return one("mocks", "Each mock against the others", "A typical mock lies near 1. A trend or a step suggests that the mocks were not all made alike.", c.svg())
}
