package count

import "context"

// The plain kernel: float64, without assembly. It works in short passes over a
// batch of points, whose steps wait neither for a branch nor for each other.

const plainBatch = 256

// countPlainly adds the pairs of the current leaves with the points of s.
func (w *worker) countPlainly(ctx context.Context, s span) {
	shift := w.images[s.image]
	var near [plainBatch]int32
	for _, leaf := range w.leaves {
		around := w.neighbourhood(&leaf.bounds, shift)
		for j := s.start; j < s.end && ctx.Err() == nil; {
			n := 0
			for ; j < s.end && n < len(near); j++ {
				x := w.second.at(j)
				near[n] = j
				n += oneIf(around.touches(&bounds{x, x}))
			}
			for i := leaf.start; i < leaf.end && n > 0; i++ {
				w.addPairsOf(i, w.inReachOf(i, near[:n], shift), shift)
			}
		}
	}
}

// inReachOf returns the points among near that may pair with point i.
func (w *worker) inReachOf(i int32, near []int32, shift vector) []int32 {
	x1, limit, after := w.first.at(i), square(w.reach*(1+1e-9)), int32(-1)
	if w.auto {
		after = i
	}
	n := 0
	for _, j := range near {
		d := w.second.at(j).minus(x1).plus(shift)
		w.partners[n] = j
		n += oneIf(d.dot(d) <= limit) & oneIf(j > after)
	}
	return w.partners[:n]
}

func (w *worker) addPairsOf(i int32, partners []int32, shift vector) {
	if w.bothWays || w.bits != nil || w.close != nil || w.options.separations() {
		for _, j := range partners {
			w.addPair(i, j, shift, false)
			if w.bothWays {
				w.addPair(i, j, shift, true)
			}
		}
		return
	}
	x1, weight := w.first.at(i), w.first.points.Weight(int(i))
	for k, j := range partners {
		x2 := w.second.at(j)
		w.bins[k] = w.metric.bin(x1, x2, x2.minus(x1).plus(shift))
	}
	for k, j := range partners {
		if bin := w.bins[k]; bin >= 0 {
			w.totals[bin].add(1, weight*w.second.points.Weight(int(j)))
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
