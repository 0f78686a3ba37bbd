package integrate

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"xicov/count"
	"xicov/internal/fault"
)

// shell is a bin of s with a measurement in it.
type shell struct {
	lo, hi float64
	// density is that of random pairs, and slope its logarithmic derivative.
	density, slope float64
	averages       [multipoles]float64
}

// RefineCorrelation turns a measured correlation function into point values
// whose averages over the random pairs of each bin are the measured ones. xi
// and rr have one value for each bin of s or (s, mu); bins where xi is NaN are
// left out.
func RefineCorrelation(bins count.Binning, xi, rr []float64, reach float64) (*Correlation, error) {
	if bins.Mode != count.S && bins.Mode != count.SMu {
		return nil, fault.Inputf("it is binned in %s, and only s or smu can give xi(r)", bins.Mode)
	}
	if err := checkReach(bins.Edges0[len(bins.Edges0)-1], reach); err != nil {
		return nil, err
	}
	shells, orders := measuredShells(bins, xi, rr)
	if len(shells) < 2 {
		return nil, fault.Inputf("it has %d bins of s with random pairs, and needs 2 or more", len(shells))
	}
	curves := make([]func(float64) float64, orders)
	for order := range curves {
		var err error
		if curves[order], err = refine(shells, order); err != nil {
			return nil, fault.WithStatus(fault.BadInput, err)
		}
	}
	return tabulate(curves, reach), nil
}

// measuredShells also returns the number of multipoles that any shell has.
func measuredShells(bins count.Binning, xi, rr []float64) (shells []shell, orders int) {
	sBins, muBins := bins.Shape()
	muEdges := bins.Edges1
	if bins.Mode == count.S {
		muEdges = []float64{0, 1}
	}
	for i := range sBins {
		s := shell{lo: bins.Edges0[i], hi: bins.Edges0[i+1]}
		row := rr[i*muBins:][:muBins]
		if found := fitMultipoles(&s.averages, muEdges, xi[i*muBins:][:muBins], row); found > 0 {
			s.density = floats.Sum(row) / (s.hi*s.hi*s.hi - s.lo*s.lo*s.lo)
			shells, orders = append(shells, s), max(orders, found)
		}
	}
	for i := range shells {
		before, after := shells[max(i-1, 0)], shells[min(i+1, len(shells)-1)]
		if before.density > 0 && after.density > 0 && len(shells) > 1 {
			limit := 1 / (shells[i].hi - shells[i].lo) // beyond it the slope is noise
			shells[i].slope = max(-limit, min(limit, math.Log(after.density/before.density)/(after.centre()-before.centre())))
		}
	}
	return shells, orders
}

// fitMultipoles fits as many multipoles as the filled mu bins can fix, and
// returns their number. Unlike a projection, a fit is unbiased for wide bins.
func fitMultipoles(fitted *[multipoles]float64, edges, xi, rr []float64) int {
	const enoughBins = 10
	var design, target []float64
	for c, value := range xi {
		if !(rr[c] > 0) || math.IsNaN(value) || math.IsInf(value, 0) {
			continue
		}
		weight := math.Sqrt(rr[c])
		mean := func(power float64) float64 {
			return (math.Pow(edges[c+1], power+1) - math.Pow(edges[c], power+1)) / ((power + 1) * (edges[c+1] - edges[c]))
		}
		design = append(design, weight, weight*(3*mean(2)-1)/2, weight*(35*mean(4)-30*mean(2)+3)/8)
		target = append(target, weight*value)
	}
	orders := min(len(target), multipoles)
	if edges[0] < 0 { // mirrored bins say the same
		orders = min((len(target)+1)/2, multipoles)
	}
	if len(target) < min(len(xi), enoughBins) {
		orders = min(orders, 1)
	}
	for ; orders > 0; orders-- {
		solution := mat.NewVecDense(orders, fitted[:orders])
		columns := mat.NewDense(len(target), multipoles, design).Slice(0, len(target), 0, orders)
		if solution.SolveVec(columns, mat.NewVecDense(len(target), target)) == nil {
			break
		}
		*fitted = [multipoles]float64{}
	}
	return orders
}

func (s shell) centre() float64 { return s.average(func(r float64) float64 { return r }) }

// average returns the mean of f over the shell's pairs.
func (s shell) average(f func(float64) float64) float64 {
	const nodes = 16
	pairs := func(r float64) float64 { return r * r * math.Exp(s.slope*(r-s.lo)) }
	weighted := func(r float64) float64 { return pairs(r) * f(r) }
	return quad.Fixed(weighted, s.lo, s.hi, nodes, quad.Legendre{}, 0) / quad.Fixed(pairs, s.lo, s.hi, nodes, quad.Legendre{}, 0)
}

// refine moves the nodes until the curve has the measured averages. It adds the
// differences, where the paper multiplies by ratios, so xi may cross zero.
func refine(shells []shell, order int) (curve func(float64) float64, err error) {
	const rounds = 12 // each shrinks the differences threefold or more
	r, nodes := make([]float64, len(shells)), make([]float64, len(shells))
	for i, s := range shells {
		r[i], nodes[i] = s.centre(), s.averages[order]
	}
	for range rounds {
		if curve, err = interpolate(r, nodes); err != nil {
			return nil, err
		}
		for i, s := range shells {
			nodes[i] += s.averages[order] - s.average(curve)
		}
	}
	return interpolate(r, nodes)
}

// BinAverages returns the mean of xi over each bin of s or (s, mu), for uniform pairs.
func (c *Correlation) BinAverages(bins count.Binning) (averages []float64) {
	muEdges := bins.Edges1
	if bins.Mode == count.S {
		muEdges = []float64{0, 1}
	}
	for i, hi := range bins.Edges0[1:] {
		s := shell{lo: bins.Edges0[i], hi: hi}
		for j, top := range muEdges[1:] {
			averages = append(averages, s.average(func(r float64) float64 {
				return quad.Fixed(func(mu float64) float64 { return c.At(r, mu) }, muEdges[j], top, multipoles, quad.Legendre{}, 0) / (top - muEdges[j])
			}))
		}
	}
	return averages
}
