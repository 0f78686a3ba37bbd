package integrate

import (
	"errors"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"xicov/estimate"
)

// ErrNoisy says that a covariance has an inverse, but is too noisy for its bias correction.
var ErrNoisy = errors.New("the covariance is positive definite, but too noisy for its precision matrix to be so")

// Model is a covariance for one shot noise, as the sub-samples estimate it.
type Model struct {
	weights []float64
	// parts holds each sub-sample's estimate times its weight.
	parts []*mat.SymDense
}

// Model returns C4 + alpha C3 + alpha^2 C2 (eq. A3), with an alpha for each
// tracer. The sums must hold the first Subsamples batches.
func (s *Sums) Model(alpha []float64) *Model {
	return s.model(alpha, func(t Term) bool { return !t.Jackknife })
}

// JackknifeModel is Model for the covariance that the unrestricted jackknife has
// on average (eq. A8). It is 0 outside each tracer's own entries.
func (s *Sums) JackknifeModel(alpha []float64) *Model {
	return s.model(alpha, func(t Term) bool { return t.Jackknife })
}

// Points returns the term of the model that sums over 2, 3 or 4 points, without any rescaling.
func (s *Sums) Points(points int, jackknife bool) *Model {
	return s.model(nil, func(t Term) bool { return t.Jackknife == jackknife && t.Powers[0]+t.Powers[1] == 4-points })
}

// HasJackknife reports whether the sums include the jackknife's model.
func (s *Sums) HasJackknife() bool {
	return slices.ContainsFunc(s.Terms, func(t Term) bool { return t.Jackknife })
}

func (s *Sums) model(alpha []float64, wanted func(Term) bool) *Model {
	m := &Model{weights: s.weights()}
	for i := range Subsamples {
		part := mat.NewSymDense(s.Size, nil)
		for _, t := range s.Terms {
			factor := 1.0
			for tracer, a := range alpha {
				factor *= math.Pow(a, float64(t.Powers[tracer]))
			}
			if wanted(t) {
				addPacked(part, t.Offset, t.Size, factor, t.subsample(i))
			}
		}
		m.parts = append(m.parts, part)
	}
	return m
}

// block returns the model of the size entries from offset on.
func (m *Model) block(offset, size int) *Model {
	block := &Model{weights: m.weights}
	for _, part := range m.parts {
		block.parts = append(block.parts, diagonalBlock(part, offset, size))
	}
	return block
}

func diagonalBlock(m *mat.SymDense, offset, size int) *mat.SymDense {
	block := mat.NewSymDense(size, nil)
	block.CopySym(m.SliceSym(offset, offset+size))
	return block
}

func (m *Model) size() int { return m.parts[0].SymmetricDim() }

// mean returns the estimate from some sub-samples, and their share of the weight.
func (m *Model) mean(chosen func(i int) bool) (*mat.SymDense, float64) {
	sum, weight := mat.NewSymDense(m.size(), nil), 0.0
	for i, part := range m.parts {
		if chosen(i) {
			floats.Add(sum.RawSymmetric().Data, part.RawSymmetric().Data)
			weight += m.weights[i]
		}
	}
	sum.ScaleSym(1/weight, sum)
	return sum, weight / floats.Sum(m.weights)
}

// Matrix returns the covariance.
func (m *Model) Matrix() *mat.SymDense {
	mean, _ := m.mean(func(int) bool { return true })
	return mean
}

// StandardError returns the Monte-Carlo error of each element.
func (m *Model) StandardError() *mat.SymDense {
	mean, squares := m.Matrix().RawSymmetric().Data, make([]float64, m.size()*m.size())
	for i, part := range m.parts {
		for k, sum := range part.RawSymmetric().Data {
			squares[k] += (sum - m.weights[i]*mean[k]) * (sum - m.weights[i]*mean[k]) / m.weights[i]
		}
	}
	freedom := (Subsamples - 1) * floats.Sum(m.weights)
	for k, square := range squares {
		squares[k] = math.Sqrt(square / freedom)
	}
	return mat.NewSymDense(m.size(), squares)
}

// split halves the sub-samples by a row, from 1, of the Hadamard matrix. The
// differences between the halves of two rows are uncorrelated.
func (m *Model) split(row int) (halves [2]*mat.SymDense, share float64) {
	for half := range halves {
		halves[half], share = m.mean(func(i int) bool { return bits.OnesCount(uint(i&row))%2 == half })
	}
	return halves, share
}

// Halves returns the independent estimates from the even and the odd batches.
func (m *Model) Halves() [2]*mat.SymDense {
	halves, _ := m.split(1)
	return halves
}

// Convergence says how well a model is known.
type Convergence struct {
	// Halves is R_inv between the two halves, the larger of its two directions.
	// It equals Typical if a half is not positive definite.
	Halves float64
	// Typical is its rms over several ways to halve the sums. The whole differs
	// from the exact sums by half of it.
	Typical float64
}

// Worst returns the larger measure, which a tolerance applies to.
func (c Convergence) Worst() float64 { return max(c.Halves, c.Typical) }

// Convergence measures the noise, also of a matrix that is not positive definite.
func (m *Model) Convergence() Convergence {
	const budget = 1500 // entries x splittings: a large matrix needs few to fix the mean
	whitener, rows := whitenerOf(m.Matrix()), max(1, min(budget/m.size(), Subsamples-1))
	var c Convergence
	for row := 1; row <= rows; row++ {
		halves, share := m.split(row)
		var difference, whitened mat.Dense
		difference.Sub(halves[0], halves[1])
		whitened.Product(whitener, &difference, whitener.T())
		c.Typical += 4 * share * (1 - share) * math.Pow(whitened.Norm(2), 2) / float64(rows*m.size())
	}
	c.Typical = math.Sqrt(c.Typical)
	halves := m.Halves()
	for i, half := range halves {
		measures, err := estimate.CompareMatrices(half, halves[1-i])
		if err != nil {
			return Convergence{c.Typical, c.Typical}
		}
		c.Halves = max(c.Halves, measures.RInv)
	}
	return c
}

// whitenerOf returns W with W |C| W^T = I, where |C| has the magnitudes of the
// eigenvalues of C on a unit diagonal. None counts as smaller than the most negative one.
func whitenerOf(c *mat.SymDense) mat.Matrix {
	n := c.SymmetricDim()
	var factor mat.Cholesky
	if factor.Factorize(c) {
		var root mat.TriDense
		factor.LTo(&root)
		_ = root.InverseTri(&root) // the pivots are positive, and a poor condition does no harm
		return &root
	}
	scale, unit := make([]float64, n), mat.NewSymDense(n, nil)
	for i := range n {
		scale[i] = 1 / math.Sqrt(max(math.Abs(c.At(i, i)), 1e-300))
		for j := range i + 1 {
			unit.SetSym(i, j, c.At(i, j)*scale[i]*scale[j])
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(unit, true) {
		return mat.NewDiagDense(n, scale)
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	vectors.Apply(func(i, j int, v float64) float64 {
		return v * scale[i] / math.Sqrt(max(math.Abs(values[j]), math.Abs(values[0]), 1e-12))
	}, &vectors)
	return vectors.T()
}

// Precision returns the inverse without the bias that Monte-Carlo noise gives
// it: eq. 2.8, which is the jackknife of the inverse over the sub-samples. The
// error is an *estimate.Indefinite or ErrNoisy.
func (m *Model) Precision() (*mat.SymDense, error) {
	if _, err := estimate.Invert(m.Matrix()); err != nil {
		return nil, err
	}
	return m.unbiasedInverse()
}

func (m *Model) unbiasedInverse() (*mat.SymDense, error) {
	whole := m.Matrix()
	precision := inverseOf(whole)
	if precision == nil {
		return nil, ErrNoisy
	}
	precision.ScaleSym(Subsamples, precision)
	total, rest := floats.Sum(m.weights), mat.NewSymDense(m.size(), nil)
	for i, part := range m.parts {
		floats.AddScaledTo(rest.RawSymmetric().Data, whole.RawSymmetric().Data, -1/total, part.RawSymmetric().Data)
		inverse := inverseOf(rest)
		if inverse == nil {
			return nil, ErrNoisy
		}
		share := 1 - m.weights[i]/total // rest is share times the estimate without part i
		inverse.ScaleSym(-share*share, inverse)
		precision.AddSym(precision, inverse)
	}
	if !new(mat.Cholesky).Factorize(precision) {
		return nil, ErrNoisy
	}
	return precision, nil
}

// inverseOf returns nil for a matrix that is not positive definite.
func inverseOf(m *mat.SymDense) *mat.SymDense {
	var factor mat.Cholesky
	if !factor.Factorize(m) {
		return nil
	}
	var inverse mat.SymDense
	_ = factor.InverseTo(&inverse) // as above
	return &inverse
}
