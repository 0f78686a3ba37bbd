package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func (s isa) gather() {
	TEXT("gather"+s.name, NOSPLIT,
		"func(tile *float32, filled int, links *float32, stride, n int, near *[7]float32, table *uint32, flags uint64, packings *uint64) int")
	Pragma("noescape")
	Doc("gather" + s.name + " is the vector twin of Kernel.gatherPlain.")
	s.loadCommonArguments()
	tile, filled, links, stride, left := argument("tile"), argument("filled"), argument("links"), argument("stride"), argument("n")
	SHLQ(U8(2), stride)
	near := Mem{Base: argument("near")}
	var centre, half [3]Op
	for axis := range 3 {
		centre[axis], half[axis] = s.broadcast(near.Offset(4*axis)), s.broadcast(near.Offset(12+4*axis))
	}
	reach2, zero := s.broadcast(near.Offset(24)), s.vector()
	VXORPS(zero, zero, zero)

	Label("loop")
	var d [3]VecVirtual
	for axis := range d {
		d[axis] = s.load(strided(links, stride, axis))
		VSUBPS(centre[axis], d[axis], d[axis])
	}
	s.wrap(d, "head")
	for axis, gap := range d {
		VANDPS(s.constant(constMagnitude), gap, gap)
		VSUBPS(half[axis], gap, gap)
		VMAXPS(zero, gap, gap)
	}
	VMULPS(d[0], d[0], d[0])
	VFMADD231PS(d[1], d[1], d[0])
	VFMADD231PS(d[2], d[2], d[0])
	inside := s.maskAtMost(d[0], reach2) // floats that are not negative order like their bits
	inside.requireAtMost(s.load(s.constant(constLane)), s.lastLane(left))
	pack, count := inside.packer()
	column := GP64()
	MOVQ(links, column)
	for c := range columns {
		pack(s.load(Mem{Base: column}), tileColumn(tile, filled, c))
		ADDQ(stride, column)
	}
	ADDQ(count, filled)
	ADDQ(U8(4*s.width), links)
	SUBQ(U8(s.width), left)
	JG(LabelRef("loop"))

	Store(filled, ReturnIndex(0))
	VZEROUPPER()
	RET()
}

// strided addresses the head's coordinate on an axis, in columns that are stride bytes apart.
func strided(links, stride Register, axis int) Mem {
	if axis == 0 {
		return Mem{Base: links}
	}
	return Mem{Base: links, Index: stride, Scale: uint8(axis)}
}

// lastLane returns left - 1 in every lane.
func (s isa) lastLane(left Register) VecVirtual {
	v := s.vector()
	VMOVQ(left, v.AsX())
	VPBROADCASTD(v.AsX(), v)
	VPADDD(s.constant(constMinusOne), v, v)
	return v
}
