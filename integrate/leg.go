package integrate

import (
	"context"
	"fmt"
	"math"

	"xicov/estimate"
	"xicov/internal/fault"
	"xicov/survey"
)

// group is the number of multipoles that one outer product of the kernel covers.
const group = 4

// layout maps bins to the entries of one pair of tracers. The sums are kept by
// slot: the (s, mu) bin or, for multipoles, the entry.
type layout struct {
	slots int
	// ells is the number of multipoles, or 0 if each bin is an entry.
	ells          int
	sBins, muBins int
	// entry and row hold each slot's place in the data vector and its bin of s.
	entry, row []int
}

func newLayout(p *estimate.Projection) layout {
	var l layout
	l.sBins, l.muBins = p.Bins().Shape()
	kind := p.Statistic().Kind
	if l.slots = l.sBins * l.muBins; kind == estimate.Multipoles {
		l.ells = len(p.Statistic().Ells)
		l.slots = l.sBins * l.ells
	}
	for slot := range l.slots {
		entry, row := slot, slot/l.muBins
		switch kind {
		case estimate.Multipoles:
			row = slot % l.sBins
		case estimate.Wedges:
			entry = slot%l.muBins*l.sBins + row
		}
		l.entry, l.row = append(l.entry, entry), append(l.row, row)
	}
	return l
}

// leg is a pair of tracers in the data vector.
type leg struct {
	first, second int // from 0
	offset        int // of its entries in the vector
	// shares holds RR for each bin: its pairs' weight over the product of the
	// catalogues' weights. scale holds 1/RR for each slot's bins together.
	shares, scale []float64
	// factors holds, for each group of multipoles and each bin, what a pair adds
	// to them beside scale.
	factors [][][group]float32
	// poisson is the part of C2 that has no xi, for each bin, before scale and factors.
	poisson []float64
	// jackknife is nil for a cross-correlation, and if there are no regions.
	jackknife *jackknife
	// c2 is the index of the leg's C2 among the terms.
	c2 int
}

// countLeg is collective.
func (in *Integrator) countLeg(ctx context.Context, l *leg, statistic *estimate.Projection, box survey.Box, regions int) error {
	a, b := in.tracers[l.first], in.tracers[l.second]
	if l.first != l.second {
		regions = 0
	}
	var rr census
	var err error
	if a.uniform && b.uniform && regions == 0 {
		rr = uniformCensus(statistic.Bins(), box, a.random, b.random)
	} else if rr, err = in.options.takeCensus(ctx, a.random, b.random, regions, in.key.Text("census")); err != nil {
		return err
	}
	summed := rr
	if a.summed != a.random || b.summed != b.random {
		if summed, err = in.options.takeCensus(ctx, a.summed, b.summed, regions, in.key.Text("census")); err != nil {
			return err
		}
	}
	shares := make([]float64, in.bins())
	for bin := range shares {
		shares[bin] = rr.total(ofWeights, bin) / (a.random.weight * b.random.weight)
		l.poisson = append(l.poisson, summed.total(ofSquares, bin)*a.shot*b.shot)
	}
	if err := in.checkFilled(shares, statistic); err != nil {
		return err
	}
	l.shares = shares
	in.layout.setFactors(l, statistic)
	if regions > 0 {
		l.jackknife, err = newJackknife(rr, summed, a.shot*b.shot)
	}
	return err
}

// checkFilled names the first bin without random pairs that an entry depends on.
func (in *Integrator) checkFilled(shares []float64, statistic *estimate.Projection) error {
	vector, empty, first := statistic.Project(blankWhereEmpty(shares)), 0, 0
	for bin, share := range shares {
		entry := bin / in.layout.muBins
		if in.layout.ells == 0 {
			entry = in.layout.entry[bin]
		}
		if !(share > 0) && math.IsNaN(vector[entry]) {
			if empty++; empty == 1 {
				first = bin
			}
		}
	}
	if empty == 0 {
		return nil
	}
	row, column := first/in.layout.muBins, first%in.layout.muBins
	name, cure := fmt.Sprintf("s = %g to %g", in.SEdges[row], in.SEdges[row+1]), "wider bins, a narrower range or more randoms"
	if in.MuEdges != nil {
		name, cure = fmt.Sprintf("%s, mu = %.4g to %.4g", name, in.MuEdges[column], in.MuEdges[column+1]), "fewer mu bins, "+cure
	}
	return fault.Inputf("the bin %s has no random pairs, so xi has no covariance there (%d of the %d bins are empty); use %s", name, empty, len(shares), cure)
}

// blankWhereEmpty returns a correlation function of 0 that is NaN where RR is not positive.
func blankWhereEmpty(shares []float64) []float64 {
	xi := make([]float64, len(shares))
	for bin, share := range shares {
		if !(share > 0) {
			xi[bin] = math.NaN()
		}
	}
	return xi
}

// setFactors reads the multipoles' weights off the statistic, which is linear in xi.
func (y layout) setFactors(l *leg, statistic *estimate.Projection) {
	shares, rows := l.shares, make([]float64, y.sBins)
	for bin, share := range shares {
		rows[bin/y.muBins] += max(share, 0)
	}
	for slot, row := range y.row {
		if y.ells == 0 {
			l.scale = append(l.scale, 1/shares[slot])
		} else {
			l.scale = append(l.scale, 1/rows[row])
		}
	}
	for ell := 0; ell < y.ells; ell += group {
		l.factors = append(l.factors, make([][group]float32, len(shares)))
	}
	for column := 0; column < y.muBins && y.ells > 0; column++ {
		xi := blankWhereEmpty(shares)
		for bin := column; bin < len(xi); bin += y.muBins {
			xi[bin]++
		}
		for entry, weight := range statistic.Project(xi) {
			ell, row := entry/y.sBins, entry%y.sBins
			if bin := row*y.muBins + column; shares[bin] > 0 {
				l.factors[ell/group][bin][ell%group] = float32(weight * rows[row] / shares[bin])
			}
		}
	}
}

// addPair adds to a matrix over slots what a pair of pairs in bins a and b gives.
func (y layout) addPair(sums []float64, l *leg, a, b int, weight float64) {
	if y.ells == 0 {
		sums[a*y.slots+b] += weight
		return
	}
	for i := range y.ells {
		row := sums[(i*y.sBins+a/y.muBins)*y.slots+b/y.muBins:]
		for j := range y.ells {
			row[j*y.sBins] += weight * float64(l.factors[i/group][a][i%group]) * float64(l.factors[j/group][b][j%group])
		}
	}
}

// fold adds a matrix over the slots of two legs, and its transpose, to a packed
// matrix that starts at entry offset. weight is that of a pair of bins of s.
func (y layout) fold(packed []float64, offset int, sums []float64, heads, tails *leg, weight func(a, b int) float64) {
	for a := range y.slots {
		i := heads.offset + y.entry[a] - offset
		for b, sum := range sums[a*y.slots:][:y.slots] {
			if sum == 0 {
				continue
			}
			j := tails.offset + y.entry[b] - offset
			packed[triangle(max(i, j))+min(i, j)] += float64(1+same(i, j)) * sum * heads.scale[a] * tails.scale[b] * weight(y.row[a], y.row[b])
		}
	}
}

// leg returns the leg of two tracers, or nil if it is not in the data vector.
func (in *Integrator) leg(x, y int) *leg {
	for _, l := range in.legs {
		if l.first == min(x, y) && l.second == max(x, y) {
			return l
		}
	}
	return nil
}
