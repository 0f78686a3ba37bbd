package window

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"xicov/internal/fault"
)

// Counts are the weighted pair counts of a survey's randoms, in bins of separation and of |mu|.
type Counts struct {
	// Edges run from 0 to the diameter of the survey.
	Edges []float64
	// Angular marks counts on the sky, which have one bin of mu.
	Angular bool
	// Points is the number of randoms.
	Points float64
	// Pairs holds the number of pairs that were counted at each separation.
	Pairs []float64
	// Sums holds, for each separation and equal bin of mu, the sum over ordered pairs of the two fields' weights.
	Sums map[Key][][]float64
}

// manyPairs make the noise of a bin negligible.
const manyPairs = 1_000_000

// Window turns counts into window functions (eqs. 2.28 and 2.29), leaving W0, S0 and Alpha unset.
// It also returns the relative error of their values at r = 0.
func (c *Counts) Window() (*Window, float64, error) {
	groups := c.groups()
	if len(groups) <= minRows {
		return nil, 0, fault.Inputf("the randoms have only %.0f pairs, too few to measure a window; give more randoms", floats.Sum(c.Pairs))
	}
	w := &Window{R: []float64{0}, Q: map[Key][][]float64{}, Angular: c.Angular}
	pairs, sizes := []float64{0}, []float64{0}
	for i := 1; i < len(groups); i++ {
		centre, size := c.shell(c.Edges[groups[i-1]], c.Edges[groups[i]])
		w.R, sizes = append(w.R, centre), append(sizes, size)
		pairs = append(pairs, floats.Sum(c.Pairs[groups[i-1]:groups[i]]))
	}
	w.R = append(w.R, c.Edges[groups[len(groups)-1]])
	for k, sums := range c.Sums {
		w.Q[k] = c.multipoles(sums, groups, sizes)
	}
	weights := extrapolation(w.R, pairs, w.Q[Key{Density1, Density1}][0])
	for _, q := range w.Q {
		q[0][0] = floats.Dot(weights, q[0][1:][:len(weights)])
		if last := len(w.R) - 1; c.Angular && w.R[last] >= math.Pi { // antipodes are not an edge
			q[0][last] = q[0][last-1]
		}
	}
	variance := 0.0
	for i, weight := range weights {
		variance += weight * weight / pairs[i+1]
	}
	return w, math.Sqrt(variance), nil
}

// groups returns the indices of the edges that remain once the small bins are merged until they
// hold enough pairs, and the empty ones beyond the survey are dropped.
func (c *Counts) groups() []int {
	enough := min(max(c.Points, 20_000), manyPairs) // the first bin then ends near the mean spacing
	end := len(c.Pairs)
	for end > 2 && c.Pairs[end-1] == 0 && c.Pairs[end-2] == 0 {
		end--
	}
	groups, held, peak := []int{0}, 0.0, floats.MaxIdx(c.Pairs)
	for i, pairs := range c.Pairs[:end] {
		// Far pairs that follow a gap between patches must not be smeared over it.
		wide := len(groups) > 1 && c.Edges[i+1] > 1.5*c.Edges[groups[len(groups)-1]]
		if held += pairs; held >= enough || wide || i >= peak && len(groups) > 1 {
			groups, held = append(groups, i+1), 0
		}
	}
	return groups
}

// shell returns the mean separation in a bin and its volume or solid angle.
func (c *Counts) shell(lo, hi float64) (centre, size float64) {
	if c.Angular {
		return 2 * (hi*hi + hi*lo + lo*lo) / (3 * (hi + lo)), 4 * math.Pi * math.Sin((hi+lo)/2) * math.Sin((hi-lo)/2)
	}
	size = volume(lo, hi, 3)
	return math.Pi * (math.Pow(hi, 4) - math.Pow(lo, 4)) / size, size
}

// multipoles returns the multipoles at the centre of each group, between a first and a last point that are 0.
func (c *Counts) multipoles(sums [][]float64, groups []int, sizes []float64) [][]float64 {
	orders, directions := Orders, float64(len(sums[0]))
	if c.Angular {
		orders = 1
	}
	q, integrals := newRows(orders, len(groups)+1), make([]float64, orders)
	for mu := range sums[0] {
		legendreIntegral(float64(mu)/directions, float64(mu+1)/directions, integrals)
		for i := 1; i < len(groups); i++ {
			for _, shell := range sums[groups[i-1]:groups[i]] {
				for m, integral := range integrals {
					q[m][i] += multiplicity(m) * integral * directions * shell[mu] / sizes[i]
				}
			}
		}
	}
	return q
}

// extrapolation returns the weights of the points 1, 2, ... in the value at r = 0 of a parabola fitted
// to the start of a window. Sharp edges make a window fall linearly there, and soft ones quadratically.
func extrapolation(r, pairs, monopole []float64) []float64 {
	const terms = 3
	n := terms
	for ; n+1 < len(pairs); n++ {
		// Go on while the bias, which is about this for a Gaussian, is below the noise.
		fall := 1 - monopole[n+1]/monopole[1]
		if bias := fall * fall / 20; fall > 0.25 || bias*bias*floats.Sum(pairs[:n+1]) > 10 {
			break
		}
	}
	design, noise := mat.NewDense(n, terms, nil), mat.NewDense(n, n, nil)
	for i := range n {
		x, weight := r[i+1]/r[n], math.Sqrt(min(pairs[i+1], manyPairs)) // beyond this the parabola is the larger error
		design.SetRow(i, []float64{weight, weight * x, weight * x * x})
		noise.Set(i, i, weight)
	}
	var fit mat.Dense
	if err := fit.Solve(design, noise); err != nil {
		return []float64{1} // the bins after the first are empty
	}
	return fit.RawRowView(0)
}
