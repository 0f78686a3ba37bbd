package report

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"xicov/io/result"
)

// diagonal returns that of a matrix stored beside the covariance, or nil if there is none.
func (s *subject) diagonal(name string) []float64 {
	path := "covariance/" + name
	if n := len(s.Statistic.X); s.Covariance.Matrix == nil || !s.file.Has(path) || !slices.Equal(s.file.Shape(path), []int{n, n}) {
		return nil
	}
	return result.Diagonal(s.file.Symmetric(path))
}

// part is a stored term of the covariance, which enters it times a factor.
type part struct {
	dataset, name string
	factor        float64
}

func (s *subject) parts() []part {
	alpha := 1.0
	if path := "covariance/shot_noise"; s.file.Has(path) && s.file.Shape(path) == nil {
		alpha = s.file.Float(path)
	}
	return []part{
		{"a", "A: the galaxies", 1}, {"b", "B/M: the randoms", 1 / cmp.Or(s.Covariance.Ratio, math.Inf(1))},
		{"c4", "C4: four-point", 1}, {"c3", "α C3: three-point", alpha}, {"c2", "α² C2: two-point", alpha * alpha},
		{"signal", "signal", 1}, {"mixed", "mixed", 1}, {"shot", "shot noise", 1}, {"connected", "connected", 1},
	}
}

func (s *subject) partFigures() []figure {
	total := result.Diagonal(s.Covariance.Matrix)
	c := chart{yLabel: "share of the variance [%]"}
	c.xLabel, c.xTicks = s.entryAxis()
	sums := make([]float64, len(total))
	for _, p := range s.parts() {
		if shares := s.diagonal(p.dataset); shares != nil {
			floats.Div(shares, total)
			floats.Scale(100*p.factor, shares)
			floats.Add(sums, shares)
			c.add(curve{name: p.name, mark: dots, colour: colourOf(len(c.curves)), x: countFrom(0.5, len(total)), y: shares})
		}
	}
	if slices.ContainsFunc(sums, func(sum float64) bool { return math.Abs(sum-100) > 0.01 }) {
		return nil // two tracers with rescaled shot noise, whose terms mix the two factors
	}
	for _, b := range s.blocks() {
		if b.start > 0 {
			c.guide("", b.start, 0, b.start, 100)
		}
	}
	return one("parts", "The diagonal, split into its parts", "The shares of each entry add up to 100%.", c.svg())
}
