package config

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"xicov/count"
)

// The defaults of basis.fine_bins.
const (
	fineBins       = 960 // has many divisors, so that coarser bins can be derived
	fineBinsWithMu = 240 // beyond which the width of the bins in mu sets the error
)

// chooseBins makes the counted bins fine enough for the functions to be nearly
// linear within each. It divides the bins that the run gives, or else those of basis.s.
func (b *Basis) chooseBins(r *Run) error {
	bins := &r.Bins
	if bins.Mode != "" && bins.Mode != ModeS && bins.Mode != ModeSMu || bins.Rp.Given() || bins.Theta.Given() {
		return fmt.Errorf("[basis] expands xi in s, so it needs bins.mode = %q or %q", ModeS, ModeSMu)
	}
	if r.counted {
		return nil
	}
	if !r.Given("bins") {
		bins.S = r.Statistic.S
	}
	if err := bins.S.needRange("bins.s"); err != nil {
		return err
	}
	lo, hi := b.Ends()
	breaks := []float64{lo, hi}
	if b.Kind == BasisTophat || b.Order == 1 || b.Order == 2 { // no bin may hold a jump or a kink
		breaks = b.SplineKnots()
	}
	switch {
	case bins.S.Given():
	case b.Knots != nil:
		bins.S = Edges{Values: breaks}
	default:
		bins.S = b.S.Edges
	}
	if from, to := (Span{bins.S}).Ends(); from > lo || to < hi {
		return fmt.Errorf("the counted bins cover s = %g to %g, but [basis] needs %g to %g; widen them, or leave them out", from, to, lo, hi)
	}
	muBins := b.chooseMode(r)
	switch {
	case b.FineBins > 0:
	case b.anisotropic():
		b.FineBins = fineBinsWithMu
	case r.Data != nil && r.Data.Weight != "" && r.Data.Weight != "1": // weights mean a survey, whose amplitudes are noisier
		b.FineBins = 2 * fineBins
	default:
		b.FineBins = fineBins
	}
	bins.S = bins.S.refined(breaks, b.FineBins, count.MaxBins/muBins)
	return nil
}

func (b *Basis) anisotropic() bool {
	return slices.ContainsFunc(b.Ells, func(ell int) bool { return ell > 0 })
}

// chooseMode bins mu if the basis or the run asks for it, and returns the number of its bins.
func (b *Basis) chooseMode(r *Run) int {
	bins := &r.Bins
	if !r.Given("bins.signed") && slices.ContainsFunc(b.Ells, func(ell int) bool { return ell%2 == 1 }) {
		bins.Signed = true
	}
	if bins.Mode == "" && b.anisotropic() {
		bins.Mode = ModeSMu
	}
	if bins.Mode == "" && r.Statistic.Kind == "" && r.Statistic.Ells == nil && !bins.Mu.Given() {
		bins.Mode = ModeS
	}
	if bins.Mode = cmp.Or(bins.Mode, bins.impliedMode(r)); bins.Mode == ModeS {
		return 1
	}
	return cmp.Or(bins.Mu.count, max(len(bins.Mu.Values)-1, 0), defaultMuBins)
}

// refined divides every bin into as many parts as put wanted bins between the
// outer breaks, with at most limit in all. It takes more parts, or adds edges,
// until each break is an edge.
func (e Edges) refined(breaks []float64, wanted, limit int) Edges {
	first, _ := slices.BinarySearch(e.Values, breaks[0])
	last, _ := slices.BinarySearch(e.Values, breaks[len(breaks)-1])
	inside, most := max(last-first, 1), max(limit/(len(e.Values)-1), 1)
	least := min((wanted+inside-1)/inside, most)
	for parts := least; parts <= min(least+least/4, least+32, most); parts++ {
		if fine := e.divided(parts); len(fine.lacking(breaks)) == 0 {
			return fine
		}
	}
	fine := e.divided(least)
	return Edges{Values: slices.Sorted(slices.Values(slices.Concat(fine.Values, fine.lacking(breaks))))}
}

// divided keeps linear and logarithmic edges so, since the kernels are fastest on them.
func (e Edges) divided(parts int) Edges {
	n := len(e.Values) - 1
	lo, hi := e.Values[0], e.Values[n]
	switch {
	case e.Log:
		return logEdges(lo, hi, n*parts)
	case slices.Equal(e.Values, linearEdges(lo, hi, n).Values):
		return linearEdges(lo, hi, n*parts)
	}
	var values []float64
	for bin := range n {
		values = append(values, linearEdges(e.Values[bin], e.Values[bin+1], parts).Values[:parts]...)
	}
	return Edges{Values: append(values, hi)}
}

// lacking returns the values that are not edges, even allowing for rounding.
func (e Edges) lacking(values []float64) []float64 {
	return slices.DeleteFunc(slices.Clone(values), func(x float64) bool {
		above, _ := slices.BinarySearch(e.Values, x*(1-1e-13))
		return above < len(e.Values) && math.Abs(e.Values[above]-x) <= 1e-13*x
	})
}

// CountsSeparations reports whether each bin's mean separation is counted: on
// request, or for a basis, which makes do with a rough one.
func (r *Run) CountsSeparations() bool { return r.Bins.MeanSeparation || r.Basis != nil }
