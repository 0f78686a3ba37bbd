package count

import "context"

// The plain kernel: float64, without assembly. It works in short passes over a
// batch of points, whose steps wait neither for a branch nor for each other.

const plainBatch = 256

// batch is the plain kernel's working memory.
type batch struct {
	// near lists the points that may be in reach of a leaf, and at their positions.
	near [plainBatch]int32
	at   [plainBatch]vector
	// partners are the places in near of those in reach of one point of the leaf.
	partners [plainBatch]uint8
	// values and bins hold those pairs' coordinates and bins on the two axes.
	values [2][plainBatch]float64
	bins   [2][plainBatch]int
}

// countPlainly adds the pairs of the current leaves with the points of s.
func (w *worker) countPlainly(ctx context.Context, s span) {
	shift, b := w.images[s.image], &w.batch
	for _, leaf := range w.leaves {
		around := w.neighbourhood(&leaf.bounds, shift)
		for j := s.start; j < s.end && ctx.Err() == nil; {
			n := 0
			for ; j < s.end && n < plainBatch; j++ {
				x := w.second.at(j)
				b.near[n], b.at[n] = j, x
				n += oneIf(around.touches(&bounds{x, x}))
			}
			for i := leaf.start; i < leaf.end && n > 0; i++ {
				w.addPairsOf(i, w.inReachOf(i, n, shift), shift)
			}
		}
	}
}

// inReachOf returns the places among the first n near points that may pair with point i.
func (w *worker) inReachOf(i int32, n int, shift vector) []uint8 {
	b, x1, limit := &w.batch, w.first.at(i), square(w.reach*(1+1e-9))
	place, kept := 0, 0
	for w.auto && place < n && b.near[place] <= i {
		place++
	}
	for ; place < n; place++ {
		d := b.at[uint8(place)].minus(x1).plus(shift)
		b.partners[uint8(kept)] = uint8(place)
		kept += oneIf(d.dot(d) <= limit)
	}
	return b.partners[:kept]
}

func (w *worker) addPairsOf(i int32, partners []uint8, shift vector) {
	b := &w.batch
	if w.bothWays || w.bits != nil || w.close != nil || w.options.separations() {
		for _, place := range partners {
			w.addPair(i, b.near[place], shift, false)
			if w.bothWays {
				w.addPair(i, b.near[place], shift, true)
			}
		}
		return
	}
	w.binPairs(w.first.at(i), partners, shift)
	weight, second, n1 := w.first.points.Weight(int(i)), w.second.points, w.metric.n1
	for k, place := range partners {
		if i0, i1 := b.bins[0][k], b.bins[1][k]; i0|i1 >= 0 {
			w.totals[i0*n1+i1].add(1, weight*second.Weight(int(b.near[place])))
		}
	}
}

// binPairs is metric.bin for a batch, with each axis' bin apart.
func (w *worker) binPairs(x1 vector, partners []uint8, shift vector) {
	b, m := &w.batch, &w.metric
	first, second := b.values[0][:len(partners)], b.values[1][:len(partners)]
	for k, place := range partners {
		x2 := b.at[place]
		switch d := x2.minus(x1).plus(shift); m.mode {
		case SMu:
			first[k], second[k] = d.norm(), m.pi(x1, x2, d)
		case RpPi:
			pi := m.pi(x1, x2, d)
			first[k], second[k] = m.rp(d, pi), m.fold(pi)
		default:
			first[k] = d.norm()
		}
	}
	if m.mode == SMu {
		for k, s := range first {
			second[k] = m.mu(second[k], s)
		}
	}
	m.first.findAll(first, b.bins[0][:])
	if m.second.edges != nil {
		m.second.findAll(second, b.bins[1][:])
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
