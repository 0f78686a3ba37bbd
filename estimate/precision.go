package estimate

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// HartlapFactor returns the factor that unbiases the inverse of a sample
// covariance of size entries (Hartlap et al. 2007, eq. 17). It is positive
// only with more than size+2 mocks.
func HartlapFactor(mocks, size int) float64 {
	return float64(mocks-size-2) / float64(mocks-1)
}

// InverseBias returns the share by which the inverse of At(ratio), given as
// precision, is too large on average, to first order in 1/N: the last term of
// eq. 42 of Keihänen et al. (2022) averaged with their eq. 38. It is the
// excess of the mean chi^2. No factor like Hartlap's removes it, since it
// differs from one mode to another.
func (lc LC) InverseBias(ratio float64, precision mat.Symmetric) float64 {
	moment := func(m mat.Matrix) float64 {
		var product, square mat.Dense
		product.Mul(precision, m)
		square.MulElem(&product, product.T())
		return product.Trace()*product.Trace() + mat.Sum(&square)
	}
	c := lc.lever(ratio)
	return (moment(lc.measured()) + c*c*moment(lc.B)) / float64((lc.Mocks-1)*precision.SymmetricDim())
}

// LargestRatio returns the ratio below which At is positive definite: +Inf if
// it always is, and 0 if it is not even at twice SmallRatio.
func (lc LC) LargestRatio() float64 {
	root, err := inverseRoot(lc.measured())
	if err != nil {
		return 0
	}
	// D - c B is positive definite while c is below 1 over the largest eigenvalue of D^-1 B.
	var whitened mat.Dense
	whitened.Product(root.T(), lc.B, root)
	size := lc.B.SymmetricDim()
	var eigen mat.EigenSym
	if !eigen.Factorize(symmetricOf(size, whitened.At), false) {
		return 0
	}
	largest := eigen.Values(nil)[size-1]
	if largest <= 2*lc.SmallRatio {
		return math.Inf(1)
	}
	return 1 / (1/(2*lc.SmallRatio) - 1/largest)
}

// MocksNeeded returns roughly how many mocks make At(ratio) positive definite
// even where shot noise dominates, which is the hardest case: B = 3A (eq. 52).
// In units of D the true matrix is then 1-f, and noise spreads its eigenvalues
// over a semicircle of radius 2 sqrt((1+f^2) size/N).
func (lc LC) MocksNeeded(ratio float64) int {
	size := lc.A.SymmetricDim()
	f := 3 * lc.lever(ratio) / (1 + 3/(2*lc.SmallRatio))
	if f <= 0 {
		return size + 3
	}
	return int(math.Ceil(4 * float64(size) * (1 + f*f) / ((1 - f) * (1 - f))))
}
