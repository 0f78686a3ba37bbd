package measure

import (
	"context"
	"math"
	"math/bits"

	"xicov/comm"
	"xicov/config"
	"xicov/decomp"
	"xicov/estimate"
	"xicov/internal/monitor"
	"xicov/internal/seeded"
	"xicov/survey"
)

// maxAutoParts bounds the fixed cost of the parts when the data are very few.
const maxAutoParts = 1000

// catalogue is a set of points that is being counted. It is held in one form
// at a time, so that no point is ever stored twice.
type catalogue struct {
	// table names it in messages.
	table  string
	points *survey.Points
	// size is the number of points, on all ranks, whose weight is not 0.
	size  int64
	parts int
	// splitAbove is the separation below which its auto pairs cross the parts.
	splitAbove float64

	form    form
	domains *decomp.Domains
	placed  *decomp.Catalog // nil until it has a form
	sums    *weightSums
}

// form says how a catalogue is weighted and cut into trees.
type form struct {
	// joined ignores the parts.
	joined bool
	// alone gives each point the inverse of its own probability of being
	// observed, for pairs with points that have no bit weights.
	alone bool
	// moment is the power of the property that multiplies the weights.
	moment  int
	regions int
	// slices, unless it is 0, cuts a catalogue that has one part.
	slices int
}

func (f form) reweighted() bool { return f.alone || f.moment > 0 }

// Size returns the number of points, on all ranks, whose weight is not 0.
func (m *Measurer) Size(p *survey.Points) int64 {
	n := int64(p.Len())
	for _, w := range p.W {
		if w == 0 {
			n--
		}
	}
	return comm.Total(m.Comm, n)
}

// AutoParts returns the number of parts of the data's size that randoms make.
func AutoParts(randoms, data int64) int {
	return int(min(max(1, math.Round(float64(randoms)/float64(max(data, 1)))), maxAutoParts))
}

// splitRandoms returns the catalogue of a set of randoms, with each point in its part.
func (m *Measurer) splitRandoms(table string, r Randoms, settings *config.Randoms, key seeded.Key, id string, data int64) *catalogue {
	if c := m.shared[r.Points]; c != nil {
		return c
	}
	p := r.Points
	c := &catalogue{table: table, points: p, size: m.Size(p), parts: r.Parts}
	if settings != nil {
		c.splitAbove = settings.SplitAbove
		if c.parts == 0 {
			c.parts = settings.Split.Parts
		}
	}
	if c.parts == 0 {
		c.parts = AutoParts(c.size, data)
	}
	if r.Shared {
		m.shared[p] = c
	} else {
		key = key.Text(id)
	}
	if c.parts > 1 && p.Part == nil {
		// Files are often sorted on the sky, so runs of rows would not be fair samples.
		p.Part = make([]int32, p.Len())
		for i, row := range p.Row {
			p.Part[i] = int32(key.Item(row).IntN(c.parts))
		}
	}
	return c
}

// place gives the catalogue a form in the given domains, unless it has it.
func (m *Measurer) place(ctx context.Context, c *catalogue, domains *decomp.Domains, f form) (err error) {
	f.joined = f.joined && c.parts > 1
	if c.placed != nil && c.form == f && c.domains == domains {
		return nil
	}
	phase := monitor.Decomposing
	if m.Comm.Size() == 1 {
		phase = monitor.Counting // placing is then nothing but building trees
	}
	defer m.Clock.Start(phase)()
	c.restoreWeights()
	c.form, c.domains, c.placed = f, domains, nil
	if f.reweighted() {
		m.reweigh(c.points, f)
	}
	by, parts := decomp.Whole, 1
	if c.parts > 1 && !f.joined {
		by, parts = by|decomp.ByPart, c.parts
	}
	if f.slices > 0 {
		labelSlices(c.points, f.slices)
		by |= decomp.ByPart
	}
	if f.regions > 0 {
		by |= decomp.ByRegion
	}
	c.sums = sumWeights(m.Comm, c.points, parts, max(f.regions, 1), !f.alone)
	c.placed, err = domains.Place(ctx, c.points, by)
	return err
}

// reweigh changes the weights. The old ones travel on as the last extra column.
func (m *Measurer) reweigh(p *survey.Points, f form) {
	old, weights := make([]float64, p.Len()), make([]float64, p.Len())
	for i := range weights {
		old[i], weights[i] = p.Weight(i), p.Weight(i)
		if f.alone {
			weights[i] *= estimate.InverseProbability(m.rules.bitWeights(len(p.Bits)), popcount(p, i))
		}
		for range f.moment {
			weights[i] *= p.Extra[0][i]
		}
	}
	p.W, p.Extra = weights, append(p.Extra, old)
}

func (c *catalogue) restoreWeights() {
	if p := c.points; c.form.reweighted() {
		last := len(p.Extra) - 1
		p.W, p.Extra = p.Extra[last], p.Extra[:last]
		c.form, c.placed = form{}, nil
	}
}

func (c *catalogue) hasBits() bool { return c.points != nil && len(c.points.Bits) > 0 }

func popcount(p *survey.Points, i int) (n int) {
	for _, word := range p.Bits {
		n += bits.OnesCount64(word[i])
	}
	return n
}
