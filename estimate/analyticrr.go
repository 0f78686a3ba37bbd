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

// AnalyticRRBeyond is [AnalyticRR] without the pairs closer than minRp across the line of sight.
func AnalyticRRBeyond(bins count.Binning, box survey.Box, norm, minRp float64) Counts {
	rr := AnalyticRR(bins, box, norm)
	if minRp == 0 {
		return rr
	}
	_, n1 := bins.Shape()
	for bin := range rr.Weights {
		lo, hi := bins.Edges0[bin/n1], bins.Edges0[bin/n1+1]
		if bins.Mode == count.RpPi {
			lo2 := max(lo*lo, minRp*minRp)
			rr.Weights[bin] *= max(0, hi*hi-lo2) / (hi*hi - lo*lo)
			continue
		}
		from, to := 0.0, 1.0
		if bins.Mode == count.SMu {
			from, to = bins.Edges1[bin%n1], bins.Edges1[bin%n1+1]
		}
		kept := beyondCylinder(hi, minRp, from, to) - beyondCylinder(lo, minRp, from, to)
		rr.Weights[bin] *= kept / ((hi*hi*hi - lo*lo*lo) * (to - from))
	}
	return rr
}

// beyondCylinder integrates s^3 - (radius/sin)^3 over the mu from one value to
// another at which that is positive: the part of a ball outside a cylinder.
func beyondCylinder(s, radius, from, to float64) float64 {
	if s <= radius {
		return 0
	}
	limit := math.Sqrt(1 - radius*radius/(s*s))
	primitive := func(mu float64) float64 {
		sine := math.Sqrt(1 - mu*mu)
		if math.Abs(mu) >= limit {
			mu, sine = math.Copysign(limit, mu), radius/s
		}
		return mu * (s*s*s - radius*radius*radius/sine)
	}
	return primitive(to) - primitive(from)
}
