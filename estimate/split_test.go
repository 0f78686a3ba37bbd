package estimate_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"xicov/estimate"
)

// The figures of Keihanen et al. 2019 for 50 randoms per galaxy.
func TestSplitCostAndVarianceAtFifty(t *testing.T) {
	whole, split := estimate.Split{Data: 1e6, Randoms: 5e7, Parts: 1}, estimate.Split{Data: 1e6, Randoms: 5e7, Parts: 50}
	wantValues(t, []float64{whole.Cost(), split.Cost(), whole.AddedVariance(), split.AddedVariance()},
		[]float64{2601, 151, 0.0404, 0.06}, 1e-14)
}

// Points on a ring have no edge, and the share of pairs closer than r is 2r.
func TestSplitTermsMatchASimulation(t *testing.T) {
	const data, parts, reach, trials = 30, 2, 0.1, 40000
	rng := rand.New(rand.NewPCG(1, 2))
	draw := func() (x [data]float64) {
		for i := range x {
			x[i] = rng.Float64()
		}
		return x
	}
	share := func(a, b *[data]float64) float64 {
		pairs := 0
		for _, x := range a {
			for _, y := range b {
				if math.Abs(math.Abs(x-y)-0.5) > 0.5-reach {
					pairs++
				}
			}
		}
		if a == b {
			return float64(pairs-data) / (data * (data - 1))
		}
		return float64(pairs) / (data * data)
	}
	xi := make([]float64, trials)
	for i := range xi {
		d, r1, r2 := draw(), draw(), draw()
		xi[i] = (share(&d, &d)-share(&d, &r1)-share(&d, &r2))/((share(&r1, &r1)+share(&r2, &r2))/2) + 1
	}
	mean, variance := stat.MeanVariance(xi, nil)
	split, bin := estimate.Split{Data: data, Randoms: data * parts, Parts: parts}, estimate.SplitBin{PairShare: 2 * reach}
	if bias := split.Bias(bin); math.Abs(mean-bias) > 3*math.Sqrt(variance/trials) {
		t.Errorf("the bias is %g; predicted %g", mean, bias)
	}
	// The sampling error is 0.9%, and the neglected higher orders are about 2%.
	if own, added := split.Variance(bin); math.Abs(variance/(own+added)-1) > 0.04 {
		t.Errorf("the variance is %g; predicted %g + %g", variance, own, added)
	}
}

func TestJackknifeScaling(t *testing.T) {
	covariance := estimate.JackknifeCovariance(mat.NewDense(4, 1, []float64{1, 2, 3, 6}))
	wantValues(t, []float64{covariance.At(0, 0)}, []float64{10.5}, 1e-14)
}

func TestCapsAreWeightedByTheirData(t *testing.T) {
	north := estimate.Set{"DD": countsOf(30, 6), "RR": countsOf(1000, 100)}
	south := estimate.Set{"DD": countsOf(10, 8), "RR": countsOf(50000, 20000)}
	rr := estimate.CombineCaps([]estimate.Measurement{{Total: north}, {Total: south}}).Total["RR"]
	wantValues(t, []float64{rr.Weights[0], rr.Norm}, []float64{30*0.1 + 10*0.4, 40}, 1e-14)
}

// With many pairs to spare, eq. 26 is (1 - xi)^2 (Ms - 1)/Mr^2 Poisson variances of xi = 0, and the data's is 1 + xi of those.
func TestExcessVarianceOfSplitting(t *testing.T) {
	split := estimate.Split{Data: 1e6, Randoms: 2e7, Parts: 20}
	got := split.ExcessVariance(estimate.SplitBin{Xi: 9, PairShare: 1e-7})
	wantValues(t, []float64{got}, []float64{64 * 19 / 400.0 / 10}, 1e-5)
}
