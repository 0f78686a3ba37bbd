package measure

import (
	"math"
	"slices"

	"xicov/count"
	"xicov/internal/seeded"
	"xicov/survey"
)

const (
	// longCount is the number of pairs in a step from which slicing pays: some tens of core-minutes.
	longCount = 1e12
	// maxSlices bounds the cost of slicing, since sparser points count more slowly.
	maxSlices = 8
)

// slice cuts a long term of one step into several, so that a stop loses only
// one of them. The cut depends on the catalogues alone, never on the ranks.
func (m *Measurer) slice(t *term) {
	if m.Journal == nil || t.rows > 0 || t.steps() > 1 {
		return
	}
	steps := t.work(m.Binning) * m.shareInReach(t.first.points) / m.Journal.longCount
	if t.auto() {
		steps = math.Sqrt(steps) // n slices make n^2 / 2 steps of two slices each, and n smaller ones
	}
	if steps >= 2 {
		t.slices = int(min(steps, maxSlices))
	}
}

// shareInReach returns, roughly, the share of pairs that would be counted if the points filled their bounding box.
func (m *Measurer) shareInReach(p *survey.Points) float64 {
	b := m.boundsOf(p)
	sides := []float64{b.side(0), b.side(1), b.side(2)}
	if slices.Sort(sides); m.Binning.Mode == count.Theta {
		sides = sides[1:]
	}
	share, cube := 1.0, math.Cbrt(4*math.Pi/3)*m.Binning.Reach()
	for _, side := range sides {
		share *= min(1, cube/side)
	}
	return share
}

// slicesOf returns the slices that a step pairs: each with each in an auto
// count, else each slice of the first catalogue with all of the second.
func (t *term) slicesOf(step int) (first, second int) {
	if !t.auto() {
		return step, 0
	}
	for second = step; second > first; first++ {
		second -= first + 1
	}
	return first, second
}

// labelSlices gives each point of an unsplit catalogue its slice as its part.
// Every slice fills the whole volume, so each step keeps all ranks busy.
func labelSlices(p *survey.Points, n int) {
	key := seeded.New(0, "slice")
	p.Part = make([]int32, p.Len())
	for i, row := range p.Row {
		p.Part[i] = int32(key.Item(row).IntN(n))
	}
}
