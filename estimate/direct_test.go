package estimate_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"xicov/count"
	"xicov/estimate"
	"xicov/internal/seeded"
)

// object is a weighted point with a property.
type object struct {
	at   [3]float64
	w, q float64
}

// scatter draws objects in a cube of side 100; half of them lie in clumps, if there are any.
func scatter(name string, n, clumps int) []object {
	rng := seeded.New(1, name).Rand()
	objects := make([]object, n)
	for i := range objects {
		o := object{w: 0.5 + rng.Float64(), q: 1 + rng.Float64()}
		for axis := range o.at {
			o.at[axis] = 100 * rng.Float64()
			if clumps > 0 && i%2 == 0 {
				o.at[axis] = 25 + 50*seeded.New(2, "clump").Item(int64(i/2%clumps*3+axis)).Float64() + 7*rng.NormFloat64()
			}
		}
		objects[i] = o
	}
	return objects
}

// eachPair visits the pairs of a and b, or those within a if b is nil, and returns their total weight.
func eachPair(a, b []object, visit func(s, mu, w, q1q2 float64)) (norm float64) {
	for i, p := range a {
		others := b
		if b == nil {
			others = a[:i]
		}
		for _, o := range others {
			x, y, z := o.at[0]-p.at[0], o.at[1]-p.at[1], o.at[2]-p.at[2]
			s := math.Sqrt(x*x + y*y + z*z)
			visit(s, math.Abs(z)/s, p.w*o.w, p.q*o.q)
			norm += p.w * o.w
		}
	}
	return norm
}

// pairing holds the catalogues of each kind of count.
type pairing map[string][2][]object

func autoPairing(data, randoms []object) pairing {
	return pairing{"DD": {data, nil}, "DR": {data, randoms}, "RR": {randoms, nil}}
}

// counted bins the pairs in even bins, with the moments that a property of the given degree needs.
func (p pairing) counted(bins count.Binning, degree int, separations bool) estimate.Set {
	n0, n1 := bins.Shape()
	lo, hi := bins.Edges0[0], bins.Edges0[n0]
	set := estimate.Set{}
	for name, catalogues := range p {
		for n := range 2*degree + 1 {
			var c estimate.Counts
			c.Pairs, c.Weights, c.Separations = make([]int64, n0*n1), make([]float64, n0*n1), make([]float64, n0*n1)
			c.Norm = eachPair(catalogues[0], catalogues[1], func(s, mu, w, q1q2 float64) {
				if s >= lo && s < hi {
					bin := int((s-lo)/(hi-lo)*float64(n0))*n1 + int(mu*float64(n1))
					w *= math.Pow(q1q2, float64(n))
					c.Pairs[bin]++
					c.Weights[bin] += w
					c.Separations[bin] += w * s
				}
			})
			if !separations {
				c.Separations = nil
			}
			set[estimate.MomentName(name, n)] = c
		}
	}
	return set
}

// pairFunctions returns the basis at a pair, or nil outside its range.
type pairFunctions func(s, mu, q1q2 float64) []float64

// direct solves T a = v by the paper's sums over pairs. numerator gives the
// factor of each kind of count in v, and denominator the kind of T.
func (p pairing) direct(t *testing.T, size int, f pairFunctions, numerator map[string]float64, denominator string) []float64 {
	t.Helper()
	v, gram := make([]float64, size), mat.NewSymDense(size, nil)
	for name, catalogues := range p {
		sum := make([]float64, size)
		norm := eachPair(catalogues[0], catalogues[1], func(s, mu, w, q1q2 float64) {
			if values := f(s, mu, q1q2); values != nil {
				floats.AddScaled(sum, w, values)
				if name == denominator {
					gram.SymRankOne(gram, w, mat.NewVecDense(size, values))
				}
			}
		})
		floats.AddScaled(v, numerator[name]/norm, sum)
		if name == denominator {
			gram.ScaleSym(1/norm, gram)
		}
	}
	var a mat.VecDense
	if err := a.SolveVec(gram, mat.NewVecDense(size, v)); err != nil {
		t.Fatal(err)
	}
	return a.RawVector().Data
}

// bSpline is the textbook recursion for function k on the knots t.
func bSpline(t []float64, k, order int, s float64) (value float64) {
	switch {
	case s < t[k] || s >= t[k+order]:
		return 0
	case order == 1:
		return 1
	}
	if width := t[k+order-1] - t[k]; width > 0 {
		value += (s - t[k]) / width * bSpline(t, k, order-1, s)
	}
	if width := t[k+order] - t[k+1]; width > 0 {
		value += (t[k+order] - s) / width * bSpline(t, k+1, order-1, s)
	}
	return value
}

func textbookSplines(knots []float64, order int) pairFunctions {
	lo, hi := knots[0], knots[len(knots)-1]
	t := slices.Concat(slices.Repeat([]float64{lo}, order-1), knots, slices.Repeat([]float64{hi}, order-1))
	return func(s, _, _ float64) []float64 {
		if s < lo || s >= hi {
			return nil
		}
		values := make([]float64, len(t)-order)
		for k := range values {
			values[k] = bSpline(t, k, order, s)
		}
		return values
	}
}
