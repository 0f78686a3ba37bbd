package estimate

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestPerfectCaseOfTableB1(t *testing.T) {
	bins, parameters := wishartExpectation(45, 998), wishartExpectation(5, parameterFreedom(999, 25, 5))
	for name, c := range map[string]struct{ got, want, digit float64 }{
		"D_KL": {bins.Mean.DKL, 0.52660, 1e-5}, "its scatter": {bins.Scatter.DKL, 0.02315, 1e-5},
		"R_inv": {bins.Mean.RInv, 0.2147, 1e-4}, "R_inv's scatter": {bins.Scatter.RInv, 0.0049, 1e-4},
		"chi^2's scatter":  {bins.Scatter.Chi2, 0.0067, 1e-4},
		"parameters' D_KL": {parameters.Mean.DKL, 0.00768, 1e-5}, "parameters' scatter": {parameters.Scatter.DKL, 0.00281, 1e-5},
	} {
		if math.Abs(c.got-c.want) > 0.6*c.digit {
			t.Errorf("%s is %g, want %g", name, c.got, c.want)
		}
	}
}

func TestMeasuresOfKnownEigenvalues(t *testing.T) {
	basis := mat.NewDense(3, 3, []float64{1e-6, 2e-6, 0, 0, 1, 3, 4e5, 0, 1e5})
	diagonal := func(a, b, c float64) *mat.SymDense { return congruence(basis, mat.NewDiagDense(3, []float64{a, b, c})) }
	got, err := CompareMatrices(diagonal(1, 1, 1), diagonal(2, 1, 0.25))
	want := Measures{DKL: (0.25 + math.Ln2) / 2, RInv: math.Sqrt(1.5625 / 3), Chi2: 3.25 / 3}
	if err != nil || math.Abs(got.DKL-want.DKL)+math.Abs(got.RInv-want.RInv)+math.Abs(got.Chi2-want.Chi2) > 1e-9 {
		t.Errorf("got %+v and %v, want %+v", got, err, want)
	}
	if got, _ := CompareMatrices(diagonal(1, 1, 1), diagonal(1, 1, -1)); !math.IsInf(got.DKL, 1) {
		t.Errorf("D_KL of an indefinite matrix is %g", got.DKL)
	}
}

// The expectations must describe estimates that are made from Gaussian vectors, as mocks are.
func TestExpectationsMatchDrawnMocks(t *testing.T) {
	const bins, mocks, runs = 6, 80, 400
	random := rand.New(rand.NewPCG(4, 4))
	normal := func(rows, columns int, sigma float64) *mat.Dense {
		m := mat.NewDense(rows, columns, nil)
		m.Apply(func(int, int, float64) float64 { return sigma * random.NormFloat64() }, m)
		return m
	}
	identity := symmetricOf(bins, func(i, j int) float64 { return 1 - min(1, math.Abs(float64(i-j))) })
	model := func() NoisyMatrix { return NoisyMatrix{Matrix: identity} }
	sample := func() NoisyMatrix { return NoisyMatrix{Matrix: SampleCovariance(normal(mocks, bins, 1)), Mocks: mocks} }
	linear := func() NoisyMatrix {
		signal, first, second, both := normal(mocks, bins, 1), normal(mocks, bins, 1), normal(mocks, bins, 1), new(mat.Dense)
		first.Add(first, signal)
		second.Add(second, signal)
		both.Add(first, second)
		both.Scale(0.5, both)
		excess := mat.NewSymDense(bins, nil)
		excess.ScaleSym(0.5, identity)
		return NoisyMatrix{Matrix: NewLC(first, second, both, 1).At(math.Inf(1)), Mocks: mocks, Excess: excess}
	}
	for name, c := range map[string]struct {
		model, other func() NoisyMatrix
		derivatives  *mat.Dense
	}{
		"sample": {model, sample, nil}, "parameters": {model, sample, normal(bins, 3, 1)}, "two samples": {sample, sample, nil}, "lc": {model, linear, nil},
	} {
		first, err := Compare(c.model(), c.other(), c.derivatives)
		if err != nil {
			t.Fatal(err)
		}
		var mean, square [2]float64
		for range runs {
			drawn, _ := compareOnce(c.model(), c.other(), c.derivatives)
			deviations := first.Noise.Deviations(drawn.Measures)
			for i, z := range []float64{deviations.RInv, deviations.Chi2} {
				mean[i], square[i] = mean[i]+z/runs, square[i]+z*z/runs
			}
		}
		// The paper's mean of R_inv is its rms, which is 0.15 sigma higher for three parameters.
		if max(math.Abs(mean[0]), math.Abs(mean[1])) > 0.3 || max(math.Abs(square[0]-1), math.Abs(square[1]-1)) > 0.3 {
			t.Errorf("%s: the deviations of R_inv and chi^2 have means %.2f and mean squares %.2f", name, mean, square)
		}
	}
}
