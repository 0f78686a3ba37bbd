package integrate

import (
	"math"
	"slices"

	"xicov/integrate/internal/kernel"
	"xicov/internal/seeded"
)

const (
	// rouletteLevel sets the weight below which a proposal survives only by
	// chance, in units of <u^2>/<|u|>. A higher one makes the links more alike,
	// and so their pairs less noisy, for more proposals.
	rouletteLevel = 1.6
	// mostProposals limits the proposals that one link may cost.
	mostProposals = 24.0
)

// source draws links from one tracer to another, or single points with the
// squares of their weights. In a draw of n links on average, a link's weight
// times mass/n is its share of the normalised sum over all pairs of w_i w_k xi_ik.
type source struct {
	heads, tails *cloud
	xi           *Correlation // nil for single points
	offsets      offsets
	// unit is the weight of a proposal that becomes a link of weight 1.
	unit float64
	// yield is the number of links from one proposal for each head; 0 if xi vanishes.
	yield, mass float64
}

// newSource calibrates the roulette on a pilot draw. norm multiplies the stored weights.
func newSource(heads, tails *cloud, xi *Correlation, norm float64) *source {
	const pilots = 1 << 17
	s := &source{heads: heads, tails: tails, xi: xi, unit: 1}
	if xi != nil {
		if s.offsets = newOffsets(tails, xi); len(s.offsets) == 0 {
			return s
		}
	}
	key, proposals := seeded.New(0, "pilot"), make([]proposal, pilots)
	for i := range int64(pilots) {
		proposals[i] = proposal{head: int32(i * int64(len(heads.points)) / pilots), stream: key.Item(i).Stream()}
	}
	var sizes []float64
	var sum, squares float64
	for some := range slices.Chunk(proposals, block) {
		for _, p := range s.propose(some) {
			size := math.Abs(float64(p.weight))
			sizes, sum, squares = append(sizes, size), sum+size, squares+size*size
		}
	}
	// If the pilot found no pair within the reach of xi, any that turns up is kept.
	if sum > 0 {
		s.unit = coarse(min(rouletteLevel*squares/sum, mostProposals*sum/pilots))
	}
	for _, size := range sizes {
		s.yield += min(1, size/s.unit)
	}
	s.yield = coarse(max(s.yield/pilots, 1.0/mostProposals) * float64(len(heads.points)))
	s.mass = s.unit * s.yield * norm
	return s
}

// coarse rounds to 8 bits. What steers the draws goes through it, so that the
// rounding errors of sums over ranks do not reach them.
func coarse(x float64) float64 {
	fraction, exponent := math.Frexp(x)
	return math.Ldexp(math.Round(256*fraction), exponent-8)
}

// proposal is a link that may yet be rejected.
type proposal struct {
	stream seeded.Stream
	// tail is at first the index of a cell.
	head, tail int32
	// weight is that of the pair over its chance.
	weight float32
}

// block is the number of proposals that go through each step together. Short
// loops without chance branches let their cache misses overlap.
const block = 256

// propose draws the tails of proposals that have their heads and streams, and
// returns those that found one.
func (s *source) propose(proposals []proposal) []proposal {
	heads, tails := s.heads.points, s.tails.points
	if s.xi == nil {
		for i := range proposals {
			p := &proposals[i]
			p.tail, p.weight = p.head, heads[p.head].weight*heads[p.head].weight
		}
		return proposals
	}
	proposals = s.chooseTails(s.chooseCells(proposals))
	var ends [block]point
	for i, p := range proposals {
		ends[i] = tails[p.tail]
	}
	for i := range proposals {
		p := &proposals[i]
		head, tail := &heads[p.head], &ends[i]
		p.weight *= head.weight * tail.weight * float32(s.xi.at(s.tails.measure(&head.at, &tail.at, s.xi.anisotropic)))
	}
	return proposals
}

func (s *source) chooseCells(proposals []proposal) []proposal {
	grid, kept := s.tails, 0
	for _, p := range proposals {
		o := s.offsets.draw(p.stream.Uint64())
		x, y, z := grid.cellOf(&s.heads.points[p.head].at)
		x, y, z = x+int(o.step[0]), y+int(o.step[1]), z+int(o.step[2])
		if grid.periodic() {
			x, y, z = wrapCell(x, grid.cells[0]), wrapCell(y, grid.cells[1]), wrapCell(z, grid.cells[2])
		}
		p.tail, p.weight = int32(grid.cellIndex(x, y, z)), o.rarity
		proposals[kept] = p
		outside := x | y | z | (grid.cells[0] - 1 - x) | (grid.cells[1] - 1 - y) | (grid.cells[2] - 1 - z)
		kept += oneIf(outside >= 0)
	}
	return proposals[:kept]
}

func (s *source) chooseTails(proposals []proposal) []proposal {
	starts, kept, twoClouds := s.tails.starts, 0, oneIf(s.heads != s.tails)
	for _, p := range proposals {
		start, members := starts[p.tail], starts[p.tail+1]-starts[p.tail]
		p.tail, p.weight = start+int32(p.stream.IntN(int(members))), p.weight*float32(members)
		proposals[kept] = p
		kept += oneIf(members > 0) & (oneIf(p.tail != p.head) | twoClouds)
	}
	return proposals[:kept]
}

// oneIf compiles to no branch.
func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

func wrapCell(cell, cells int) int {
	if cell < 0 {
		cell += cells
	}
	if cell >= cells {
		cell -= cells
	}
	return cell
}

// draw appends the links of a Poisson process whose mean size is about n. It
// passes through the heads in order, which keeps them and their tails in the cache.
func (s *source) draw(links []kernel.Link, n float64, key seeded.Key) []kernel.Link {
	if s.yield == 0 {
		return links
	}
	var buffer [block]proposal
	gaps := key.Text("gaps").Rand()
	heads, gap, perUnit := float64(len(s.heads.points)), s.yield/n, float32(1/s.unit)
	for at, drawn := gap*gaps.ExpFloat64(), int64(0); at < heads; {
		proposals := buffer[:0]
		for ; at < heads && len(proposals) < block; at, drawn = at+gap*gaps.ExpFloat64(), drawn+1 {
			proposals = append(proposals, proposal{head: int32(at), stream: key.Item(drawn).Stream()})
		}
		kept := 0
		for _, p := range s.propose(proposals) {
			p.weight *= perUnit
			proposals[kept] = p
			kept += oneIf(math.Abs(float64(p.weight)) > p.stream.Float64())
		}
		for _, p := range proposals[:kept] {
			weight := math.Copysign(max(math.Abs(float64(p.weight)), 1), float64(p.weight))
			links = append(links, s.heads.link(int(p.head), s.tails, int(p.tail), float32(weight)))
		}
	}
	return links
}
