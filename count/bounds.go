package count

import (
	"math"

	"xicov/survey"
)

// bounds is a cuboid along the axes.
type bounds struct{ lo, hi vector }

func boundsOf(p *survey.Points, start, end int) bounds {
	x := extremes{math.MaxInt64, math.MinInt64}
	y, z := x, x
	for i := start; i < end; i++ {
		x, y, z = x.with(p.X[i]), y.with(p.Y[i]), z.with(p.Z[i])
	}
	return bounds{vector{unrank(x.least), unrank(y.least), unrank(z.least)}, vector{unrank(x.most), unrank(y.most), unrank(z.most)}}
}

type extremes struct{ least, most int64 }

func (e extremes) with(value float64) extremes {
	rank := flipNegative(int64(math.Float64bits(value)))
	return extremes{min(e.least, rank), max(e.most, rank)}
}

func unrank(rank int64) float64 { return math.Float64frombits(uint64(flipNegative(rank))) }

// flipNegative makes the bits of floats compare as integers, whose minimum
// costs one instruction and no branch. It is its own inverse.
func flipNegative(bits int64) int64 { return bits ^ int64(uint64(bits>>63)>>1) }

func (b *bounds) union(other *bounds) bounds {
	return bounds{
		vector{min(b.lo.x, other.lo.x), min(b.lo.y, other.lo.y), min(b.lo.z, other.lo.z)},
		vector{max(b.hi.x, other.hi.x), max(b.hi.y, other.hi.y), max(b.hi.z, other.hi.z)},
	}
}

func (b *bounds) centre() vector { return b.lo.plus(b.hi).times(0.5) }
func (b *bounds) half() vector   { return b.hi.minus(b.lo).times(0.5) }

// neighbourhood is the set of places within reach of a cuboid.
type neighbourhood struct {
	bounds
	// A place is in reach if its gaps g to the cuboid have
	// sum(counts*g^2) <= radius^2 and sum((1-counts)*g^2) <= depth^2. Counts is
	// 1 on all axes for a sphere, and 0 along the axis of a cylinder.
	counts        vector
	radius, depth float64
}

// touches reports whether any part of b is in reach.
func (n *neighbourhood) touches(b *bounds) bool {
	return n.within(
		positive(b.lo.x-n.hi.x)+positive(n.lo.x-b.hi.x),
		positive(b.lo.y-n.hi.y)+positive(n.lo.y-b.hi.y),
		positive(b.lo.z-n.hi.z)+positive(n.lo.z-b.hi.z))
}

// covers reports whether all of b is in reach, erring towards no.
func (n *neighbourhood) covers(b *bounds) bool {
	return n.within(
		positive(b.hi.x-n.hi.x)+positive(n.lo.x-b.lo.x),
		positive(b.hi.y-n.hi.y)+positive(n.lo.y-b.lo.y),
		positive(b.hi.z-n.hi.z)+positive(n.lo.z-b.lo.z))
}

func (n *neighbourhood) within(x, y, z float64) bool {
	x, y, z = x*x, y*y, z*z
	across := n.counts.x*x + n.counts.y*y + n.counts.z*z
	along := (1-n.counts.x)*x + (1-n.counts.y)*y + (1-n.counts.z)*z
	return across <= n.radius*n.radius && along <= n.depth*n.depth
}

// positive is max(x, 0) without a branch.
func positive(x float64) float64 { return (x + math.Abs(x)) / 2 }
