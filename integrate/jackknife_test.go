package integrate

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"xicov/comm/local"
	"xicov/count"
	"xicov/estimate"
)

// The counts of each region are made up; the test follows eqs. A4 to A6 from them.
func TestJackknifeOfTheDataFollowsThePaper(t *testing.T) {
	p := variant{xi: []formula{falling}, sight: count.Midpoint, muEdges: []float64{0, 0.2, 0.6, 1}, jackknife: true}.problem(t)
	d, random := newDense(p, []formula{falling}, false), rand.New(rand.NewPCG(1, 1))
	rr, total := d.byRegion(func(int, int) float64 { return 1 })
	bins, norms := len(total), map[string]float64{"DD": 3, "DR": 7, "RR": 11}
	counts, xi := estimate.NewMeasurement(testRegions), mat.NewDense(bins, testRegions, nil)
	for name, sign := range map[string]float64{"DD": 1, "DR": -2, "RR": 1} {
		histogram := func(norm float64) estimate.Counts {
			return estimate.Counts{Histogram: count.Histogram{Weights: make([]float64, bins)}, Norm: norm}
		}
		counts.Total[name] = histogram(norms[name])
		for region := range testRegions {
			counts.Within[region][name], counts.Across[region][name] = histogram(1), histogram(2)
			for bin := range bins {
				ratio := 1 + float64(oneIf(name != "RR"))*random.Float64()
				share := ratio * rr.At(bin, region) * norms[name]
				counts.Within[region][name].Weights[bin], counts.Across[region][name].Weights[bin] = 0.7*share, 0.6*share
				counts.Total[name].Weights[bin] += share
				xi.RawRowView(bin)[region] += sign * ratio
			}
		}
	}
	rr.Apply(func(bin, _ int, v float64) float64 { return v / total[bin] }, rr)
	var residuals, want mat.Dense
	residuals.Apply(func(bin, region int, w float64) float64 {
		return w * (xi.At(bin, region) - floats.Dot(rr.RawRowView(bin), xi.RawRowView(bin)))
	}, rr)
	want.Mul(&residuals, residuals.T())
	want.Apply(func(a, b int, v float64) float64 { return v / (1 - floats.Dot(rr.RawRowView(a), rr.RawRowView(b))) }, &want)

	in, err := New(t.Context(), p, Options{Comm: local.Single()})
	if err != nil {
		t.Fatal(err)
	}
	shares, err := counts.RegionShares(estimate.Only, d.bins)
	if err != nil {
		t.Fatal(err)
	}
	projected := d.project(&want)
	var difference mat.Dense
	if difference.Sub(in.JackknifeCovariance([]*mat.Dense{shares}), projected); !(difference.Norm(2) < 1e-4*projected.Norm(2)) {
		t.Errorf("the difference is %g of the matrix", difference.Norm(2)/projected.Norm(2))
	}
}
