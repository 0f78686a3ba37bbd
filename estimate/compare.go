package estimate

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"
)

// ErrIndefinite says that a matrix that has to be inverted is not positive definite.
var ErrIndefinite = errors.New("the matrix is not positive definite")

// Measures say how far a covariance is from a model (Rashkovetskyi et al. 2023,
// eqs. 3.5 to 3.7). Equal matrices give 0, 0 and 1.
type Measures struct {
	// DKL is the Kullback-Leibler divergence: infinite if the covariance is not positive definite.
	DKL float64
	// RInv is the rms relative difference over all directions.
	RInv float64
	// Chi2 is the mean reduced chi^2, under the model, of draws from the covariance.
	Chi2 float64
}

// CompareMatrices measures a covariance against the inverse of a model of the
// same size. It returns ErrIndefinite if the model has no inverse.
func CompareMatrices(model, covariance mat.Symmetric) (Measures, error) {
	var factor mat.Cholesky
	if !factor.Factorize(model) {
		return Measures{}, ErrIndefinite
	}
	var whitener mat.TriDense
	factor.LTo(&whitener)
	// A poor condition is no failure here: the bins' variances may span many decades.
	if err := whitener.InverseTri(&whitener); isSingular(err) {
		return Measures{}, ErrIndefinite
	}
	return measuresOfWhitened(congruence(&whitener, covariance)), nil
}

func isSingular(err error) bool {
	var condition mat.Condition
	return err != nil && (!errors.As(err, &condition) || math.IsInf(float64(condition), 0))
}

// measuresOfWhitened compares a matrix with the identity.
func measuresOfWhitened(m *mat.SymDense) Measures {
	const roundoff = 1e-12 // the smallest pivot of a matrix of full rank, in units of the model's variance
	n := m.SymmetricDim()
	var squares float64
	for i := range n {
		squares += (m.At(i, i) - 1) * (m.At(i, i) - 1)
		for j := range i {
			squares += 2 * m.At(i, j) * m.At(i, j)
		}
	}
	size, trace := float64(n), mat.Trace(m)
	measures := Measures{DKL: math.Inf(1), RInv: math.Sqrt(squares / size), Chi2: trace / size}
	var factor mat.Cholesky
	if factor.Factorize(m) && factor.Cond()*roundoff < 1 {
		measures.DKL = math.Max(0, (trace-size-factor.LogDet())/2)
	}
	return measures
}

// congruence returns a s a^T.
func congruence(a mat.Matrix, s mat.Symmetric) *mat.SymDense {
	var half, whole mat.Dense
	half.Mul(a, s)
	whole.Mul(&half, a.T())
	n, _ := whole.Dims()
	return mat.NewSymDense(n, whole.RawMatrix().Data)
}

// parameterCovariance returns the Fisher covariance of the parameters whose
// derivatives are the columns of derivatives, which has one row for each bin.
// For the sample covariance of a number of mocks it removes the bias of the
// inversion (Rashkovetskyi et al. 2023, eq. 4.3); otherwise mocks is 0.
func parameterCovariance(covariance mat.Symmetric, derivatives mat.Matrix, mocks int) (*mat.SymDense, error) {
	bins, parameters := derivatives.Dims()
	if mocks > 0 && mocks <= bins {
		return nil, ErrIndefinite
	}
	precision, err := choleskyInverse(covariance)
	if err != nil {
		return nil, err
	}
	inverse, err := choleskyInverse(congruence(derivatives.T(), precision))
	if err != nil {
		return nil, ErrDegenerate
	}
	if mocks > 0 {
		inverse.ScaleSym(float64(mocks-1)/float64(parameterFreedom(mocks, bins, parameters)), inverse)
	}
	return inverse, nil
}

// ErrDegenerate says that the derivatives of some parameters are linearly dependent.
var ErrDegenerate = errors.New("the derivatives are linearly dependent, so they do not fix every parameter")

// parameterFreedom returns the degrees of freedom of a sample covariance that
// was projected on parameters. It corrects the printed eqs. 4.8 and 4.9.
func parameterFreedom(mocks, bins, parameters int) int { return mocks - bins + parameters - 1 }

// choleskyInverse inverts the correlation matrix, so that units do not matter.
func choleskyInverse(m mat.Symmetric) (*mat.SymDense, error) {
	const worstCondition = 1e13
	n := m.SymmetricDim()
	scale := make([]float64, n)
	for i := range scale {
		if !(m.At(i, i) > 0) {
			return nil, ErrIndefinite
		}
		scale[i] = 1 / math.Sqrt(m.At(i, i))
	}
	scaled := mat.NewSymDense(n, nil)
	rescale := func(from mat.Symmetric) {
		for i := range n {
			for j := i; j < n; j++ {
				scaled.SetSym(i, j, from.At(i, j)*scale[i]*scale[j])
			}
		}
	}
	rescale(m)
	var factor mat.Cholesky
	if !factor.Factorize(scaled) || factor.Cond() > worstCondition || factor.InverseTo(scaled) != nil {
		return nil, ErrIndefinite
	}
	rescale(scaled)
	return scaled, nil
}
