package estimate

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// SampleCovariance returns the covariance of the rows of vectors, one for each
// mock, with the divisor N-1. It needs two rows or more. An entry that is NaN
// in any mock is NaN in its row and column.
func SampleCovariance(vectors mat.Matrix) *mat.SymDense {
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, vectors, nil)
	return &covariance
}

// MeanVector returns the mean of the rows of vectors.
func MeanVector(vectors mat.Matrix) []float64 {
	rows, columns := vectors.Dims()
	mean, column := make([]float64, columns), make([]float64, rows)
	for j := range mean {
		mean[j] = stat.Mean(mat.Col(column, j, vectors), nil)
	}
	return mean
}

// SampleError returns the standard error of each element of a sample
// covariance from Gaussian mocks (Keihänen et al. 2022, eq. 31).
func SampleError(covariance mat.Symmetric, mocks int) *mat.SymDense {
	return symmetricOf(covariance.SymmetricDim(), func(i, j int) float64 {
		return math.Sqrt(wishartVariance(covariance, i, j) / float64(mocks-1))
	})
}

// LC is the Linear Construction covariance of Keihänen et al. (2022): with M
// randoms for each galaxy, the covariance is A + B/M (eq. 22).
type LC struct {
	A, B       *mat.SymDense
	SmallRatio float64 // M_a, the randoms for each galaxy in one of a mock's two sets
	Mocks      int
}

// NewLC estimates A and B (eqs. 24-26). Each argument has a row for each mock:
// its data vector with the first random set, with the second, and with both.
// The RR counts of both must not include pairs between the two sets.
func NewLC(first, second, both mat.Matrix, smallRatio float64) LC {
	mocks, size := both.Dims()
	s1, s2, cb := SampleCovariance(first), SampleCovariance(second), SampleCovariance(both)
	ca := func(i, j int) float64 { return (s1.At(i, j) + s2.At(i, j)) / 2 }
	return LC{
		A:          symmetricOf(size, func(i, j int) float64 { return 2*cb.At(i, j) - ca(i, j) }),
		B:          symmetricOf(size, func(i, j int) float64 { return 2 * smallRatio * (ca(i, j) - cb.At(i, j)) }),
		SmallRatio: smallRatio,
		Mocks:      mocks,
	}
}

// At returns the covariance for ratio randoms per galaxy, which may be +Inf.
// It need not be positive definite.
func (lc LC) At(ratio float64) *mat.SymDense {
	return symmetricOf(lc.A.SymmetricDim(), func(i, j int) float64 { return lc.A.At(i, j) + lc.B.At(i, j)/ratio })
}

// Error returns the standard error of each element of At(ratio), for Gaussian
// mocks. It follows eq. 38, with B_il B_jk for the misprinted B_il B_kl.
func (lc LC) Error(ratio float64) *mat.SymDense {
	d, c := lc.measured(), lc.lever(ratio)
	return symmetricOf(d.SymmetricDim(), func(i, j int) float64 {
		return math.Sqrt((wishartVariance(d, i, j) + c*c*wishartVariance(lc.B, i, j)) / float64(lc.Mocks-1))
	})
}

// measured returns D of eq. 39, the sample covariance with both random sets.
func (lc LC) measured() *mat.SymDense { return lc.At(2 * lc.SmallRatio) }

// lever returns c in At(ratio) = D - c B.
func (lc LC) lever(ratio float64) float64 { return 1/(2*lc.SmallRatio) - 1/ratio }

// wishartVariance is N-1 times the variance of element i, j of a sample estimate of m.
func wishartVariance(m mat.Symmetric, i, j int) float64 {
	return m.At(i, i)*m.At(j, j) + m.At(i, j)*m.At(i, j)
}

func symmetricOf(size int, element func(i, j int) float64) *mat.SymDense {
	m := mat.NewSymDense(size, nil)
	for i := range size {
		for j := i; j < size; j++ {
			m.SetSym(i, j, element(i, j))
		}
	}
	return m
}
