package count

import (
	"math"

	"xicov/survey"
)

// key stands in for a point while the tree is built. Its coordinates are on a
// grid of 2^31 steps over the catalogue; coarseness costs speed only, as the
// nodes' bounds are fitted to the true points afterwards.
type key struct {
	at    [3]uint32
	index int32
}

// cell is a part of that grid, with both ends included.
type cell struct{ lo, hi [3]uint32 }

// sortIntoNodes reorders p and returns the nodes over it, without their bounds.
func sortIntoNodes(p *survey.Points) []node {
	all := boundsOf(p, 0, p.Len())
	size := all.hi.minus(all.lo)
	steps := math.MaxInt32 / max(size.x, size.y, size.z, 1e-200)
	onGrid := func(v vector) [3]uint32 {
		return [3]uint32{uint32(v.x * steps), uint32(v.y * steps), uint32(v.z * steps)}
	}

	keys := make([]key, p.Len())
	for i := range keys {
		keys[i] = key{onGrid(vector{p.X[i], p.Y[i], p.Z[i]}.minus(all.lo)), int32(i)}
	}
	nodes := appendNodes(make([]node, 0, 1+4*len(keys)/leafSize), keys, 0, cell{hi: onGrid(size)})
	order := make([]int32, len(keys))
	for i := range keys {
		order[i] = keys[i].index
	}
	p.Permute(order)
	return nodes
}

// appendNodes appends the subtree over keys, which start at place start.
func appendNodes(nodes []node, keys []key, start int, c cell) []node {
	self := len(nodes)
	nodes = append(nodes, node{start: int32(start), end: int32(start + len(keys)), leaf: len(keys) <= leafSize})
	if len(keys) > leafSize {
		below, lower, upper := bisect(keys, c)
		nodes = appendNodes(nodes, keys[:below], start, lower)
		nodes = appendNodes(nodes, keys[below:], start+below, upper)
	}
	nodes[self].next = int32(len(nodes))
	return nodes
}

// bisect cuts the cell's longest side in the middle, which keeps leaves
// compact, until there are keys on both sides.
func bisect(keys []key, c cell) (below int, lower, upper cell) {
	for {
		longest := 0
		for axis := range c.lo {
			if c.hi[axis]-c.lo[axis] > c.hi[longest]-c.lo[longest] {
				longest = axis
			}
		}
		if c.lo[longest] == c.hi[longest] {
			return len(keys) / 2, c, c
		}
		middle := (c.lo[longest] + c.hi[longest]) / 2
		lower, upper = c, c
		lower.hi[longest], upper.lo[longest] = middle, middle+1
		switch below = partition(keys, longest, middle); below {
		case 0:
			c = upper
		case len(keys):
			c = lower
		default:
			return below, lower, upper
		}
	}
}

// partition moves the keys at or below middle to the front and returns their
// number. It always swaps, as a branch would be mispredicted half of the time.
func partition(keys []key, axis int, middle uint32) int {
	below := 0
	for i := range keys {
		isBelow := int((keys[i].at[axis] - middle - 1) >> 31)
		keys[i], keys[below] = keys[below], keys[i]
		below += isBelow
	}
	return below
}
