package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// What a rough variant adds: the sum of the separations in each cell. See
// simd.OnePair for the layout of its cells.

// separation returns s. The root is a true one, since a Newton step always errs
// low, and that would not average out.
func (c *classifier) separation(r2 op) op {
	s := c.set.vector(c.emitter)
	c.VSQRTPS(r2, s)
	return s
}

// listAddends stores what each pair adds to its cell: the tile's weight beside
// that times s, or else one pair in the high bits of a word and s in the low ones.
func (c *classifier) listAddends() {
	s, size := c.s, 4*c.set.lanes()
	if !c.weighted {
		s = c.mul(s, c.constant("Steps"))
		c.VCVTPS2DQ(s, s)
	}
	for half, narrow := range c.set.halves(c.emitter, s) {
		wide, list := c.set.vector(c.emitter), c.field("Addend").Idx(c.from, 8)
		if !c.weighted {
			c.VPMOVZXDQ(narrow, wide)
			c.VORPD(c.constant("OnePair"), wide, wide)
			c.VMOVUPS(wide, list.Offset(half*size))
			continue
		}
		weights := c.copied(c.field("TileW").Idx(c.from, 8).Offset(half * size))
		c.VCVTPS2PD(narrow, wide)
		c.VMULPD(weights, wide, wide)
		c.VMOVUPS(c.binary(c.VUNPCKLPD, weights, wide), list.Offset(half*size))
		c.VMOVUPS(c.binary(c.VUNPCKHPD, weights, wide), c.field("OddAddend").Idx(c.from, 8).Offset(half*size))
	}
}

// addRoughly adds the k-th listed pair.
func (c *classifier) addRoughly(k int, cell reg.GPVirtual) {
	if !c.weighted {
		bits := c.GP64()
		c.MOVQ(c.field("Addend").Idx(c.from, 8).Offset(8*k), bits)
		c.ADDQ(bits, operand.Mem{Base: c.cells, Index: cell, Scale: 4})
		return
	}
	// One multiply-add of (w2, w2 s, 1, 1) and (w1, w1, 1, 1) gives both sums and the count.
	sum, at := c.YMM(), operand.Mem{Base: c.cells, Index: cell, Scale: 8}
	c.set.insertLow(c.emitter, c.field([]string{"Addend", "OddAddend"}[k%2]).Idx(c.from, 8).Offset(16*(k/2)), c.lastRow, sum)
	c.VFMADD213PD(at, c.lastRow, sum)
	c.VMOVUPD(sum, at)
}
