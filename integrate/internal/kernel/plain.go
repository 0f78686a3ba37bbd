package kernel

import (
	"math"
	"slices"
)

// gatherPlain returns the tile's new length. ball holds a cuboid's centre, its
// half sides, and the square of the reach.
func (k *Kernel) gatherPlain(links *Links, lo, hi int, ball *[7]float32) int {
	filled := k.filled
	for i := lo; i < hi; i++ {
		var distance2 float32
		for axis := range 3 {
			d := k.wrap(links.words[(columnHead+axis)*links.stride+i]-ball[axis], axis)
			gap := max(abs(d)-ball[3+axis], 0)
			distance2 += gap * gap
		}
		if distance2 > ball[6] {
			continue
		}
		for column := range columns {
			k.tile[column][filled] = links.words[column*links.stride+i]
		}
		filled++
	}
	return filled
}

func (k *Kernel) wrap(d float32, axis int) float32 {
	if k.flags&flagPeriodic == 0 {
		return d
	}
	return d - k.float(constSide+axis)*float32(math.RoundToEven(float64(d*k.float(constInverseSide+axis))))
}

// binPlain returns the number of hits.
func (k *Kernel) binPlain(first *Link) int {
	found := 0
	for i := range k.filled {
		head, tail := math.Float32bits(k.tile[columnHeadID][i]), math.Float32bits(k.tile[columnTailID][i])
		extra, bins, ok := k.leg(&first.Head, columnHead, i, constLastRow)
		if !ok || head == first.HeadID {
			continue
		}
		if k.flags&flagOneLeg == 0 {
			column, tailBin, ok := k.leg(&first.Tail, columnTail, i, constLastS)
			if !ok || head == first.TailID || tail == first.HeadID || tail == first.TailID {
				continue
			}
			bins, extra = bins*k.table[constStride][0]+tailBin, extra*k.table[constSBins][0]+column
		}
		if k.flags&flagTags != 0 {
			extra = math.Float32bits(k.tile[columnTag][i])
		}
		k.hits.bins[found], k.hits.weights[found], k.hits.extra[found] = bins, first.Weight*k.tile[columnWeight][i], extra
		found++
	}
	return found
}

// leg bins the pair of a point and one end of link i of the tile.
func (k *Kernel) leg(from *[3]float32, column, i, lastRow int) (sBin, bin uint32, ok bool) {
	dx, dy, dz := k.tile[column][i]-from[0], k.tile[column+1][i]-from[1], k.tile[column+2][i]-from[2]
	if k.flags&flagPeriodic != 0 {
		dx, dy, dz = k.wrap(dx, 0), k.wrap(dy, 1), k.wrap(dz, 2)
	}
	s2 := k.float(constTiny) + dx*dx + dy*dy + dz*dz
	sBin = k.locate(2*sqrt(s2), constSScale, constSOffset, flagFreeS, k.sEdges)
	if ok = sBin <= k.table[lastRow][0]; !ok || k.flags&flagMu == 0 {
		return sBin, sBin, ok
	}
	along := dz
	if k.flags&flagMidpoint != 0 {
		x, y, z := dx+(2*from[0]+k.float(constObserver)), dy+(2*from[1]+k.float(constObserver+1)), dz+(2*from[2]+k.float(constObserver+2))
		along = dx*x + dy*y + dz*z
		s2 *= k.float(constTiny) + x*x + y*y + z*z
	}
	muBin := k.locate(min(2*abs(along)/sqrt(s2), k.float(constTwiceMuLimit)), constMuScale, constMuOffset, flagFreeMu, k.muEdges)
	return sBin, sBin*k.table[constMuBins][0] + muBin, muBin <= k.table[constLastMu][0]
}

// locate returns the bin of a doubled value; below the first edge it wraps round to a huge one.
func (k *Kernel) locate(twice float32, scaleRow, offsetRow int, freeFlag uint64, edges []float32) uint32 {
	if k.flags&freeFlag == 0 {
		return uint32(int32(min(twice*k.float(scaleRow)+k.float(offsetRow)+1, 2*MaxBins)) - 1)
	}
	above, onEdge := slices.BinarySearch(edges[:len(edges)-1], twice)
	if onEdge {
		return uint32(above)
	}
	return uint32(above - 1)
}

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }

func (k *Kernel) addOuterPlain(cells [][16]float32, heads, tails [][4]float32, n int) {
	for i, bins := range k.hits.bins[:n] {
		cell, tail := &cells[k.hits.extra[i]], &tails[bins%MaxBins]
		for row, factor := range &heads[bins/MaxBins] {
			factor *= k.hits.weights[i]
			for column, other := range tail {
				cell[4*row+column] += factor * other
			}
		}
	}
}
