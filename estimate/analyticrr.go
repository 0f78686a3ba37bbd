package estimate

import (
	"math"

	"xicov/count"
	"xicov/survey"
)

// AnalyticRR returns the counts that uniform points in a periodic box have on
// average: the norm times each bin's share of the box's volume. The reach must
// be at most half the box, and the mode must not be count.Theta.
func AnalyticRR(bins count.Binning, box survey.Box, norm float64) Counts {
	n0, n1 := bins.Shape()
	rr := Counts{Norm: norm}
	rr.Weights = make([]float64, 0, n0*n1)
	for i0 := range n0 {
		lo, hi := bins.Edges0[i0], bins.Edges0[i0+1]
		// measure times the width on the second axis is the volume of a folded bin.
		measure := 4 * math.Pi / 3 * (hi*hi*hi - lo*lo*lo)
		if bins.Mode == count.RpPi {
			measure = 2 * math.Pi * (hi*hi - lo*lo)
		}
		if bins.Signed() {
			measure /= 2
		}
		for i1 := range n1 {
			width := 1.0
			if bins.Mode != count.S {
				width = bins.Edges1[i1+1] - bins.Edges1[i1]
			}
			rr.Weights = append(rr.Weights, norm*measure*width/box.Volume())
		}
	}
	return rr
}
