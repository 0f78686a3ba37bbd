package main

import "github.com/mmcloughlin/avo/operand"

var axes = []string{"X", "Y", "Z"}

// emitFilter writes a simd.Filter. It marks the near points in one pass and
// copies them in a second, whose addresses then wait for no arithmetic.
func emitFilter(e *emitter, weighted bool) {
	for _, name := range []string{"LoX", "LoY", "LoZ", "HiX", "HiY", "HiZ", "Round", "Radius2", "Depth2"} {
		e.held[name] = e.broadcast(e.field(name))
	}
	from, marked := e.integer("ChunkStart"), e.zeroed()

	e.Label("mark")
	var gaps []op
	for _, axis := range axes {
		x := e.copied(e.field("Chunk"+axis).Idx(from, 4))
		gaps = append(gaps, e.sub(x, e.binary(e.VMINPS, e.binary(e.VMAXPS, x, e.constant("Lo"+axis)), e.constant("Hi"+axis))))
	}
	along := e.mul(gaps[2], gaps[2])
	mask := e.set.compare(e, along, below, e.constant("Depth2"), nil)
	mask = e.set.compare(e, e.mulAdd(along, e.constant("Round"), e.dot(gaps[:2], gaps[:2])), below, e.constant("Radius2"), mask)
	bits := e.set.bits(e, mask)
	e.MOVW(from.As16(), e.field("Marks").Idx(marked, 4))
	e.MOVW(bits.As16(), e.field("Marks").Idx(marked, 4).Offset(2))
	e.NEGL(bits.As32()) // sets the carry unless no lane is near
	e.ADCQ(operand.U8(0), marked)
	e.ADDQ(operand.U8(e.set.lanes()), from)
	e.CMPQ(from, e.field("ChunkLen"))
	e.jump(e.JLT, "mark")

	copied, kept := e.zeroed(), e.zeroed()
	e.TESTQ(marked, marked)
	e.jump(e.JEQ, "done")
	e.Label("copy")
	e.MOVWLZX(e.field("Marks").Idx(copied, 4), from.As32())
	near := e.set.selection(e, e.field("Marks").Idx(copied, 4).Offset(2))
	for _, column := range []string{"X", "Y", "Z", "Place"} {
		e.set.pack(e, e.copied(e.field("Chunk"+column).Idx(from, 4)), near, e.field("Tile"+column).Idx(kept, 4))
	}
	if weighted {
		e.set.packWide(e, e.field("ChunkW").Idx(from, 8), near, e.field("TileW").Idx(kept, 8))
	}
	e.advance(kept, near.bits)
	e.INCQ(copied)
	e.CMPQ(copied, marked)
	e.jump(e.JLT, "copy")

	e.Label("done")
	e.VMOVUPS(e.copied(e.field("Distant")), e.field("TileX").Idx(kept, 4))
	e.MOVQ(kept, e.field("TileLen"))
	e.finish()
}
