package count

import (
	"math/bits"

	"xicov/count/internal/simd"
)

// The pairs that the vector kernels leave to float64.

// settleDoubts adds the pairs that the last call of the kernel has marked.
func (v *vectorWorker) settleDoubts() {
	const vectorsInWord = 4
	f, n := v.frame, 0
	for at, word := range f.Doubts[:(f.Vectors+vectorsInWord-1)/vectorsInWord] {
		v.doubtful[n] = uint16(at)
		n += oneIf(word != 0)
	}
	lanes := v.plan.variant.Set.Lanes()
	inRow := uint32(f.TileLen+lanes-1) / uint32(lanes)
	for _, at := range v.doubtful[:n] {
		for word := f.Doubts[at]; word != 0; word &= word - 1 {
			bit := 64*uint32(at) + uint32(bits.TrailingZeros64(word))
			vector, lane := bit/simd.Lanes, bit%simd.Lanes
			v.addExactly(v.group.start+int32(f.FirstRow)+int32(vector/inRow), f.TilePlace[vector%inRow*uint32(lanes)+lane])
		}
	}
}

// addExactly adds the pair of point i and the chunk's point at place.
func (v *vectorWorker) addExactly(i, place int32) {
	j, shift := v.frame.ChunkSource[place], v.images[v.frame.ChunkImage[place]]
	if v.simple {
		// The kernel's cells are in the cache, and the totals are not.
		if bin := v.metric.bin(v.pair(i, j, shift, false)); bin >= 0 {
			v.cells.add(bin, v.frame.RowW[i-v.group.start]*v.frame.ChunkW[place])
		}
		return
	}
	v.addPair(i, j, shift, v.reversed)
	if v.mirrored {
		v.addPair(i, j, shift, true)
	}
}

// addListed adds the pairs of point i whose cells the kernel has listed.
func (v *vectorWorker) addListed(i int32) {
	f, cells := v.frame, uint32(v.plan.cells)
	spare := f.Spare[0]
	for k, cell := range f.Cell[:f.TileLen] {
		bin := cell % cells
		if cell >= spare || int(bin) >= len(v.totals) {
			continue
		}
		place := f.TilePlace[k]
		j := v.frame.ChunkSource[place]
		weight := v.pairWeight(i, j)
		v.totals[bin].add(1, weight)
		if v.options.separations() {
			v.totals[bin].separation += weight * v.metric.separation(v.pair(i, j, v.images[v.frame.ChunkImage[place]], v.reversed))
		}
	}
}

// divertClosePairs counts in float64 the tile's points that a cut or an
// angular weight may concern, and hides them from the kernel.
func (v *vectorWorker) divertClosePairs(leaf *node) {
	f := v.frame
	v.tubes = v.close.appendTubes(v.tubes[:0], &leaf.bounds, v.metric.sight, v.reach)
	centre := v.offset(leaf.centre())
	for _, t := range v.tubes {
		along := t.along.along(v.metric.sight)
		// The margin is far above the float32 rounding of the offsets.
		radius2 := square(t.radius*v.plan.scale + 1e-5*v.extent().span)
		for k, x := range f.TileX[:f.TileLen] {
			d := vector{float64(x), float64(f.TileY[k]), float64(f.TileZ[k])}.minus(centre)
			if d.dot(d)-square(d.dot(along)) > radius2 || x == simd.Far {
				continue
			}
			f.TileX[k] = simd.Far
			for i, place := leaf.start, f.TilePlace[k]; i < v.pairsEnd(leaf, v.frame.ChunkSource[place]); i++ {
				v.addExactly(i, place)
			}
		}
	}
}
