package main

import "github.com/mmcloughlin/avo/operand"

var axes = []string{"X", "Y", "Z"}

// emitFilter writes a simd.Filter.
func emitFilter(e *emitter, weighted bool) {
	for _, name := range []string{"CentreX", "CentreY", "CentreZ", "HalfX", "HalfY", "HalfZ"} {
		e.held[name] = e.broadcast(e.field(name))
	}
	if e.set.lanes() == 16 {
		e.hold("Magnitude", "Zero")
	}
	round, radius2, depth := e.broadcast(e.field("Round")), e.broadcast(e.field("Radius2")), e.broadcast(e.field("Depth"))
	from, kept := e.integer("ChunkStart"), e.zeroed()

	e.Label("next")
	var gaps []op
	for _, axis := range axes {
		distance := e.and(e.sub(e.constant("Centre"+axis), e.field("Chunk"+axis).Idx(from, 4)), e.constant("Magnitude"))
		gaps = append(gaps, e.binary(e.VMAXPS, e.sub(distance, e.constant("Half"+axis)), e.constant("Zero")))
	}
	mask := e.set.compare(e, gaps[2], below, depth, nil)
	mask = e.set.compare(e, e.dot(gaps, []op{gaps[0], gaps[1], e.mul(gaps[2], round)}), below, radius2, mask)
	near := selection{mask, e.set.bits(e, mask)}
	for _, column := range []string{"X", "Y", "Z", "Place"} {
		e.set.pack(e, e.copied(e.field("Chunk"+column).Idx(from, 4)), near, e.field("Tile"+column).Idx(kept, 4))
	}
	if weighted {
		e.set.packWide(e, e.field("ChunkW").Idx(from, 8), near, e.field("TileW").Idx(kept, 8))
	}
	e.advance(kept, near.bits)
	e.ADDQ(operand.U8(e.set.lanes()), from)
	e.CMPQ(from, e.field("ChunkLen"))
	e.jump(e.JLT, "next")

	e.VMOVUPS(e.copied(e.field("Distant")), e.field("TileX").Idx(kept, 4))
	e.MOVQ(kept, e.field("TileLen"))
	e.finish()
}
