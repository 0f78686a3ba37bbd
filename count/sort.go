package count

import (
	"math/bits"

	"xicov/survey"
)

// A tree's nodes halve the longest side of a cell, again and again, which
// keeps them compact. One counting sort on a grid does many such cuts at once.

const (
	// maxCuts keeps a grid's counters in the cache.
	maxCuts = 17
	// maxDepth bounds the grids within grids, against points on ever finer scales.
	maxDepth = 32
)

// sorter orders points into nodes.
type sorter struct {
	nodes []node
	// order lists the points by their place in the tree; cell is scratch beside it.
	order, cell []int32
	// grids holds the buffers of each depth.
	grids []*grid
}

// grid sorts the points of one crowded cell of the grid above it.
type grid struct {
	// starts[c] is the place of cell c's first point.
	starts []int32
	// codes[axis][i] is what the i-th slice along an axis adds to a cell's number.
	codes [3][]int32
	// points and index are copies, in the order that the grid above left.
	points survey.Points
	index  []int32
}

// sortIntoNodes reorders p and returns the nodes over it, without their bounds.
func sortIntoNodes(p *survey.Points) []node {
	n := p.Len()
	s := sorter{nodes: make([]node, 0, 1+5*n/leafSize), order: make([]int32, n), cell: make([]int32, n)}
	s.sort(p, p, nil, 0, 0)
	p.Permute(s.order)
	return s.nodes
}

// sort gives the places from start on to some points of all, whose rows in all are index (nil: their own).
func (s *sorter) sort(all, some *survey.Points, index []int32, start, depth int) {
	g, n := s.grid(depth), some.Len()
	cell := s.cell[start : start+n]
	cells := g.locate(cell, some, min(maxCuts, max(1, bits.Len(uint(n))-2)))
	if depth == maxDepth || cells == 1 {
		// Cutting by number costs speed only, as the bounds are fitted to the points afterwards.
		cells = (n + leafSize - 1) / leafSize
		for i := range cell {
			cell[i] = int32(i / leafSize)
		}
	}
	g.starts = resized(g.starts, cells+2)
	starts := g.starts
	clear(starts)
	for _, c := range cell {
		starts[c+2]++
	}
	starts[0], starts[1] = int32(start), int32(start)
	for c := 2; c < len(starts); c++ {
		starts[c] += starts[c-1]
	}
	for i, c := range cell {
		row := int32(i)
		if index != nil {
			row = index[i]
		}
		s.order[starts[c+1]] = row
		starts[c+1]++
	}
	s.appendNodes(all, starts[:cells+1], depth)
}

func (s *sorter) grid(depth int) *grid {
	if depth == len(s.grids) {
		s.grids = append(s.grids, &grid{})
	}
	return s.grids[depth]
}

// appendNodes appends the subtree over the cells that start at starts, whose last entry is their end.
func (s *sorter) appendNodes(all *survey.Points, starts []int32, depth int) {
	start, end := starts[0], last(starts)
	if end-start <= leafSize {
		s.nodes = append(s.nodes, node{start: start, end: end, next: int32(len(s.nodes) + 1), leaf: true})
		return
	}
	for len(starts) > 2 {
		middle := len(starts) / 2
		switch starts[middle] {
		case start:
			starts = starts[middle:]
		case end:
			starts = starts[:middle+1]
		default:
			self := len(s.nodes)
			s.nodes = append(s.nodes, node{start: start, end: end})
			s.appendNodes(all, starts[:middle+1], depth)
			s.appendNodes(all, starts[middle:], depth)
			s.nodes[self].next = int32(len(s.nodes))
			return
		}
	}
	g := s.grid(depth + 1)
	g.load(all, s.order[start:end])
	s.sort(all, &g.points, g.index, int(start), depth+1)
}

func (g *grid) load(all *survey.Points, index []int32) {
	n, p := len(index), &g.points
	g.index, p.X, p.Y, p.Z = append(g.index[:0], index...), resized(p.X, n), resized(p.Y, n), resized(p.Z, n)
	for i, row := range index {
		p.X[i], p.Y[i], p.Z[i] = all.X[row], all.Y[row], all.Z[row]
	}
}

// locate numbers each point's cell, the first cut in the highest bit, and
// returns the number of cells: 1 if the points are all in one place.
func (g *grid) locate(cell []int32, p *survey.Points, cuts int) int {
	b := boundsOf(p, 0, p.Len())
	size := b.hi.minus(b.lo)
	if max(size.x, size.y, size.z) < 1e-200 {
		return 1
	}
	sides := [3]float64{size.x, size.y, size.z}
	for axis := range g.codes {
		g.codes[axis] = append(g.codes[axis][:0], 0)
	}
	for bit := int32(1) << (cuts - 1); bit > 0; bit >>= 1 {
		longest := 0
		for axis, side := range sides {
			if side > sides[longest] {
				longest = axis
			}
		}
		sides[longest] /= 2
		codes := append(g.codes[longest], g.codes[longest]...)
		for i := len(codes) - 1; i >= 0; i-- {
			codes[i] = codes[i/2] + bit*int32(i%2)
		}
		g.codes[longest] = codes
	}
	// A little less than the inverse keeps the farthest point in the last slice.
	perUnit := func(side float64) float64 { return (1 - 1e-9) / max(side, 1e-250) }
	x, y, z := perUnit(sides[0]), perUnit(sides[1]), perUnit(sides[2])
	for i := range cell {
		cell[i] = g.codes[0][int((p.X[i]-b.lo.x)*x)] + g.codes[1][int((p.Y[i]-b.lo.y)*y)] + g.codes[2][int((p.Z[i]-b.lo.z)*z)]
	}
	return 1 << cuts
}

func resized[T int32 | float64](buffer []T, n int) []T {
	if cap(buffer) < n {
		return make([]T, n)
	}
	return buffer[:n]
}
