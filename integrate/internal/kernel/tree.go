package kernel

import "slices"

const (
	// leafLinks is the most links in a leaf. Larger leaves share a gather among
	// more links, and test more candidates that are out of reach.
	leafLinks = 24
	// scanLinks is the size of node below which filtering its links is cheaper than opening it.
	scanLinks = 96
)

// Tree is a k-d tree over the heads of links. It keeps its storage from one
// Build to the next, and is safe for concurrent walks.
type Tree struct {
	links  Links
	nodes  []node // in depth-first order
	leaves []int32
	keys   []key
}

type node struct {
	Bounds
	lo, hi int32
	next   int32 // the first node that is not below this one
}

type key struct {
	at    [3]float32
	index int32
}

type corners struct{ lo, hi [3]float32 }

// Build sorts n links, which it may ask for more than once, into the tree.
func (t *Tree) Build(n int, link func(i int) Link) {
	t.keys, t.nodes, t.leaves = slices.Grow(t.keys[:0], n)[:n], t.nodes[:0], t.leaves[:0]
	for i := range t.keys {
		t.keys[i] = key{link(i).Head, int32(i)}
	}
	if n > 0 {
		t.split(0, n, cornersOf(t.keys))
	}
	t.links.Resize(n)
	for i, k := range t.keys {
		t.links.Set(i, link(int(k.index)))
	}
}

// Leaves returns the number of leaves.
func (t *Tree) Leaves() int { return len(t.leaves) }

// split adds the node of keys lo to hi-1, which lie in cell, and returns their tight bounds.
func (t *Tree) split(lo, hi int, cell corners) corners {
	at := len(t.nodes)
	t.nodes = append(t.nodes, node{})
	if hi-lo <= leafLinks {
		t.leaves = append(t.leaves, int32(at))
		cell = cornersOf(t.keys[lo:hi])
	} else {
		below, left, right := halve(t.keys[lo:hi], cell)
		cell = t.split(lo, lo+below, left).union(t.split(lo+below, hi, right))
	}
	n := node{lo: int32(lo), hi: int32(hi), next: int32(len(t.nodes))}
	for axis := range 3 {
		n.Centre[axis], n.Half[axis] = (cell.lo[axis]+cell.hi[axis])/2, (cell.hi[axis]-cell.lo[axis])/2
	}
	t.nodes[at] = n
	return cell
}

// halve cuts a cell across its longest side, which takes one pass and keeps
// leaves near to cubes. Neither side is left empty.
func halve(keys []key, cell corners) (below int, left, right corners) {
	for range 2 {
		axis := 0
		for other := range 3 {
			if cell.hi[other]-cell.lo[other] > cell.hi[axis]-cell.lo[axis] {
				axis = other
			}
		}
		cut := (cell.lo[axis] + cell.hi[axis]) / 2
		if below = partition(keys, axis, cut); below > 0 && below < len(keys) {
			left, right = cell, cell
			left.hi[axis], right.lo[axis] = cut, cut
			return below, left, right
		}
		cell = cornersOf(keys)
	}
	return len(keys) / 2, cell, cell // they are all at one place
}

func partition(keys []key, axis int, cut float32) (below int) {
	for i, k := range keys {
		keys[i], keys[below] = keys[below], k
		step := 0
		if k.at[axis] < cut { // compiles to no branch
			step = 1
		}
		below += step
	}
	return below
}

func cornersOf(keys []key) corners {
	c := corners{keys[0].at, keys[0].at}
	for _, k := range keys[1:] {
		for axis, x := range k.at {
			c.lo[axis], c.hi[axis] = min(c.lo[axis], x), max(c.hi[axis], x)
		}
	}
	return c
}

func (c corners) union(other corners) corners {
	for axis := range 3 {
		c.lo[axis], c.hi[axis] = min(c.lo[axis], other.lo[axis]), max(c.hi[axis], other.hi[axis])
	}
	return c
}
