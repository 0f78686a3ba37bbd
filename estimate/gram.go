package estimate

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"xicov/internal/fault"
)

// project returns the sum of each function over the pairs (eqs. 7-9).
func (c *Continuous) project(moments [][]float64) []float64 {
	radial, ells := c.basis.Radial.Len(), len(c.basis.Ells)
	v := make([]float64, c.size())
	for block := range c.basis.blocks() {
		legendre, pairs := c.legendre[block%ells], moments[block/ells]
		for bin, b := range c.bands {
			weight := floats.Dot(legendre, pairs[bin*len(legendre):][:len(legendre)])
			floats.AddScaled(v[block*radial+b.first:][:len(b.values)], weight, b.values)
		}
	}
	return v
}

// gram returns the sum of each product of two functions over the pairs (eq. 10).
func (c *Continuous) gram(moments [][]float64) *mat.SymDense {
	radial, ells, size := c.basis.Radial.Len(), len(c.basis.Ells), c.size()
	t := make([]float64, size*size)
	for row := range c.basis.blocks() {
		for column := row; column < c.basis.blocks(); column++ {
			product, pairs := c.products[row%ells][column%ells], moments[row/ells+column/ells]
			corner := t[row*radial*size+column*radial:]
			for bin, b := range c.bands {
				weight := floats.Dot(product, pairs[bin*len(product):][:len(product)])
				for i, f := range b.values {
					line := corner[(b.first+i)*size+b.first:][:len(b.values)]
					for j, g := range b.values {
						line[j] += weight * f * g
					}
				}
			}
		}
	}
	return mat.NewSymDense(size, t)
}

// worstCondition leaves the amplitudes about four of float64's sixteen digits.
const worstCondition = 1e12

// gramSolver solves with a matrix T scaled to a unit diagonal, so that neither
// the result nor the verdict on its condition depends on the functions' units.
type gramSolver struct {
	scale    []float64
	cholesky mat.Cholesky
}

func newGramSolver(t *mat.SymDense, name func(int) string) (*gramSolver, error) {
	s := &gramSolver{scale: make([]float64, t.SymmetricDim())}
	var empty []int
	for i := range s.scale {
		if s.scale[i] = 1 / math.Sqrt(t.At(i, i)); !(s.scale[i] > 0) || math.IsInf(s.scale[i], 0) {
			empty = append(empty, i)
		}
	}
	if empty != nil {
		return nil, fault.Inputf("T_RR is singular: the random pairs give no positive, finite weight to %s; narrow basis.s, or use fewer functions or more randoms",
			listFunctions(empty, name))
	}
	scaled := symmetricOf(len(s.scale), func(i, j int) float64 { return t.At(i, j) * s.scale[i] * s.scale[j] })
	if !s.cholesky.Factorize(scaled) || s.cholesky.Cond() > worstCondition {
		return nil, fault.Inputf("T_RR is singular or badly conditioned (condition number above %g): over the random pairs a combination of %s nearly vanishes; remove one of them",
			worstCondition, listFunctions(dependentFunctions(scaled), name))
	}
	return s, nil
}

func (s *gramSolver) solve(v []float64) []float64 {
	a := floats.MulTo(make([]float64, len(v)), v, s.scale)
	vector := mat.NewVecDense(len(a), a)
	_ = s.cholesky.SolveVecTo(vector, vector) // it only reports the condition, which has been checked
	floats.Mul(a, s.scale)
	return a
}

// dependentFunctions returns the functions that take part in the weakest eigenvectors.
func dependentFunctions(t *mat.SymDense) []int {
	var eigen mat.EigenSym
	share := make([]float64, t.SymmetricDim())
	if eigen.Factorize(t, true) {
		var vectors mat.Dense
		eigen.VectorsTo(&vectors)
		values := eigen.Values(nil)
		for k := 0; k == 0 || values[k] < values[len(values)-1]/worstCondition; k++ {
			for i := range share {
				share[i] = math.Hypot(share[i], vectors.At(i, k))
			}
		}
	}
	var involved []int
	for i, part := range share {
		if part >= 1e-3*floats.Max(share) {
			involved = append(involved, i)
		}
	}
	return involved
}

func listFunctions(indices []int, name func(int) string) string {
	const most = 12
	var names []string
	for _, i := range indices[:min(len(indices), most)] {
		names = append(names, name(i))
	}
	if len(indices) > most {
		names = append(names, fmt.Sprintf("and %d more", len(indices)-most))
	}
	return strings.Join(names, ", ")
}

// PoissonCovariance returns the covariance that the amplitudes would have if
// the data pairs were independent and of equal weight within a bin. It leaves
// out the sample variance of the clustering and the noise of the randoms.
func (c *Continuous) PoissonCovariance(set Set) (*mat.SymDense, error) {
	covariance := mat.NewSymDense(c.Len(), nil)
	for pair, tracers := range c.tracers {
		m, err := c.moments(set, tracers)
		if err != nil {
			return nil, err
		}
		solver, err := newGramSolver(c.gram(m.expected), c.basis.name)
		if err != nil {
			return nil, err
		}
		noise, size := c.gram(c.pairVariance(set, tracers)), c.size()
		half := mat.NewDense(size, size, nil)
		for i := range size {
			half.SetCol(i, solver.solve(mat.Col(nil, i, noise)))
		}
		for i := range size {
			for j, value := range solver.solve(half.RawRowView(i)) {
				covariance.SetSym(pair*size+i, pair*size+j, value)
			}
		}
	}
	return covariance, nil
}

// pairVariance returns the moments of the Poisson variance of a normalised count.
func (c *Continuous) pairVariance(set Set, tracers int) [][]float64 {
	name := Name("DD", tracers)
	plain, pairs := set[name], int64(0)
	for _, n := range plain.Pairs {
		pairs += n
	}
	perPair := floats.Sum(plain.Weights) / plain.Norm / float64(max(pairs, 1))
	if c.bins.Oriented() && tracers != Cross { // each auto pair is entered twice, at half its weight
		perPair *= 2
	}
	moments := make([][]float64, 2*c.basis.Degree+1)
	for n := range moments {
		moments[n] = c.rebinning.shares(c.atNodes(set[MomentName(name, n)]), false)
		floats.Scale(perPair, moments[n])
	}
	centreMoments(moments, c.basis.Pivot*c.basis.Pivot)
	return moments
}
