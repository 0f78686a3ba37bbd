package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// What a rough variant adds: the sum of the separations in each cell. The sums
// are 64-bit words of the array counts, and cells are doubled.

// separation returns s. The root is a true one, since a Newton step always errs
// low, and that would not average out.
func (c *classifier) separation(r2 op) op {
	s := c.set.vector(c.emitter)
	c.VSQRTPS(r2, s)
	return s
}

// listAddends stores what each pair adds to its word: the tile's weight times s,
// or else one pair in the high bits and s in the low ones.
func (c *classifier) listAddends() {
	s := c.s
	if !c.weighted {
		s = c.mul(s, c.constant("Steps"))
		c.VCVTPS2DQ(s, s)
	}
	for half, narrow := range c.set.halves(c.emitter, s) {
		wide, offset := c.set.vector(c.emitter), 4*half*c.set.lanes()
		if c.weighted {
			c.VCVTPS2PD(narrow, wide)
			c.VMULPD(c.field("TileW").Idx(c.from, 8).Offset(offset), wide, wide)
		} else {
			c.VPMOVZXDQ(narrow, wide)
			c.VORPD(c.constant("OnePair"), wide, wide)
		}
		c.VMOVUPS(wide, c.field("Addend").Idx(c.from, 8).Offset(offset))
	}
}

// addToWord adds the k-th listed pair.
func (c *classifier) addToWord(k int, cell reg.GPVirtual) {
	addend, word := c.field("Addend").Idx(c.from, 8).Offset(8*k), operand.Mem{Base: c.words, Index: cell, Scale: 4}
	if c.weighted {
		sum := c.XMM()
		c.VMOVSD(addend, sum)
		c.VFMADD213SD(word, c.lastRow, sum)
		c.VMOVSD(sum, word)
		return
	}
	bits := c.GP64()
	c.MOVQ(addend, bits)
	c.ADDQ(bits, word)
}
