package estimate

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// NoisyMatrix is an estimate of a covariance, with what makes it scatter.
type NoisyMatrix struct {
	Matrix *mat.SymDense
	// Mocks is the number of mocks behind it, or 0 for a model.
	Mocks int
	// Excess is cB of a linear-construction estimate D - cB (Keihanen et al.
	// 2022, eq. 39), and nil for any other.
	Excess *mat.SymDense
	// MonteCarlo is the R_inv between a Monte-Carlo estimate and its exact value.
	MonteCarlo float64
}

func (m NoisyMatrix) isSample() bool { return m.Mocks > 0 && m.Excess == nil }

// Expectation is what the measures would be if two matrices differed by noise alone.
type Expectation struct{ Mean, Scatter Measures }

// wishartExpectation returns the measures of a sample covariance with the given
// degrees of freedom (mocks - 1) against its true matrix: eqs. 3.12 and 3.13 of
// Rashkovetskyi et al. 2023, and for D_KL the exact moments of which their
// eq. 3.11 is the leading order.
func wishartExpectation(bins, freedom int) Expectation {
	p, n := float64(bins), float64(freedom)
	e := Expectation{
		Mean: Measures{DKL: math.Inf(1), RInv: math.Sqrt((p + 1) / n), Chi2: 1},
		Scatter: Measures{
			DKL:  math.Inf(1),
			RInv: math.Sqrt(((p+1)*(n+2*p+3)+2)/(p*(p+1))) / n,
			Chi2: math.Sqrt(2 / (p * n)),
		},
	}
	if freedom < bins {
		return e
	}
	mean, variance := 0.0, -p/(2*n)
	for i := range bins {
		half := (n - float64(i)) / 2
		mean -= (mathext.Digamma(half) + math.Log(2/n)) / 2
		variance += mathext.Zeta(2, half) / 4 // the trigamma function
	}
	e.Mean.DKL, e.Scatter.DKL = mean, math.Sqrt(variance)
	return e
}

// Comparison is the outcome of Compare.
type Comparison struct {
	Measures
	// Noise is nil if neither matrix comes from mocks.
	Noise *Expectation
	// Model and Other are the matrices that were compared, after any projection.
	Model, Other *mat.SymDense
}

// Compare measures other against the inverse of model, in the space of the bins
// or, if derivatives is not nil, in that of the parameters. It takes the two
// estimates to be independent, and the statistic to be Gaussian.
func Compare(model, other NoisyMatrix, derivatives *mat.Dense) (Comparison, error) {
	c, err := compareOnce(model, other, derivatives)
	if err != nil || model.Mocks == 0 && other.Mocks == 0 {
		return c, err
	}
	const negligible = 0.03 // of the mocks' noise: it moves R_inv by under 0.05%
	bins, size := model.Matrix.SymmetricDim(), c.Model.SymmetricDim()
	if model.Mocks == 0 && other.isSample() {
		closed := wishartExpectation(size, parameterFreedom(other.Mocks, bins, size))
		if model.MonteCarlo < negligible*closed.Mean.RInv {
			c.Noise = &closed
			return c, nil
		}
	}
	c.Noise, err = simulateNoise(model, other, derivatives)
	return c, err
}

func compareOnce(model, other NoisyMatrix, derivatives *mat.Dense) (c Comparison, err error) {
	if c.Model, err = model.project(derivatives); err != nil {
		return c, err
	}
	if c.Other, err = other.project(derivatives); err != nil {
		return c, err
	}
	c.Measures, err = CompareMatrices(c.Model, c.Other)
	return c, err
}

func (m NoisyMatrix) project(derivatives *mat.Dense) (*mat.SymDense, error) {
	switch {
	case derivatives == nil:
		return m.Matrix, nil
	case m.isSample():
		return parameterCovariance(m.Matrix, derivatives, m.Mocks)
	}
	return parameterCovariance(m.Matrix, derivatives, 0)
}

// simulateNoise draws both estimates about the model, for the cases that have no closed form.
func simulateNoise(model, other NoisyMatrix, derivatives *mat.Dense) (*Expectation, error) {
	const (
		fewestDraws, mostDraws = 20, 1000
		operations             = 3e8 // bins^3 x draws: a few seconds
	)
	bins := float64(model.Matrix.SymmetricDim())
	draws := int(min(mostDraws, max(fewestDraws, operations/(bins*bins*bins))))
	random := rand.New(rand.NewPCG(1, 2)) //nolint:gosec // the same figures every time are the point
	drawModel, drawOther := model.sampler(model.Matrix, random), other.sampler(model.Matrix, random)
	var dkl, rInv, chi2 []float64
	for range draws {
		c, err := compareOnce(drawModel(), drawOther(), derivatives)
		if err != nil {
			continue // the real pair had its inverses, so it is like the draws that have them
		}
		rInv, chi2 = append(rInv, c.RInv), append(chi2, c.Chi2)
		if !math.IsInf(c.DKL, 0) {
			dkl = append(dkl, c.DKL)
		}
	}
	if len(rInv) < fewestDraws/2 {
		return nil, ErrIndefinite
	}
	e := Expectation{Mean: Measures{DKL: math.Inf(1)}, Scatter: Measures{DKL: math.Inf(1)}}
	if len(dkl) >= fewestDraws/2 {
		e.Mean.DKL, e.Scatter.DKL = stat.MeanStdDev(dkl, nil)
	}
	e.Mean.RInv, e.Scatter.RInv = stat.MeanStdDev(rInv, nil)
	e.Mean.Chi2, e.Scatter.Chi2 = stat.MeanStdDev(chi2, nil)
	return &e, nil
}

// sampler returns a function that draws estimates as noisy as m about the truth.
// To first order D and cB are independent Wishart matrices (Keihanen et al. 2022, eq. 38).
func (m NoisyMatrix) sampler(truth *mat.SymDense, random *rand.Rand) func() NoisyMatrix {
	n := truth.SymmetricDim()
	whole := mat.NewSymDense(n, nil)
	whole.CopySym(truth)
	var added, removed *mat.Dense
	if m.Excess != nil {
		whole.AddSym(whole, m.Excess)
		added, removed = signedRoots(m.Excess)
	}
	root, _ := signedRoots(whole)
	return func() NoisyMatrix {
		draw := m
		if m.Mocks == 0 {
			draw.Matrix = congruence(root, noisyIdentity(n, m.MonteCarlo, random))
			return draw
		}
		draw.Matrix = congruence(root, unitWishart(n, m.Mocks-1, random))
		if m.Excess != nil {
			unit := unitWishart(n, m.Mocks-1, random)
			draw.Matrix.AddSym(draw.Matrix, congruence(removed, unit))
			unit.ScaleSym(-1, unit)
			draw.Matrix.AddSym(draw.Matrix, congruence(added, unit))
		}
		return draw
	}
}

// signedRoots returns P and N with m = P P^T - N N^T.
func signedRoots(m *mat.SymDense) (positive, negative *mat.Dense) {
	n := m.SymmetricDim()
	positive, negative = mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	var eigen mat.EigenSym
	if !eigen.Factorize(m, true) {
		return positive, negative
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for j, value := range eigen.Values(nil) {
		root := positive
		if value < 0 {
			root = negative
		}
		for i := range n {
			root.Set(i, j, vectors.At(i, j)*math.Sqrt(math.Abs(value)))
		}
	}
	return positive, negative
}

// unitWishart draws a sample covariance of white noise by Bartlett's
// decomposition. Unlike distmat.Wishart, it allows fewer mocks than bins.
func unitWishart(n, freedom int, random *rand.Rand) *mat.SymDense {
	rank := min(n, freedom)
	factor := mat.NewDense(n, rank, nil)
	for j := range rank {
		factor.Set(j, j, math.Sqrt(distuv.ChiSquared{K: float64(freedom - j), Src: random}.Rand()))
		for i := j + 1; i < n; i++ {
			factor.Set(i, j, random.NormFloat64())
		}
	}
	var w mat.SymDense
	w.SymOuterK(1/float64(freedom), factor)
	return &w
}

// noisyIdentity draws a matrix whose R_inv against the identity is about rInv.
func noisyIdentity(n int, rInv float64, random *rand.Rand) *mat.SymDense {
	sigma := rInv / math.Sqrt(float64(n+1))
	m := mat.NewSymDense(n, nil)
	for i := range n {
		m.SetSym(i, i, 1+math.Sqrt2*sigma*random.NormFloat64())
		for j := range i {
			m.SetSym(i, j, sigma*random.NormFloat64())
		}
	}
	return m
}

// Deviations returns by how many standard deviations each measure exceeds its
// expectation: NaN for D_KL where either is infinite.
func (e Expectation) Deviations(m Measures) Measures {
	d := Measures{
		DKL:  (m.DKL - e.Mean.DKL) / e.Scatter.DKL,
		RInv: (m.RInv - e.Mean.RInv) / e.Scatter.RInv,
		Chi2: (m.Chi2 - e.Mean.Chi2) / e.Scatter.Chi2,
	}
	if math.IsInf(d.DKL, 0) {
		d.DKL = math.NaN()
	}
	return d
}
