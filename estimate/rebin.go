package estimate

import (
	"math"
	"slices"

	"xicov/count"
	"xicov/internal/fault"
)

// rebinning sums counted bins into coarser ones.
type rebinning struct {
	fine0, fine1 int
	// cuts0 and cuts1 hold, for each coarse edge, its index among the counted edges.
	cuts0, cuts1 []int
	signed       bool
}

func identityRebinning(bins count.Binning) rebinning {
	n0, n1 := bins.Shape()
	return rebinning{fine0: n0, fine1: n1, cuts0: everyEdge(n0), cuts1: everyEdge(n1), signed: bins.Signed()}
}

func everyEdge(bins int) []int {
	cuts := make([]int, bins+1)
	for i := range cuts {
		cuts[i] = i
	}
	return cuts
}

func (r rebinning) shape() (n0, n1 int) { return len(r.cuts0) - 1, len(r.cuts1) - 1 }

// shares returns the normalised counts in the coarse bins, optionally with the
// second axis reversed first.
func (r rebinning) shares(c Counts, mirrored bool) []float64 {
	n0, n1 := r.shape()
	values, norm := c.Weights, c.Norm
	if c.BinNorms != nil {
		values, norm = c.Normalized(), 1
	}
	shares := make([]float64, n0*n1)
	for i0 := range n0 {
		coarse := shares[i0*n1:][:n1]
		for row := r.cuts0[i0]; row < r.cuts0[i0+1]; row++ {
			r.addRow(coarse, values[row*r.fine1:][:r.fine1], mirrored)
		}
	}
	for i := range shares {
		shares[i] /= norm
	}
	return shares
}

func (r rebinning) addRow(coarse, fine []float64, mirrored bool) {
	if len(coarse) == len(fine) && !mirrored {
		for i, w := range fine {
			coarse[i] += w
		}
		return
	}
	for i := range coarse {
		lo, hi := r.cuts1[i], r.cuts1[i+1]
		if mirrored {
			lo, hi = r.fine1-hi, r.fine1-lo
		}
		for _, w := range fine[lo:hi] {
			coarse[i] += w
		}
	}
}

// edgeTolerance, as a share of the bin's width, lets edges match that were
// computed by different arithmetic or typed with seven digits.
const edgeTolerance = 1e-5

// locateEdges returns the index of each coarse edge among the counted ones.
func locateEdges(key string, coarse, counted []float64) ([]int, error) {
	if len(coarse) < 2 {
		return nil, fault.Inputf("statistic.%s needs at least two edges", key)
	}
	cuts := make([]int, len(coarse))
	for i, edge := range coarse {
		above, _ := slices.BinarySearch(counted, edge)
		above = min(max(above, 1), len(counted)-1)
		lo, hi := counted[above-1], counted[above]
		cuts[i] = above
		if edge-lo < hi-edge {
			cuts[i] = above - 1
		}
		if !(math.Abs(edge-counted[cuts[i]]) <= edgeTolerance*(hi-lo)) {
			return nil, fault.Inputf("statistic.%s: %g is not an edge of the counted bins (the nearest are %g and %g); "+
				"the statistic's edges must be a subset of those of [bins]", key, edge, lo, hi)
		}
		if i > 0 && cuts[i] <= cuts[i-1] {
			return nil, fault.Inputf("statistic.%s: edges must increase, but %g follows %g", key, edge, coarse[i-1])
		}
	}
	return cuts, nil
}

func pickEdges(counted []float64, cuts []int) []float64 {
	edges := make([]float64, len(cuts))
	for i, cut := range cuts {
		edges[i] = counted[cut]
	}
	return edges
}
