package measure

import (
	"slices"

	"xicov/comm"
	"xicov/count"
	"xicov/decomp"
	"xicov/estimate"
)

// tally is one count, such as DR, with the shares of the jackknife regions in it.
type tally struct {
	total          estimate.Counts
	within, across []estimate.Counts
	// done is the number of parts that it holds.
	done int
}

// newTally returns an empty tally. Without regions it has no histogram, and
// takes over the first that it is given: copies would be a tenth of a small mock's cost.
func newTally(bins, regions int, separations bool) *tally {
	if regions == 0 {
		return &tally{}
	}
	t := &tally{within: make([]estimate.Counts, regions), across: make([]estimate.Counts, regions)}
	for _, c := range t.all() {
		c.Pairs, c.Weights = make([]int64, bins), make([]float64, bins)
		if separations {
			c.Separations = make([]float64, bins)
		}
	}
	return t
}

func (t *tally) all() []*estimate.Counts {
	all := []*estimate.Counts{&t.total}
	for region := range t.within {
		all = append(all, &t.within[region], &t.across[region])
	}
	return all
}

// enter adds the pairs between two regions, which may be the same.
func (t *tally) enter(a, b int, h count.Histogram) {
	if t.total.Pairs == nil {
		t.total.Histogram = h
		return
	}
	t.total.Add(h)
	switch {
	case t.within == nil:
	case a == b:
		t.within[a].Add(h)
	default:
		t.across[a].Add(h)
		t.across[b].Add(h)
	}
}

// absorb adds the pairs that each rank has in part, and empties part.
func (t *tally) absorb(c comm.Comm, part *tally) {
	sums := t.all()
	for i, counts := range part.all() {
		decomp.Sum(c, &counts.Histogram)
		if sums[i].Pairs == nil {
			sums[i].Histogram, counts.Histogram = counts.Histogram, count.Histogram{}
			continue
		}
		sums[i].Add(counts.Histogram)
		clear(counts.Pairs)
		clear(counts.Weights)
		clear(counts.Separations)
	}
}

// below returns t with its first bins, and their norms, taken from a count of those bins alone.
func (t *tally) below(near *tally) *tally {
	spliced, nears := t.shallowCopy(), near.all()
	for i, c := range spliced.all() {
		n, bins := nears[i], len(nears[i].Weights)
		c.BinNorms = slices.Concat(slices.Repeat([]float64{n.Norm}, bins), slices.Repeat([]float64{c.Norm}, len(c.Weights)-bins))
		c.Pairs, c.Weights = slices.Concat(n.Pairs, c.Pairs[bins:]), slices.Concat(n.Weights, c.Weights[bins:])
		if c.Separations != nil {
			c.Separations = slices.Concat(n.Separations, c.Separations[bins:])
		}
	}
	return spliced
}

// into stores the tally in a measurement under a name.
func (t *tally) into(m estimate.Measurement, name string) {
	m.Total[name] = t.total
	for region := range t.within {
		m.Within[region][name], m.Across[region][name] = t.within[region], t.across[region]
	}
}

func tallyIn(m estimate.Measurement, name string) *tally {
	t := &tally{total: m.Total[name]}
	for region := range m.Within {
		t.within, t.across = append(t.within, m.Within[region][name]), append(t.across, m.Across[region][name])
	}
	return t
}

// withNormsOf returns t with the norms of another count.
func (t *tally) withNormsOf(other *tally) *tally {
	changed, sources := t.shallowCopy(), other.all()
	for i, c := range changed.all() {
		c.Norm, c.BinNorms = sources[i].Norm, sources[i].BinNorms
	}
	return changed
}

func (t *tally) shallowCopy() *tally {
	return &tally{total: t.total, within: slices.Clone(t.within), across: slices.Clone(t.across)}
}
