package integrate

import (
	"math"

	"xicov/integrate/internal/kernel"
	"xicov/internal/seeded"
)

const (
	// rouletteLevel sets the weight below which a proposal survives only by
	// chance, in units of <u^2>/<|u|>. A higher one makes the links more alike,
	// and so their pairs less noisy, for more proposals.
	rouletteLevel = 1.0
	// mostProposals limits the proposals that one link may cost.
	mostProposals = 24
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
	stream := seeded.New(0, "pilot").Stream()
	sizes := make([]float64, pilots)
	var sum, squares float64
	for i := range sizes {
		_, weight := s.propose(int(int64(i)*int64(len(heads.points))/pilots), &stream)
		sizes[i] = math.Abs(weight)
		sum, squares = sum+sizes[i], squares+weight*weight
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

// propose draws a tail for head i, and returns its weight over its chance.
func (s *source) propose(i int, stream *seeded.Stream) (tail int, weight float64) {
	head, grid := &s.heads.points[i], s.tails
	if s.xi == nil {
		return i, float64(head.weight) * float64(head.weight)
	}
	o := s.offsets.draw(stream.Uint64())
	x, y, z := grid.cellOf(&head.at)
	x, y, z = x+int(o.step[0]), y+int(o.step[1]), z+int(o.step[2])
	if grid.periodic() {
		x, y, z = wrapCell(x, grid.cells[0]), wrapCell(y, grid.cells[1]), wrapCell(z, grid.cells[2])
	} else if uint(x) >= uint(grid.cells[0]) || uint(y) >= uint(grid.cells[1]) || uint(z) >= uint(grid.cells[2]) {
		return 0, 0
	}
	cell := grid.cellIndex(x, y, z)
	start, members := int(grid.starts[cell]), int(grid.starts[cell+1]-grid.starts[cell])
	if tail = start + stream.IntN(members); members == 0 || tail == i && s.heads == grid {
		return 0, 0
	}
	other := &grid.points[tail]
	xi := s.xi.at(grid.measure(&head.at, &other.at, s.xi.anisotropic))
	return tail, xi * float64(head.weight*other.weight*o.rarity*float32(members))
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
	gaps := key.Text("gaps").Rand()
	heads, gap, perUnit := float64(len(s.heads.points)), s.yield/n, 1/s.unit
	for at, proposal := gap*gaps.ExpFloat64(), int64(0); at < heads; at, proposal = at+gap*gaps.ExpFloat64(), proposal+1 {
		stream := key.Item(proposal).Stream()
		tail, weight := s.propose(int(at), &stream)
		if weight *= perUnit; math.Abs(weight) > stream.Float64() {
			if math.Abs(weight) < 1 {
				weight = math.Copysign(1, weight)
			}
			links = append(links, s.heads.link(int(at), s.tails, tail, float32(weight)))
		}
	}
	return links
}
