package estimate_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"xicov/estimate"
	"xicov/internal/seeded"
)

func peaked(r float64) float64 { return 400/(r*r*r) + 0.003*math.Exp(-(r-102)*(r-102)/200) }

// baoData returns the fine counts and the 15 bins of a box whose xi is the model of eq. 17.
func baoData(t *testing.T, alpha, biasSquared float64) (*estimate.Continuous, estimate.Set, []float64) {
	t.Helper()
	bins := sBins(36, 156, 6000)
	set := boxSet(bins, func(i, _ int) float64 {
		s := 36 + (float64(i)+0.5)/50
		return biasSquared*peaked(alpha*s) + 3/(s*s) - 0.05/s + 1e-3
	})
	c := prepared(t, estimate.Basis{Radial: estimate.Splines(evenEdges(36, 156, 15), 1)}, bins, "")
	return c, set, amplitudesOf(t, c, set)
}

func binnedFit(t *testing.T, sigma float64, bounds [2]float64) *estimate.BinnedBAO {
	t.Helper()
	precision := mat.NewDiagDense(15, nil)
	for i := range 15 {
		precision.SetDiag(i, 1/(sigma*sigma))
	}
	fit, err := estimate.NewBinnedBAO(peaked, evenEdges(36, 156, 15), precision, bounds)
	if err != nil {
		t.Fatal(err)
	}
	return fit
}

// A large B^2 is where the printed step, C k0, oscillates.
func TestBothFitsFindTheDilationOfTheModel(t *testing.T) {
	bounds := [2]float64{0.8, 1.2}
	for _, want := range []struct{ alpha, biasSquared float64 }{{1, 1}, {0.93, 0.3}, {1.071, 9}} {
		c, set, binned := baoData(t, want.alpha, want.biasSquared)
		iterated, err := estimate.BAOIteration{Template: peaked, Bounds: bounds, MaxSteps: 200}.Fit(c, set)
		if err != nil {
			t.Fatal(err)
		}
		for _, got := range []estimate.Dilation{iterated, binnedFit(t, 1e-4, bounds).Fit(binned)} {
			if got.Outcome != estimate.Converged || math.Abs(got.Alpha-want.alpha) > 3e-5 || math.Abs(got.BiasSquared/want.biasSquared-1) > 3e-3 {
				t.Errorf("got %+v, want %+v", got, want)
			}
		}
	}
}

func TestFailedFitsAreFlagged(t *testing.T) {
	for _, c := range []struct {
		alpha, biasSquared float64
		steps              int
		iterated, binned   estimate.Outcome
	}{
		{1.06, 1, 200, estimate.OnBound, estimate.OnBound},
		{0.94, 1, 200, estimate.OnBound, estimate.OnBound},
		{1, -1, 200, estimate.NoSignal, estimate.NoSignal},
		{1.02, 1, 2, estimate.NotConverged, estimate.Converged},
	} {
		bounds := [2]float64{0.97, 1.03}
		continuous, set, binned := baoData(t, c.alpha, c.biasSquared)
		iterated, err := estimate.BAOIteration{Template: peaked, Bounds: bounds, MaxSteps: c.steps}.Fit(continuous, set)
		if got := binnedFit(t, 1e-4, bounds).Fit(binned); err != nil || iterated.Outcome != c.iterated || got.Outcome != c.binned {
			t.Errorf("%+v: got %q and %q, %v", c, iterated.Outcome, got.Outcome, err)
		}
	}
}

func TestBinnedErrorAndChi2MatchGaussianNoise(t *testing.T) {
	const sigma, trials = 1.5e-4, 1000
	_, _, model := baoData(t, 1.02, 1)
	fit, rng := binnedFit(t, sigma, [2]float64{0.8, 1.2}), seeded.New(1, "noise").Rand()
	var pulls, chi2 []float64
	for range trials {
		noisy := make([]float64, len(model))
		for i, xi := range model {
			noisy[i] = xi + sigma*rng.NormFloat64()
		}
		got := fit.Fit(noisy)
		pulls, chi2 = append(pulls, (got.Alpha-1.02)/got.Error), append(chi2, got.Chi2)
	}
	if spread := stat.StdDev(pulls, nil); !(math.Abs(spread-1) < 4/math.Sqrt(2*trials)) {
		t.Errorf("alpha scatters by %g of its stated error", spread)
	}
	// 15 bins less 5 parameters.
	if mean := stat.Mean(chi2, nil); math.Abs(mean-10) > 4*math.Sqrt(20.0/trials) {
		t.Errorf("the mean chi^2 is %g, want 10", mean)
	}
}
