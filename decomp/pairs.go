package decomp

import (
	"context"

	"xicov/comm"
	"xicov/count"
)

// Auto adds this rank's share of the pairs within a piece. Like [Across] and
// [Cross] it is not collective: agree on its error before the next collective.
func Auto(ctx context.Context, counter *count.Counter, a *Piece) error {
	if a.trees[own] == nil {
		return ctx.Err()
	}
	if err := counter.Auto(ctx, a.trees[own]); err != nil {
		return err
	}
	return countEach(ctx, counter.AutoAcross, borderPairs(a, a))
}

// Across adds this rank's share of the pairs between two pieces of one
// catalogue, as Auto would count them. Every rank must call it once for the
// two, in either order.
func Across(ctx context.Context, counter *count.Counter, a, b *Piece) error {
	pairs := append(borderPairs(a, b), borderPairs(b, a)...)
	return countEach(ctx, counter.AutoAcross, append(pairs, treePair{a.trees[own], b.trees[own]}))
}

// Cross adds this rank's share of the pairs of a point of a, which comes first,
// and a point of b: those whose first point it owns. The same Domains must have
// placed both.
func Cross(ctx context.Context, counter *count.Counter, a, b *Piece) error {
	var pairs []treePair
	for _, second := range b.trees {
		pairs = append(pairs, treePair{a.trees[own], second})
	}
	return countEach(ctx, counter.Cross, pairs)
}

type treePair [2]*count.Tree

// borderPairs is this rank's half of the pairs of its own points of a with other ranks' points of b.
func borderPairs(a, b *Piece) []treePair {
	return []treePair{{a.kept, b.trees[above]}, {a.trees[own], b.trees[belowGiven]}}
}

func countEach(ctx context.Context, add func(context.Context, *count.Tree, *count.Tree) error, pairs []treePair) error {
	for _, pair := range pairs {
		if pair[0] == nil || pair[1] == nil {
			continue
		}
		if err := add(ctx, pair[0], pair[1]); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// Near reports whether this rank may have any pair between two pieces to count.
// It is not collective, and is for one goroutine at a time.
func (d *Domains) Near(a, b *Piece) bool {
	if a.trees[own] == nil && b.trees[own] == nil {
		return false
	}
	first, second := a.bounds(), b.bounds()
	return !first.empty() && !second.empty() && d.withinReach(first, second)
}

func (p *Piece) bounds() *cuboid {
	if p.hull == nil {
		hull := nowhere()
		for _, points := range p.points {
			if points != nil {
				hull.include(points)
			}
		}
		p.hull = &hull
	}
	return p.hull
}

// Sum replaces h, which has one size on all ranks, by its sum over them. It is collective.
func Sum(c comm.Comm, h *count.Histogram) {
	comm.Sum(c, h.Pairs)
	comm.Sum(c, h.Weights)
	comm.Sum(c, h.Separations)
}
