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

// newTally returns an empty tally. The regions' shares have no numbers of pairs, which nothing needs.
func newTally(bins, regions int, separations bool) *tally {
	t := &tally{}
	if regions > 0 {
		t.within, t.across = make([]estimate.Counts, regions), make([]estimate.Counts, regions)
	}
	t.total.Pairs = make([]int64, bins)
	for _, c := range t.all() {
		if c.Weights = make([]float64, bins); separations {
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

// enter takes from a counter the pairs between two regions, which may be the same.
func (t *tally) enter(a, b int, counter *count.Counter) {
	switch {
	case t.within == nil:
		counter.TakeInto(t.total.Histogram)
	case a == b:
		counter.TakeInto(t.total.Histogram, t.within[a].Histogram)
	default:
		counter.TakeInto(t.total.Histogram, t.across[a].Histogram, t.across[b].Histogram)
	}
}

// sumOverRanks turns each rank's share of the pairs into all of them.
func (t *tally) sumOverRanks(c comm.Comm) {
	for _, counts := range t.all() {
		decomp.Sum(c, &counts.Histogram)
	}
}

// absorb adds the tally of further steps, which it leaves empty.
func (t *tally) absorb(more *tally) {
	sums := t.all()
	for i, counts := range more.all() {
		sums[i].Add(counts.Histogram)
		sums[i].Norm += counts.Norm
		clear(counts.Pairs)
		clear(counts.Weights)
		clear(counts.Separations)
		counts.Norm = 0
	}
	t.done, more.done = t.done+more.done, 0
}

// below returns t with its first bins, and their norms, taken from a count of those bins alone.
func (t *tally) below(near *tally) *tally {
	spliced, nears := t.shallowCopy(), near.all()
	for i, c := range spliced.all() {
		n, bins := nears[i], len(nears[i].Weights)
		c.BinNorms = slices.Concat(slices.Repeat([]float64{n.Norm}, bins), slices.Repeat([]float64{c.Norm}, len(c.Weights)-bins))
		c.Pairs = slices.Concat(n.Pairs, c.Pairs[len(n.Pairs):])
		c.Weights = slices.Concat(n.Weights, c.Weights[bins:])
		c.Separations = slices.Concat(n.Separations, c.Separations[len(n.Separations):])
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
