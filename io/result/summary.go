package result

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Summary is the part of a result that is the same for every job. A part that the result
// lacks is zero: Statistic.X, Covariance.Matrix or Mocks.IDs is then nil.
type Summary struct {
	Statistic  Statistic
	Covariance Covariance
	Mocks      Mocks
}

// Summary reads the statistic, the covariance and the list of mocks, as far as they are there.
func (f *File) Summary() (Summary, error) {
	var s Summary
	if f.Has("statistic/x") {
		s.Statistic = f.Statistic()
	}
	if f.Has("covariance/matrix") {
		s.Covariance = f.Covariance()
		if s.Statistic.X == nil {
			f.failf("the result is damaged: its covariance has no labels in /statistic")
		}
	}
	if f.Has("mocks/id") {
		s.Mocks = f.Mocks()
	}
	return s, f.Err()
}

// Sigma returns the square root of the diagonal: NaN where that is negative, and nil
// if there is no matrix.
func (c Covariance) Sigma() []float64 {
	sigma := Diagonal(c.Matrix)
	for i, variance := range sigma {
		sigma[i] = math.Sqrt(variance)
	}
	return sigma
}

// Diagonal returns a copy of the diagonal of m, or nil if m is nil.
func Diagonal(m *mat.SymDense) []float64 {
	if m == nil {
		return nil
	}
	diagonal := make([]float64, m.SymmetricDim())
	for i := range diagonal {
		diagonal[i] = m.At(i, i)
	}
	return diagonal
}
