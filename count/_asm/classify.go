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
	// This row's pairs go to the list out, while the last row's leave the list in.
	out, found, in, added reg.GPVirtual
	// pendingRow is the last row's weight beside a 1.
	pendingRow reg.VecVirtual
}

// emitClassifier writes a simd.Classifier.
func emitClassifier(e *emitter, v variant) {
	c := &classifier{emitter: e, variant: v}
	c.enter()

	c.Label("row")
	c.startRow()
	c.Label("vector")
	c.CMPQ(c.added, c.field("Pending"))
	c.jump(c.JGE, "classify")
	c.addPending()
	c.Label("classify")
	inRange, sure := c.classify()
	c.CMPL(inRange.As32(), sure.As32())
	c.jump(c.JNE, "doubt")
	c.Label("next")
	c.ADDQ(operand.U8(c.set.lanes()), c.from)
	c.CMPQ(c.from, c.field("TileLen"))
	c.jump(c.JLT, "vector")

	c.Label("rest")
	c.CMPQ(c.added, c.field("Pending"))
	c.jump(c.JGE, "swap")
	c.addPending()
	c.jump(c.JMP, "rest")
	c.Label("swap")
	c.endRow()
	c.CMPQ(c.row, c.field("EndRow"))
	c.jump(c.JLT, "row")
	c.finish()

	c.Label("doubt")
	c.XORL(sure.As32(), inRange.As32())
	c.recordDoubt(inRange)
	c.jump(c.JMP, "next")
}

func (c *classifier) enter() {
	if c.weighted {
		c.cells = c.argument("sums")
	} else {
		c.cells = c.argument("counts")
	}
	if c.set.lanes() == 16 {
		c.hold("Lo2", "Hi2", "Near2", "Three", "Magic0", "Sure0", "Shift0", "Offset")
		if c.geometry != "Isotropic" {
			c.hold("Scale1", "Magic1", "Sure1", "Shift1", "Fold", "Stride")
		}
	}
	c.row, c.in, c.out = c.integer("FirstRow"), c.GP64(), c.GP64()
	c.LEAQ(c.field("Found"), c.in)
	c.LEAQ(member(c.in, "Found__size"), c.out)
	c.CMPQ(c.field("Side"), operand.U8(0))
	c.jump(c.JEQ, "row")
	c.XCHGQ(c.in, c.out)
}

func (c *classifier) startRow() {
	names := []string{"RowX", "RowY", "RowZ"}
	if c.radial() && c.set.lanes() == 16 {
		names = append(names, "RowNX", "RowNY", "RowNZ", "RowBend")
	}
	for _, name := range names {
		c.held[name] = c.rowValue(name)
	}
	if c.weighted {
		c.pendingRow = c.XMM()
		c.VMOVUPD(c.field("PendingRow"), c.pendingRow)
	}
	hide, far := c.integer("Hide"), c.GP32()
	c.MOVL(c.field("Distant"), far)
	c.MOVL(far, c.field("TileX").Idx(hide, 4))
	c.ADDQ(c.field("HideStep"), hide)
	c.MOVQ(hide, c.field("Hide"))
	c.from, c.found, c.added = c.zeroed(), c.zeroed(), c.zeroed()
}

func (c *classifier) rowValue(name string) op {
	if r, ok := c.held[name]; ok {
		return r
	}
	return c.broadcast(c.field(name).Idx(c.row, 4))
}

// endRow pads the list to whole vectors and makes it the pending one.
func (c *classifier) endRow() {
	c.VMOVUPS(c.copied(c.field("Spare")), member(c.out, "Found_Cell").Idx(c.found, 4))
	c.MOVQ(c.found, c.field("Pending"))
	if c.weighted {
		c.VMOVLPD(c.field("RowW").Idx(c.row, 8), c.pendingRow, c.pendingRow)
		c.VMOVUPD(c.pendingRow, c.field("PendingRow"))
	}
	c.XCHGQ(c.in, c.out)
	c.XORQ(operand.U8(1), c.field("Side"))
	c.INCQ(c.row)
}

// addPending adds one vector's worth of the last row's pairs to their cells.
func (c *classifier) addPending() {
	for k := range c.set.lanes() {
		cell := c.GP64()
		c.MOVL(member(c.in, "Found_Cell").Idx(c.added, 4).Offset(4*k), cell.As32())
		if !c.weighted {
			c.INCL(operand.Mem{Base: c.cells, Index: cell, Scale: 4})
			continue
		}
		// One multiply-add of (w2, 1) and (w1, 1) gives both the weight and the count.
		sum, at := c.XMM(), operand.Mem{Base: c.cells, Index: cell, Scale: 8}
		c.VMOVLPD(member(c.in, "Found_W").Idx(c.added, 8).Offset(8*k), c.pendingRow, sum)
		c.VFMADD213PD(at, c.pendingRow, sum)
		c.VMOVUPD(sum, at)
	}
	c.ADDQ(operand.U8(c.set.lanes()), c.added)
}

// classify lists the sure pairs of one vector, and returns the lanes that are
// in range and those that are sure.
func (c *classifier) classify() (inRange, sure reg.GPVirtual) {
	cell, inRangeMask, sureMask := c.locate()
	if c.weighted {
		cell = c.binary(c.VPADDD, cell, cell)
	}
	s := selection{sureMask, c.set.bits(c.emitter, sureMask)}
	c.set.pack(c.emitter, cell, s, member(c.out, "Found_Cell").Idx(c.found, 4))
	if c.weighted {
		c.set.packWide(c.emitter, c.field("TileW").Idx(c.from, 8), s, member(c.out, "Found_W").Idx(c.found, 8))
	}
	c.advance(c.found, s.bits)
	return c.set.bits(c.emitter, inRangeMask), s.bits
}

func (c *classifier) recordDoubt(lanes reg.GPVirtual) {
	at := c.integer("DoubtLen")
	c.INCQ(c.field("DoubtLen"))
	c.LEAQ(operand.Mem{Base: at, Index: at, Scale: 2}, at)
	for k, value := range []reg.GPVirtual{c.row, c.from, lanes} {
		c.MOVL(value.As32(), c.field("Doubts").Idx(at, 4).Offset(4*k))
	}
}
