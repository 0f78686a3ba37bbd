package estimate_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"xicov/estimate"
)

// gaussianLC draws mocks of independent entries with A = 1 and B = 3, as Poisson data have.
func gaussianLC(rng *rand.Rand, mocks, size int, smallRatio float64) estimate.LC {
	first, second, both := mat.NewDense(mocks, size, nil), mat.NewDense(mocks, size, nil), mat.NewDense(mocks, size, nil)
	for i := range mocks {
		for j := range size {
			signal, noise := rng.NormFloat64(), math.Sqrt(3/smallRatio)
			x1, x2 := signal+noise*rng.NormFloat64(), signal+noise*rng.NormFloat64()
			first.Set(i, j, x1)
			second.Set(i, j, x2)
			both.Set(i, j, (x1+x2)/2)
		}
	}
	return estimate.NewLC(first, second, both, smallRatio)
}

func TestLCIsUnbiasedAndScattersAsPredicted(t *testing.T) {
	const repeats = 1000
	rng := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct{ smallRatio, ratio float64 }{{1, 50}, {1, math.Inf(1)}, {3, 50}, {2, 1}} {
		var values, predicted [2][]float64 // a diagonal element and one off it
		for range repeats {
			lc := gaussianLC(rng, 100, 2, c.smallRatio)
			for j := range 2 {
				values[j] = append(values[j], lc.At(c.ratio).At(0, j))
				predicted[j] = append(predicted[j], lc.Error(c.ratio).At(0, j))
			}
		}
		for j, want := range []float64{1 + 3/c.ratio, 0} {
			mean, scatter := stat.MeanStdDev(values[j], nil)
			if math.Abs(mean-want) > 4*scatter/math.Sqrt(repeats) {
				t.Errorf("%+v: element 0, %d has mean %g, want %g", c, j, mean, want)
			}
			if got := stat.Mean(predicted[j], nil); math.Abs(got/scatter-1) > 4/math.Sqrt(2*repeats) {
				t.Errorf("%+v: element 0, %d scatters by %g, predicted %g", c, j, scatter, got)
			}
		}
	}
}

// Keihänen et al. (2022), section 5.1: for Poisson data at M = 50 an LC element scatters 2.7 times as much.
func TestLCErrorOfThePaper(t *testing.T) {
	lc := estimate.LC{A: mat.NewSymDense(1, []float64{1}), B: mat.NewSymDense(1, []float64{3}), SmallRatio: 1, Mocks: 100}
	if got := lc.Error(50).At(0, 0) / estimate.SampleError(lc.At(50), 100).At(0, 0); math.Abs(got-2.72) > 0.005 {
		t.Errorf("got %g", got)
	}
}

func TestInverseBiasAndHartlapMatchSimulation(t *testing.T) {
	const repeats, mocks, size = 600, 1000, 4
	rng := rand.New(rand.NewPCG(3, 4))
	var excess, predicted, hartlap []float64
	for range repeats {
		lc := gaussianLC(rng, mocks, size, 1)
		precision, err := estimate.Invert(lc.At(50))
		if err != nil {
			t.Fatal(err)
		}
		excess, predicted = append(excess, precision.Trace()/size*1.06-1), append(predicted, lc.InverseBias(50, precision))
		if precision, err = estimate.Invert(gaussianLC(rng, 15, size, 1).At(2)); err != nil {
			t.Fatal(err)
		}
		hartlap = append(hartlap, precision.Trace()/size*2.5*estimate.HartlapFactor(15, size))
	}
	for want, values := range map[float64][]float64{stat.Mean(predicted, nil): excess, 1: hartlap} {
		if mean, scatter := stat.MeanStdDev(values, nil); math.Abs(mean-want) > 4*scatter/math.Sqrt(repeats) {
			t.Errorf("got %g +- %g, want %g", mean, scatter/math.Sqrt(repeats), want)
		}
	}
}

func TestCuresOfAnIndefiniteLCWork(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	lc := gaussianLC(rng, 80, 20, 1)
	var flaw *estimate.Indefinite
	if _, err := estimate.Invert(lc.At(50)); !errors.As(err, &flaw) || flaw.Negative == 0 {
		t.Fatalf("got %v", err)
	}
	if _, err := estimate.Invert(lc.At(0.999 * lc.LargestRatio())); err != nil {
		t.Errorf("just below the largest ratio: %v", err)
	}
	if _, err := estimate.Invert(lc.At(1.001 * lc.LargestRatio())); err == nil {
		t.Error("positive definite above the largest ratio")
	}
	for range 20 {
		if _, err := estimate.Invert(gaussianLC(rng, lc.MocksNeeded(50), 20, 1).At(50)); err != nil {
			t.Errorf("with the mocks needed: %v", err)
		}
	}
}

func TestSingularSampleCovariance(t *testing.T) {
	got := estimate.SampleCovariance(mat.NewDense(3, 3, []float64{1, 2, 0, 2, 1, 1, 3, 3, 5}))
	if want := mat.NewDense(3, 3, []float64{1, 0.5, 2.5, 0.5, 1, 2, 2.5, 2, 7}); !mat.EqualApprox(got, want, 1e-14) {
		t.Errorf("got %v", mat.Formatted(got))
	}
	var flaw *estimate.Indefinite
	if _, err := estimate.Invert(got); !errors.As(err, &flaw) || flaw.Zero != 1 || flaw.Negative != 0 {
		t.Errorf("got %v, want rank 2", err)
	}
	got = estimate.SampleCovariance(mat.NewDense(3, 3, []float64{1, 2, 0, 2, math.NaN(), 1, 3, 3, 5}))
	if _, err := estimate.Invert(got); !errors.As(err, &flaw) || len(flaw.Undefined) != 1 || got.At(0, 2) != 2.5 {
		t.Errorf("got %v, want only the middle entry undefined", err)
	}
}

func TestInvertIgnoresUnits(t *testing.T) {
	got, err := estimate.Invert(mat.NewSymDense(2, []float64{2e20, 1, 1, 2e-20}))
	if err != nil || math.Abs(got.At(0, 0)*1.5e20-1) > 1e-12 || math.Abs(got.At(0, 1)*3+1) > 1e-12 {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestOutliersAreFoundAndNotInvented(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for _, shape := range [][2]int{{6, 10}, {20, 45}, {2000, 1}, {500, 30}} {
		vectors := mat.NewDense(shape[0], shape[1], nil)
		vectors.Apply(func(_, j int, _ float64) float64 { return float64(j+1) * rng.NormFloat64() }, vectors)
		if got := estimate.Outliers(vectors); got != nil {
			t.Errorf("%v: Gaussian mocks give %v", shape, got)
		}
		for _, i := range []int{1, 4} {
			for j := range shape[1] {
				vectors.Set(i, j, 100*float64(j+1))
			}
		}
		if got := estimate.Outliers(vectors); len(got) != 2 || got[0].Index != 1 || got[1].Index != 4 {
			t.Errorf("%v: got %v, want mocks 1 and 4", shape, got)
		}
	}
}
