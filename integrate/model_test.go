package integrate

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"xicov/estimate"
)

const syntheticSize = 12

// syntheticTerm is a positive definite matrix that is the more diagonal the higher its power of alpha.
func syntheticTerm(power, i, j int) float64 {
	return math.Exp(-math.Abs(float64(i-j))*[]float64{0.1, 0.6, 50}[power]) / float64((i+2)*(j+2))
}

func syntheticMatrix(alpha float64) *mat.SymDense {
	m := mat.NewSymDense(syntheticSize, nil)
	for i := range syntheticSize {
		for j := range i + 1 {
			m.SetSym(i, j, syntheticTerm(0, i, j)+alpha*syntheticTerm(1, i, j)+alpha*alpha*syntheticTerm(2, i, j))
		}
	}
	return m
}

// syntheticSums have white noise in C4, of the given size in the whole. Their sub-samples weigh unequally.
func syntheticSums(seed uint64, noise float64) *Sums {
	random, s := rand.New(rand.NewPCG(seed, 1)), &Sums{Size: syntheticSize, Tracers: 1, Next: 180, Owed: []int{170}}
	for power := range 3 {
		term := Term{Powers: [2]int{power}, Size: syntheticSize}
		for _, weight := range s.weights() {
			for i := range syntheticSize {
				for j := range i + 1 {
					scatter := float64(same(power, 0)) * noise * math.Sqrt(s.Effort()*weight) / float64((i+2)*(j+2))
					term.Values = append(term.Values, weight*syntheticTerm(power, i, j)+scatter*random.NormFloat64())
				}
			}
		}
		s.Terms = append(s.Terms, term)
	}
	return s
}

func TestErrorsConvergenceAndPrecisionAreUnbiased(t *testing.T) {
	const noise, runs = 0.05, 150
	truth := syntheticMatrix(1)
	var plain, corrected, stated, actual, halves []float64
	for seed := range uint64(runs) {
		m := syntheticSums(seed, noise).Model([]float64{1})
		precision, err := m.Precision()
		if err != nil {
			t.Fatal(err)
		}
		var withPrecision, withInverse mat.Dense
		withPrecision.MulElem(precision, truth)
		withInverse.MulElem(inverseOf(m.Matrix()), truth)
		corrected, plain = append(corrected, mat.Sum(&withPrecision)/syntheticSize), append(plain, mat.Sum(&withInverse)/syntheticSize)
		measures, _ := estimate.CompareMatrices(truth, m.Matrix())
		stated, actual = append(stated, math.Pow(m.StandardError().At(3, 1)*15/noise, 2)), append(actual, measures.RInv)
		halves = append(halves, m.Convergence().Typical)
	}
	// The mean of tr(Psi C)/n is 1 for an unbiased precision, and has an error of 0.0007 here.
	if with, without := stat.Mean(corrected, nil), stat.Mean(plain, nil); math.Abs(with-1) > 0.0025 || without-with < 0.008 {
		t.Errorf("the mean chi^2 is %g with the correction and %g without", with, without)
	}
	if mean := stat.Mean(stated, nil); math.Abs(mean-1) > 0.07 { // 3 sigma for 150 x 31 degrees of freedom
		t.Errorf("the stated variance is %g times the true one", mean)
	}
	if ratio := stat.Mean(halves, nil) / stat.Mean(actual, nil); math.Abs(ratio-2) > 0.1 {
		t.Errorf("the halves differ by %g times the error of the whole, want 2", ratio)
	}
}

func TestFitRecoversTheShotNoise(t *testing.T) {
	sums := syntheticSums(1, 0.001)
	for _, want := range []float64{0.4, 1.083, 7} {
		for _, rough := range []bool{true, false} {
			if got, err := sums.FitShotNoise(Target{Matrix: syntheticMatrix(want)}, rough); err != nil || math.Abs(got[0]/want-1) > 2e-3 {
				t.Errorf("got %v and %v, want %g", got, err, want)
			}
		}
	}
	if alpha, err := sums.FitShotNoise(Target{Matrix: mat.NewSymDense(syntheticSize, nil)}, false); err == nil {
		t.Errorf("a target without any variance gave %v", alpha)
	}
}

func TestAnIndefiniteModelConvergesAndHasNoPrecision(t *testing.T) {
	sums := syntheticSums(1, 0.001)
	floats.Scale(-1, sums.Terms[0].Values)
	m := sums.Model([]float64{1})
	if _, err := m.Precision(); !errors.As(err, new(*estimate.Indefinite)) || !(m.Convergence().Worst() < 0.02) {
		t.Errorf("got %v, and %+v", err, m.Convergence())
	}
}

func TestEffortAndBatchesInvertEachOther(t *testing.T) {
	var effort float64
	for batches := 1; batches < 300; batches++ {
		if effort += batchSize(batches - 1); EffortOf(batches) != effort || BatchesFor(effort) != batches {
			t.Fatalf("%d batches have an effort of %g, not %g, and that takes %d", batches, effort, EffortOf(batches), BatchesFor(effort))
		}
	}
}
