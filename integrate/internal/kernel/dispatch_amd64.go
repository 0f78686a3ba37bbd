//go:build !purego

package kernel

import "xicov/count"

// packings lists, for each mask of 8 lanes, the lanes that are set, one in each byte.
var packings = func() (table [256]uint64) {
	for mask := range table {
		for lane := 7; lane >= 0; lane-- {
			if mask>>lane&1 == 1 {
				table[mask] = table[mask]<<8 | uint64(lane)
			}
		}
	}
	return table
}()

func (k *Kernel) gather(links *Links, lo, hi int, ball *[7]float32) int {
	switch k.code {
	case count.AVX512:
		return gatherAVX512(&k.tile[0][0], k.filled, &links.words[lo], links.stride, hi-lo, ball, &k.table[0][0], k.flags, nil)
	case count.AVX2:
		return gatherAVX2(&k.tile[0][0], k.filled, &links.words[lo], links.stride, hi-lo, ball, &k.table[0][0], k.flags, &packings[0])
	default:
		return k.gatherPlain(links, lo, hi, ball)
	}
}

func (k *Kernel) bin(first *Link) int {
	switch k.code {
	case count.AVX512:
		return binAVX512(&k.hits.bins[0], &k.tile[0][0], k.filled, &first.Head[0], &k.sEdges[0], &k.muEdges[0], &k.table[0][0], k.flags, nil)
	case count.AVX2:
		return binAVX2(&k.hits.bins[0], &k.tile[0][0], k.filled, &first.Head[0], &k.sEdges[0], &k.muEdges[0], &k.table[0][0], k.flags, &packings[0])
	default:
		return k.binPlain(first)
	}
}

func (k *Kernel) addOuter(cells [][16]float32, heads, tails [][4]float32, n int) {
	switch k.code {
	case count.AVX512:
		addOuterAVX512(&cells[0], &heads[0], &tails[0], &k.hits.bins[0], n, &k.table[0][0])
	case count.AVX2:
		addOuterAVX2(&cells[0], &heads[0], &tails[0], &k.hits.bins[0], n, &k.table[0][0])
	default:
		k.addOuterPlain(cells, heads, tails, n)
	}
}
