package integrate

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"xicov/count"
)

// measuredOf averages xi over bins by the midpoint rule, for pairs that thin out with s.
func measuredOf(bins count.Binning, xi formula) (averages, rr []float64) {
	const steps = 60
	for i, top := range bins.Edges0[1:] {
		for j, right := range bins.Edges1[1:] {
			var sum, pairs float64
			for step := range steps * steps {
				r := top - (top-bins.Edges0[i])*(float64(step/steps)+0.5)/steps
				mu := right - (right-bins.Edges1[j])*(float64(step%steps)+0.5)/steps
				sum, pairs = sum+r*r*math.Exp(-r/60)*xi(r, mu), pairs+r*r*math.Exp(-r/60)
			}
			averages, rr = append(averages, sum/pairs), append(rr, pairs)
		}
	}
	return averages, rr
}

func TestRefinementRecoversPointValues(t *testing.T) {
	for name, xi := range map[string]formula{"changing sign": changingSign, "anisotropic": squashed} {
		for _, lowest := range []float64{0, -1} {
			bins := count.Binning{Mode: count.SMu, Edges0: floats.Span(make([]float64, 11), 0, 40), Edges1: floats.Span(make([]float64, 7), lowest, 1)}
			averages, rr := measuredOf(bins, xi)
			refined, err := RefineCorrelation(bins, averages, rr, 40)
			if err != nil {
				t.Fatal(err)
			}
			for r := 9.0; r < 36; r++ {
				for _, mu := range []float64{0, 0.6, 1} {
					if got, want := refined.At(r, mu), xi(r, mu); math.Abs(got-want) > 0.008*falling(r, 0) {
						t.Errorf("%s: xi(%g, %g) is %g, want %g", name, r, mu, got, want)
					}
				}
			}
		}
	}
}
