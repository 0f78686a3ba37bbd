package window

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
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

// SignalToNoise returns, for each bin of one multipole, the signal-to-noise ratio up to and including
// that bin (eq. 5.5). It is NaN from the first bin at which the covariance stops being positive definite.
func SignalToNoise(signal []float64, covariance mat.Symmetric) []float64 {
	// The factor of a leading block is the leading block of the factor, so one substitution serves every cut.
	out, whitened, sum := make([]float64, len(signal)), make([]float64, len(signal)), 0.0
	lower := newRows(len(signal), len(signal))
	for i, row := range lower {
		for j := range i {
			row[j] = (covariance.At(i, j) - floats.Dot(row[:j], lower[j][:j])) / lower[j][j]
		}
		row[i] = math.Sqrt(covariance.At(i, i) - floats.Dot(row[:i], row[:i]))
		whitened[i] = (signal[i] - floats.Dot(row[:i], whitened[:i])) / row[i]
		sum += whitened[i] * whitened[i]
		out[i] = math.Sqrt(sum)
	}
	return out
}
