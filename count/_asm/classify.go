package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// classifier holds the registers of a simd.Classifier.
type classifier struct {
	*emitter
	variant
	cells reg.Register
	// row and from index the rows and the tile.
	row, from reg.GPVirtual
	// lastRow is the last row's weight beside a 1; a rough variant has each twice.
	lastRow reg.VecVirtual
	// s belongs to a rough variant.
	s op
}

// emitClassifier writes a simd.Classifier.
func emitClassifier(e *emitter, v variant) {
	c := &classifier{emitter: e, variant: v}
	c.enter()
	firstRow, end, vectors := c.integer("FirstRow"), c.integer("TileLen"), c.zeroed()

	c.Label("row")
	c.startRow()
	c.Label("vector")
	cell, doubts := c.classify()
	c.CMPQ(c.row, firstRow)
	c.jump(c.JEQ, "list")
	c.addListed()
	c.Label("list")
	c.VMOVUPS(cell, c.field("Cell").Idx(c.from, 4))
	if c.rough {
		c.listAddends()
	}
	c.set.storeBits(e, doubts, c.field("Doubts").Idx(vectors, 2))
	c.INCQ(vectors)
	c.nextVector(end, "vector")
	c.endRow()
	c.CMPQ(c.row, c.field("EndRow"))
	c.jump(c.JLT, "row")

	c.CMPB(c.field("ListOnly"), operand.U8(0))
	c.jump(c.JNE, "done")
	c.XORL(c.from.As32(), c.from.As32())
	c.Label("last")
	c.addListed()
	c.nextVector(end, "last")
	c.Label("done")
	c.MOVQ(operand.U32(0), c.field("Doubts").Idx(vectors, 2)) // the rest of the last word
	c.MOVQ(vectors, c.field("Vectors"))
	c.finish()
}

func (c *classifier) nextVector(end reg.GPVirtual, label string) {
	c.ADDQ(operand.U8(c.set.lanes()), c.from)
	c.CMPQ(c.from, end)
	c.jump(c.JLT, label)
}

func (c *classifier) enter() {
	switch {
	case c.weighted && c.rough:
		c.cells, c.lastRow = c.argument("sums"), c.YMM()
		c.VBROADCASTSD(c.field("Ones"), c.lastRow)
	case c.weighted:
		c.cells, c.lastRow = c.argument("sums"), c.XMM()
		c.VMOVUPD(c.field("Ones"), c.lastRow)
	default:
		c.cells = c.argument("counts")
	}
	if c.set.lanes() == 16 {
		c.hold("Lo2", "Hi2", "Near2", "Three", "Magic0", "Sure0", "Shift0", "Offset", "Spare")
		if c.rough && !c.weighted {
			c.hold("Steps", "OnePair")
		}
		if c.geometry != "Isotropic" {
			c.hold("Scale1", "Magic1", "Sure1", "Shift1", "Fold", "Stride")
		}
	}
	c.row, c.from = c.integer("FirstRow"), c.GP64()
}

func (c *classifier) startRow() {
	names := []string{"RowX", "RowY", "RowZ"}
	if c.set.lanes() == 16 {
		names = append(names, "RowAfter")
	}
	if c.radial() && c.set.lanes() == 16 {
		names = append(names, "RowNX", "RowNY", "RowNZ", "RowBend")
	}
	for _, name := range names {
		c.held[name] = c.rowValue(name)
	}
	c.XORL(c.from.As32(), c.from.As32())
}

func (c *classifier) rowValue(name string) op {
	if r, ok := c.held[name]; ok {
		return r
	}
	return c.broadcast(c.field(name).Idx(c.row, 4))
}

func (c *classifier) endRow() {
	if c.weighted && c.rough {
		weight := c.XMM()
		c.VMOVDDUP(c.field("RowW").Idx(c.row, 8), weight)
		c.set.insertLow(c.emitter, weight, c.lastRow, c.lastRow)
	} else if c.weighted {
		c.VMOVLPD(c.field("RowW").Idx(c.row, 8), c.lastRow, c.lastRow)
	}
	c.INCQ(c.row)
}

// addListed adds one vector of the last row's pairs to their cells.
func (c *classifier) addListed() {
	for k := range c.set.lanes() {
		cell := c.GP64()
		c.MOVL(c.field("Cell").Idx(c.from, 4).Offset(4*k), cell.As32())
		if c.rough {
			c.addRoughly(k, cell)
			continue
		}
		if !c.weighted {
			c.INCL(operand.Mem{Base: c.cells, Index: cell, Scale: 4})
			continue
		}
		// One multiply-add of (w2, 1) and (w1, 1) gives both the weight and the count.
		sum, at := c.XMM(), operand.Mem{Base: c.cells, Index: cell, Scale: 8}
		c.VMOVLPD(c.field("TileW").Idx(c.from, 8).Offset(8*k), c.lastRow, sum)
		c.VFMADD213PD(at, c.lastRow, sum)
		c.VMOVUPD(sum, at)
	}
}

// classify returns one vector's cells, which are spare ones for all but the sure
// pairs, and the lanes in doubt.
func (c *classifier) classify() (cell, doubts op) {
	cell, inRange, sure := c.locate()
	if c.weighted && c.rough {
		cell = c.binary(c.VPSLLD, cell, operand.U8(2))
	} else if c.weighted || c.rough {
		cell = c.binary(c.VPADDD, cell, cell)
	}
	return c.set.choose(c.emitter, sure, cell, c.constant("Spare")), c.set.without(c.emitter, inRange, sure)
}
