package count

import (
	"fmt"
	"math"

	"xicov/count/internal/simd"
	"xicov/survey"
)

// MaxPoints is the largest number of points in one tree.
const MaxPoints = math.MaxInt32

const (
	// leafSize bounds the points of a leaf.
	leafSize = 16
	// splitGain is the points times side, in reaches, from which halving a node pays.
	splitGain = 3
	// groupSize bounds the points that share one walk of the other tree.
	groupSize = 192
)

// Tree is a k-d tree over points, which it keeps in its own order.
type Tree struct {
	points *survey.Points
	// nodes is in depth-first order: a node's first child follows it.
	nodes  []node
	groups []int32
	// halved marks a view that has only the even leaves.
	halved bool
}

type node struct {
	bounds
	start, end int32
	// next is the index of the first node that is not below this one.
	next int32
	leaf bool
	odd  bool // of a leaf: its place among the leaves is odd
}

func (n *node) size() int { return int(n.end - n.start) }

// NewTree builds a tree over p. It reorders every column of p in place, and p
// must not change while the tree is in use. Coordinates must be finite, and
// inside the box if there is one. More than MaxPoints points are a panic.
func NewTree(p *survey.Points) *Tree {
	if p.Len() > MaxPoints {
		panic(fmt.Sprintf("count: a tree of %d points", p.Len()))
	}
	t := &Tree{points: p}
	if p.Len() == 0 {
		return t
	}
	t.nodes = sortIntoNodes(p)
	t.fitBounds()
	odd := false
	for i := range t.nodes {
		if n := &t.nodes[i]; n.leaf {
			n.odd, odd = odd, !odd
		}
	}
	for i := int32(0); int(i) < len(t.nodes); i++ {
		if n := &t.nodes[i]; n.size() <= groupSize {
			t.groups = append(t.groups, i)
			i = n.next - 1
		}
	}
	return t
}

// Points returns the tree's points, in its order.
func (t *Tree) Points() *survey.Points { return t.points }

// Halve returns a view of t with every other leaf, and marks the points that
// the view lacks. The view can only be the first tree of a cross count.
func (t *Tree) Halve() (kept *Tree, given []bool) {
	given = make([]bool, t.points.Len())
	for i := range t.nodes {
		if n := &t.nodes[i]; n.odd {
			for j := n.start; j < n.end; j++ {
				given[j] = true
			}
		}
	}
	view := *t
	view.halved = true
	return &view, given
}

// appendLeaves appends the nodes below top that share one filtered list of
// neighbours each, and belong to this view.
func (t *Tree) appendLeaves(leaves []*node, top int32, reach float64) []*node {
	for i := top; i < t.nodes[top].next; i++ {
		n := &t.nodes[i]
		if n.leaf && t.halved && n.odd || !n.leaf && (t.halved || n.worthSplitting(reach)) {
			continue
		}
		leaves, i = append(leaves, n), n.next-1
	}
	return leaves
}

// worthSplitting weighs the candidates that two halves would save against a second filtering.
func (n *node) worthSplitting(reach float64) bool {
	side := n.hi.minus(n.lo)
	return n.size() > simd.MaxRowsPerCall || float64(n.size())*max(side.x, side.y, side.z) > splitGain*reach
}

func (t *Tree) at(i int32) vector { return vector{t.points.X[i], t.points.Y[i], t.points.Z[i]} }

func (t *Tree) fitBounds() {
	for i := len(t.nodes) - 1; i >= 0; i-- {
		n := &t.nodes[i]
		if n.leaf {
			n.bounds = boundsOf(t.points, int(n.start), int(n.end))
			continue
		}
		left := &t.nodes[i+1]
		n.bounds = left.union(&t.nodes[left.next].bounds)
	}
}
