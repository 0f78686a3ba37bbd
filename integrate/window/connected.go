package window

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"
)

// Connected fits the part of a mock covariance that the disconnected one lacks (eqs. 5.1 to 5.4).
// It keeps the positive ones among the rank largest eigenvalues of their scaled difference, and
// returns all the eigenvalues, the largest first.
func Connected(mocks, disconnected mat.Symmetric, rank int) (*mat.SymDense, []float64, error) {
	n := disconnected.SymmetricDim()
	scale, difference := make([]float64, n), mat.NewSymDense(n, nil)
	for i := range n {
		scale[i] = math.Sqrt(disconnected.At(i, i))
		for j := range i + 1 {
			difference.SetSym(j, i, (mocks.At(i, j)-disconnected.At(i, j))/(scale[i]*scale[j]))
		}
	}
	var eigen mat.EigenSym
	if sum := mat.Sum(difference); math.IsNaN(sum) || math.IsInf(sum, 0) || !eigen.Factorize(difference, true) {
		return nil, nil, errors.New("the difference between the mock covariance and the disconnected one has no eigenvalues: one of them is not finite")
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	ascending, values := eigen.Values(nil), make([]float64, n)
	connected, mode := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	for i := range values {
		if values[i] = ascending[n-1-i]; i < rank && values[i] > 0 {
			mode.MulElemVec(vectors.ColView(n-1-i), mat.NewVecDense(n, scale))
			connected.SymRankOne(connected, values[i], mode)
		}
	}
	return connected, values, nil
}

// SignalToNoise returns, for each entry, the signal-to-noise ratio of its multipole up to and including
// its bin (eq. 5.5). It is NaN for a multipole whose covariance is not positive definite.
func SignalToNoise(signal []float64, covariance *mat.SymDense, bins int) []float64 {
	out := make([]float64, len(signal))
	for start := 0; start < len(signal); start += bins {
		var cholesky mat.Cholesky
		if !cholesky.Factorize(covariance.SliceSym(start, start+bins)) {
			for i := range bins {
				out[start+i] = math.NaN()
			}
			continue
		}
		// The factor of a leading block is the leading block of the factor, so one substitution serves every cut.
		upper, whitened, sum := cholesky.RawU(), make([]float64, bins), 0.0
		for i := range whitened {
			whitened[i] = signal[start+i]
			for j := range i {
				whitened[i] -= upper.At(j, i) * whitened[j]
			}
			whitened[i] /= upper.At(i, i)
			sum += whitened[i] * whitened[i]
			out[start+i] = math.Sqrt(sum)
		}
	}
	return out
}
