package measure

import (
	"fmt"
	"math"
	"slices"

	"xicov/config"
	"xicov/count"
	"xicov/estimate"
	"xicov/internal/fault"
	"xicov/internal/seeded"
)

// everySet marks a count that no randoms enter.
const everySet = -1

// term is one count between two catalogues, or within one if they are the same.
type term struct {
	// kind is the count's two letters, such as "DR".
	kind          string
	tracers       int
	set, moment   int
	first, second *catalogue
	// rows, unless it is 0, limits the count to that many bins of the first
	// axis, in which the randoms are not split.
	rows int
	// slices, unless it is 0, is the number of pieces that the first catalogue is counted in.
	slices int
}

func (t *term) auto() bool { return t.first == t.second }

func (t *term) plainName() string { return estimate.Name(t.kind, t.tracers) }

func (t *term) name() string { return estimate.MomentName(t.plainName(), t.moment) }

// steps returns the number of pairs of parts, or of slices, that are counted.
func (t *term) steps() int {
	switch {
	case t.rows > 0:
		return 1
	case t.slices > 0 && t.auto():
		return t.slices * (t.slices + 1) / 2
	case t.slices > 0:
		return t.slices
	}
	return max(t.first.parts, t.second.parts)
}

// partsOf returns the parts that a step pairs. Each part of the catalogue that
// has more meets one part of the other, and all of the data.
func (t *term) partsOf(step int) (first, second int) {
	if t.slices > 0 {
		return t.slicesOf(step)
	}
	return step % t.first.parts, step % t.second.parts
}

// share returns the share of the two catalogues' pairs that are counted.
func (t *term) share() float64 {
	if t.rows > 0 {
		return 1
	}
	return 1 / float64(min(t.first.parts, t.second.parts))
}

// work returns a number that is about proportional to the time of the count.
func (t *term) work(bins count.Binning) float64 {
	pairs := float64(t.first.size) * float64(t.second.size) * t.share()
	if t.auto() {
		pairs /= 2
	}
	if t.rows > 0 {
		pairs *= math.Pow(bins.Edges0[t.rows]/bins.Edges0[len(bins.Edges0)-1], 2.5)
	}
	return pairs
}

// tracer holds the catalogues of a Sample.
type tracer struct {
	data             *catalogue
	randoms, shifted []*catalogue
}

// plan lists what is counted in one cap.
type plan struct {
	cap     int
	tracers []tracer
	terms   []*term
	// sets is the number of sets of randoms, or 1 if there are none.
	sets int
}

// newPlan plans the counts of one cap: all, or those between randoms alone.
func (m *Measurer) newPlan(in *Input, cap int, randomsOnly bool) (*plan, error) {
	p := &plan{cap: cap, sets: 1}
	for _, s := range in.Samples {
		if s.Cap != cap {
			continue
		}
		t, err := m.newTracer(in.ID, s, randomsOnly)
		if err != nil {
			return nil, err
		}
		for _, c := range t.catalogues() {
			in.Parts[s.Tracer] = max(in.Parts[s.Tracer], c.parts)
		}
		p.tracers, p.sets = append(p.tracers, t), max(p.sets, len(t.randoms), len(t.shifted))
	}
	if err := m.checkBits(p.tracers); err != nil {
		return nil, err
	}
	for moment := range m.Moments + 1 {
		var terms []*term
		for _, pair := range m.tracerPairs() {
			first, second := p.tracers[max(pair/10-1, 0)], p.tracers[max(pair%10-1, 0)]
			terms = append(terms, m.termsOf(term{tracers: pair, moment: moment}, first, second)...)
		}
		terms = slices.DeleteFunc(terms, func(t *term) bool {
			if randomsOnly {
				return t.kind != "RR"
			}
			return t.kind == "RR" && in.SkipRandoms
		})
		// This order changes each catalogue's form at most once.
		slices.SortStableFunc(terms, func(a, b *term) int { return a.stage() - b.stage() })
		p.terms = append(p.terms, terms...)
	}
	return p, nil
}

func (t *term) stage() int {
	switch {
	case t.first.hasBits() && t.second.hasBits():
		return 0
	case t.rows > 0:
		return 1
	}
	return 2
}

func (m *Measurer) tracerPairs() []int {
	switch {
	case tracersOf(m.run) == 1:
		return []int{estimate.Only}
	case m.Tracers != nil:
		return m.Tracers
	}
	return []int{estimate.First, estimate.Cross, estimate.Second}
}

func (m *Measurer) newTracer(id string, s Sample, randomsOnly bool) (t tracer, err error) {
	tables := tablesOf(m.run, s.Tracer)
	describe := func(role string) string {
		name := "[" + role + tables.suffix + "]"
		if caps := m.run.Geometry.Caps; len(caps) > 0 {
			name += " of cap " + caps[s.Cap]
		}
		return name
	}
	t.data = &catalogue{table: describe("data"), points: s.Data, parts: 1}
	if s.Data != nil {
		t.data.size = m.Size(s.Data)
	}
	split := func(role string, sets []Randoms) (catalogues []*catalogue) {
		// A shifted random stays in the part of the random that it came from.
		key := seeded.New(m.run.Seed, "split").Item(int64(s.Cap)).Item(int64(s.Tracer))
		for set, r := range sets {
			catalogues = append(catalogues, m.splitRandoms(describe(role), r, tables.randoms, key.Item(int64(set)), id, t.data.size))
		}
		return catalogues
	}
	t.randoms, t.shifted = split("randoms", s.Randoms), split("shifted", s.Shifted)
	for _, c := range t.catalogues() {
		if c.size < 2 && (c != t.data || !randomsOnly) {
			return t, fault.Inputf("%s has %s with a weight other than 0, and a pair takes two; check its path, select and weight",
				c.table, []string{"no row", "one row"}[c.size])
		}
	}
	return t, nil
}

func (t tracer) catalogues() []*catalogue {
	return slices.Concat([]*catalogue{t.data}, t.randoms, t.shifted)
}

// termsOf lists the counts of one pair of tracers.
func (m *Measurer) termsOf(like term, first, second tracer) (terms []*term) {
	add := func(kind string, set int, a, b *catalogue) {
		t := like
		t.kind, t.set, t.first, t.second = kind, set, a, b
		if rows := m.unsplitRows(a, b); rows > 0 {
			joined := t
			joined.rows = rows
			if terms = append(terms, &joined); rows == len(m.Binning.Edges0)-1 {
				return
			}
		}
		terms = append(terms, &t)
	}
	withRandoms := func(letter string, a, b []*catalogue, withData bool) {
		for set := range min(len(a), len(b)) {
			if withData {
				add("D"+letter, set, first.data, b[set])
			}
			if withData && (first.data != second.data || !m.mirrors()) {
				add(letter+"D", set, a[set], second.data)
			}
			add(letter+letter, set, a[set], b[set])
		}
	}
	add("DD", everySet, first.data, second.data)
	withRandoms("R", first.randoms, second.randoms, first.shifted == nil || m.keepsDR())
	withRandoms("S", first.shifted, second.shifted, true)
	return terms
}

// unsplitRows returns the number of bins on the first axis in which two sets of
// randoms are counted whole although they have parts.
func (m *Measurer) unsplitRows(a, b *catalogue) int {
	if min(a.parts, b.parts) == 1 {
		return 0
	}
	rows := 0
	for rows < len(m.Binning.Edges0)-1 && !config.IsSplit(m.Binning.Edges0[rows], max(a.splitAbove, b.splitAbove)) {
		rows++
	}
	return rows
}

// mirrors reports whether RD is DR, or DR with its second axis reversed.
func (m *Measurer) mirrors() bool {
	bins := m.Binning
	if !bins.Oriented() {
		return true
	}
	edges := bins.Edges1
	for i, edge := range edges {
		if math.Abs(edge+edges[len(edges)-1-i]) > 1e-12*math.Abs(edges[0]) {
			return false
		}
	}
	return bins.Sight <= count.Midpoint
}

// label names the term among all those of one input.
func (t *term) label(cap int) string {
	return fmt.Sprintf("%s cap %d set %d rows %d slices %d", t.name(), cap, t.set, t.rows, t.slices)
}

// keepsDR reports whether DR is counted beside DS. Only the Davis-Peebles
// estimator needs both, but a suite's counts must serve any statistic.
func (m *Measurer) keepsDR() bool {
	return m.run.Job == config.JobSuite || m.run.Statistic.Estimator == string(estimate.DavisPeebles)
}
