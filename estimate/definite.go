package estimate

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// singularBelow is the share of a correlation matrix's largest eigenvalue
// under which an eigenvalue is rounding error.
const singularBelow = 1e-12

// Indefinite is the error for a covariance that has no meaningful inverse.
type Indefinite struct {
	Size int
	// Undefined lists the entries whose variance is NaN or infinite, and
	// Constant those whose variance is 0. If there are any, the fields below are not set.
	Undefined, Constant []int
	// Negative and Zero count the eigenvalues of the matrix scaled to a unit
	// diagonal, and Smallest is the least of them.
	Negative, Zero int
	Smallest       float64
}

func (e *Indefinite) Error() string {
	switch {
	case len(e.Undefined) > 0:
		return fmt.Sprintf("the covariance is undefined for %d of its %d entries (the first has index %d)", len(e.Undefined), e.Size, e.Undefined[0])
	case len(e.Constant) > 0:
		return fmt.Sprintf("the covariance is singular: %d of its %d entries have no variance (the first has index %d)", len(e.Constant), e.Size, e.Constant[0])
	case e.Negative > 0:
		return fmt.Sprintf("the covariance is not positive definite: %d of its %d eigenvalues are negative (down to %.3g, on a unit diagonal)", e.Negative, e.Size, e.Smallest)
	}
	return fmt.Sprintf("the covariance is singular, so not positive definite: its rank is %d of %d", e.Size-e.Zero, e.Size)
}

// Invert returns the inverse of a positive definite covariance. For any other
// matrix the error is an *Indefinite. The units of the entries do not matter.
func Invert(covariance mat.Symmetric) (*mat.SymDense, error) {
	root, err := inverseRoot(covariance)
	if err != nil {
		return nil, err
	}
	var inverse mat.SymDense
	inverse.SymOuterK(1, root)
	return &inverse, nil
}

// inverseRoot returns W such that W W^T is the inverse of covariance.
func inverseRoot(covariance mat.Symmetric) (*mat.Dense, error) {
	size := covariance.SymmetricDim()
	flaw := &Indefinite{Size: size}
	scale := make([]float64, size)
	for i := range scale {
		scale[i] = 1 / math.Sqrt(math.Abs(covariance.At(i, i)))
		if math.IsInf(scale[i], 0) {
			flaw.Constant = append(flaw.Constant, i)
		} else if !(scale[i] > 0) {
			flaw.Undefined = append(flaw.Undefined, i)
		}
	}
	if flaw.Undefined != nil || flaw.Constant != nil {
		return nil, flaw
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(symmetricOf(size, func(i, j int) float64 { return covariance.At(i, j) * scale[i] * scale[j] }), true) {
		return nil, fmt.Errorf("the eigenvalues of a covariance of %d entries did not converge", size)
	}
	values := eigen.Values(nil)
	if flaw.classify(values); flaw.Negative+flaw.Zero > 0 {
		return nil, flaw
	}
	var root mat.Dense
	eigen.VectorsTo(&root)
	root.Apply(func(i, j int, v float64) float64 { return v * scale[i] / math.Sqrt(values[j]) }, &root)
	return &root, nil
}

// classify counts the bad ones among eigenvalues in ascending order.
func (e *Indefinite) classify(values []float64) {
	e.Smallest = values[0]
	rounding := singularBelow * math.Abs(values[len(values)-1])
	for _, value := range values {
		if value < -rounding {
			e.Negative++
		} else if !(value > rounding) {
			e.Zero++
		}
	}
}
