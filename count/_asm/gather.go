package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// emitGather writes simd.Gather, with AVX2 for both instruction sets: memory sets its pace.
func emitGather(e *emitter) {
	const step = 8 // simd.GatherStep
	wide := func(name string) op { return e.unary(e.VBROADCASTSD, e.field(name)) }
	scale, image := wide("Scale"), e.integer("Image")
	source := e.binary(e.VPADDD, e.unary(e.VPBROADCASTD, e.field("From")), e.field("ChunkPlace"))
	advance := e.unary(e.VPBROADCASTD, e.field("ChunkPlace").Offset(4*step))
	from, to, left := e.integer("From"), e.integer("ChunkLen"), e.integer("Length")
	var columns []reg.Register
	var origins []op
	for k, axis := range axes {
		columns, origins = append(columns, e.Load(e.ParamIndex(1+k), e.GP64())), append(origins, wide("Origin"+axis))
	}

	e.Label("next")
	for k, axis := range axes {
		for half := range 2 {
			x, narrow := e.copied(operand.Mem{Base: columns[k], Index: from, Scale: 8, Disp: 32 * half}), e.XMM()
			e.VCVTPD2PSY(e.binary(e.VMULPD, e.binary(e.VSUBPD, x, origins[k]), scale), narrow)
			e.VMOVUPS(narrow, e.field("Chunk"+axis).Idx(to, 4).Offset(16*half))
		}
	}
	e.VMOVUPS(source, e.field("ChunkSource").Idx(to, 4))
	e.VPADDD(advance, source, source)
	e.MOVQ(image, e.field("ChunkImage").Idx(to, 1))
	e.ADDQ(operand.U8(step), from)
	e.ADDQ(operand.U8(step), to)
	e.SUBQ(operand.U8(step), left)
	e.jump(e.JGT, "next")
	e.finish()
}
