package count

import "context"

// The plain kernel: float64, one pair at a time.

// countPlainly adds the pairs of the current leaves with the points of s.
func (w *worker) countPlainly(ctx context.Context, s span) {
	const pointsBetweenChecks = 4096
	shift := w.images[s.image]
	for _, leaf := range w.leaves {
		around := w.neighbourhood(&leaf.bounds, shift)
		for j := s.start; j < s.end; j++ {
			if j%pointsBetweenChecks == 0 && ctx.Err() != nil {
				return
			}
			if x := w.second.at(j); around.touches(&bounds{x, x}) {
				w.addLeafPairs(leaf, j, shift)
			}
		}
	}
}

// addLeafPairs adds the pairs of a leaf's points with point j of the second tree.
func (w *worker) addLeafPairs(leaf *node, j int32, shift vector) {
	for i := leaf.start; i < w.pairsEnd(leaf, j); i++ {
		w.addPair(i, j, shift, false)
		if w.bothWays {
			w.addPair(i, j, shift, true)
		}
	}
}

// pairsEnd returns the end of the leaf's points that pair with point j.
func (w *worker) pairsEnd(leaf *node, j int32) int32 {
	if w.auto {
		return min(leaf.end, j)
	}
	return leaf.end
}

// pair returns the two positions and their separation, in one order or the other.
func (w *worker) pair(i, j int32, shift vector, reversed bool) (x1, x2, d vector) {
	x1, x2 = w.first.at(i), w.second.at(j)
	d = x2.minus(x1).plus(shift)
	if reversed {
		return x2, x1, d.times(-1)
	}
	return x1, x2, d
}

func (w *worker) addPair(i, j int32, shift vector, reversed bool) {
	x1, x2, d := w.pair(i, j, shift, reversed)
	bin := w.metric.bin(x1, x2, d)
	if bin < 0 {
		return
	}
	weight := w.pairWeight(i, j)
	if w.close != nil {
		factor, kept := w.close.weigh(&w.metric, x1, x2, d)
		if !kept {
			return
		}
		weight *= factor
	}
	w.totals[bin].add(1, weight)
	if w.options.separations() {
		w.totals[bin].separation += weight * w.metric.separation(x1, x2, d)
	}
}

func (w *worker) pairWeight(i, j int32) float64 {
	weight := w.share() * w.first.points.Weight(int(i)) * w.second.points.Weight(int(j))
	if w.bits != nil {
		weight *= w.bits.weight(w.first.points.Bits, w.second.points.Bits, i, j)
	}
	return weight
}
