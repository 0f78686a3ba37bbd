// Package kernel holds the inner loops of the Monte-Carlo sums, in float32: it
// gathers the links near a leaf into a tile, and bins the quadruples that one
// link makes with the tile. Each loop has a plain Go twin. The twins may put a
// pair within rounding of an edge on different sides of it, and agree otherwise.
package kernel

import (
	"math"

	"xicov/count"
)

// MaxBins is the largest number of (s, mu) bins: a hit holds two in 32 bits.
const MaxBins = 1 << 16

// Geometry says how a pair is binned.
type Geometry struct {
	// SEdges and MuEdges rise from 0 or more. MuEdges is nil if mu plays no part.
	SEdges, MuEdges []float64
	// Side holds the periods, or zeros.
	Side [3]float64
	// Midpoint measures mu from the direction between Observer and the pair's
	// midpoint, and not from the z axis.
	Midpoint bool
	Observer [3]float64
}

// Output says what a hit consists of, beside its weight. A bin is
// (bin of s) x (number of mu bins) + (bin of mu).
type Output struct {
	// Rows is the number of s bins, from the first, that the heads may fall in.
	Rows int
	// Stride makes a hit's bin (the heads' bin) x Stride + (the tails' bin).
	// If it is 0, the tails are ignored.
	Stride int
	// Cells makes the extra value (the heads' s bin) x (number of s bins) + (the
	// tails' s bin), and Tags makes it the second link's tag.
	Cells, Tags bool
}

// Hits lists quadruples. The slices last until the next call of the kernel.
type Hits struct {
	Bins    []uint32
	Weights []float32
	Extra   []uint32
}

// vectors holds what the loops load and store whole. It has no pointers, since
// the allocator would put a header before those and spoil the alignment.
type vectors struct {
	tile [columns][tileStride]float32
	hits struct {
		bins    [tileStride]uint32
		weights [tileStride]float32
		extra   [tileStride]uint32
	}
	table [constants][lanes]uint32
}

// Kernel is one thread's workspace.
type Kernel struct {
	*vectors
	sEdges, muEdges []float32 // doubled, and ended by -1
	flags           uint64
	filled          int
	code            count.Kernel
	firsts          [leafLinks]Link
	found           Hits
}

// New returns a workspace that runs the given code, which count.ParseKernel has accepted.
func New(code count.Kernel, g Geometry) *Kernel {
	const tiny, muLimit = 1e-18, 1 - 2e-6 // keep 1/s finite, and mu = 1 in the last bin
	k := &Kernel{vectors: new(vectors), code: code}
	for axis, side := range g.Side {
		if side > 0 {
			k.flags |= flagPeriodic
			k.setFloat(constSide+axis, side)
			k.setFloat(constInverseSide+axis, 1/side)
		}
		k.setFloat(constObserver+axis, -2*g.Observer[axis])
	}
	k.sEdges = k.setAxis(g.SEdges, constSScale, constSOffset, constLastS, constSBins, flagFreeS)
	k.muEdges = []float32{-1}
	if g.MuEdges != nil {
		k.flags |= flagMu
		k.muEdges = k.setAxis(g.MuEdges, constMuScale, constMuOffset, constLastMu, constMuBins, flagFreeMu)
	}
	if g.Midpoint {
		k.flags |= flagMidpoint
	}
	k.setFloat(constTiny, tiny)
	k.setFloat(constThree, 3)
	k.setFloat(constTwiceMuLimit, 2*muLimit)
	k.set(constMagnitude, math.MaxInt32)
	k.set(constMinusOne, math.MaxUint32)
	for lane := range uint32(lanes) {
		k.table[constLane][lane], k.table[constSpread][lane] = lane, lane/4
	}
	return k
}

func (k *Kernel) setAxis(edges []float64, scaleRow, offsetRow, lastRow, binsRow int, freeFlag uint64) []float32 {
	bins := len(edges) - 1
	width := (edges[bins] - edges[0]) / float64(bins)
	k.setFloat(scaleRow, 0.5/width)
	k.setFloat(offsetRow, -edges[0]/width)
	k.set(lastRow, uint32(bins-1))
	k.set(binsRow, uint32(bins))
	var doubled []float32
	for i, edge := range edges {
		if math.Abs(edge-edges[0]-float64(i)*width) > 1e-7*width {
			k.flags |= freeFlag
		}
		doubled = append(doubled, float32(2*math.Abs(edge)))
	}
	return append(doubled, -1)
}

func (k *Kernel) set(row int, bits uint32) {
	for lane := range lanes {
		k.table[row][lane] = bits
	}
}

func (k *Kernel) setFloat(row int, value float64) { k.set(row, math.Float32bits(float32(value))) }

func (k *Kernel) float(row int) float32 { return math.Float32frombits(k.table[row][0]) }

// SetOutput chooses the form of the hits from now on.
func (k *Kernel) SetOutput(o Output) {
	k.set(constLastRow, uint32(o.Rows-1))
	k.set(constStride, uint32(o.Stride))
	k.flags &^= flagOneLeg | flagCells | flagTags
	if o.Stride == 0 {
		k.flags |= flagOneLeg
	}
	switch {
	case o.Tags:
		k.flags |= flagTags
	case o.Cells && o.Stride > 0:
		k.flags |= flagCells
	}
}

// Room returns the number of links that the tile can still take.
func (k *Kernel) Room() int { return tileStride - lanes - k.filled }

// Clear empties the tile.
func (k *Kernel) Clear() { k.filled = 0 }

// Gather adds to the tile those of links lo to hi-1 whose heads are within
// reach of near. There must be room for them all.
func (k *Kernel) Gather(links *Links, lo, hi int, near Bounds, reach float32) {
	if lo >= hi {
		return
	}
	if hi-lo > k.Room() || hi > links.stride {
		panic("kernel: the range is beyond the tile or the links")
	}
	ball := [7]float32{near.Centre[0], near.Centre[1], near.Centre[2], near.Half[0], near.Half[1], near.Half[2], reach * reach}
	k.filled = k.gather(links, lo, hi, &ball)
	for i := range k.tile[columnHead][k.filled:][:lanes] {
		k.tile[columnHead][k.filled+i] = float32(math.NaN()) // the lanes past the end fall in no bin
	}
}

// Bin finds the quadruples that first makes with the links of the tile.
func (k *Kernel) Bin(first *Link, hits *Hits) {
	n := 0
	if k.filled > 0 {
		n = k.bin(first)
	}
	hits.Bins, hits.Weights, hits.Extra = k.hits.bins[:n], k.hits.weights[:n], k.hits.extra[:n]
}

// AddOuter adds, for each of the n hits that Bin has just found, its weight
// times the outer product of heads[bin] and tails[bin] to its cell. The output
// must have a Stride of MaxBins, the extra values must be the cells, and the
// slices must cover every bin.
func (k *Kernel) AddOuter(cells [][16]float32, heads, tails [][4]float32, n int) {
	sBins := int(k.table[constSBins][0])
	bins := sBins * max(1, int(k.table[constMuBins][0]))
	if k.table[constStride][0] != MaxBins || len(cells) < sBins*sBins || min(len(heads), len(tails)) < bins {
		panic("kernel: the hits or the tables do not suit an outer product")
	}
	if n > 0 {
		k.addOuter(cells, heads, tails, n)
	}
}
