package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func (s isa) addOuter() {
	TEXT("addOuter"+s.name, NOSPLIT, "func(cells *[16]float32, heads, tails *[4]float32, hits *uint32, n int, table *uint32)")
	Pragma("noescape")
	Doc("addOuter" + s.name + " is the vector twin of Kernel.addOuterPlain.")
	s.constants = argument("table")
	cells, heads, tails, hits, n := argument("cells"), argument("heads"), argument("tails"), argument("hits"), argument("n")
	var spreads []VecVirtual
	for lane := 0; lane < lanes; lane += s.width {
		spreads = append(spreads, s.load(s.constant(constSpread).Offset(4*lane)))
	}
	index, head, tail, cell := GP64(), GP64(), GP64(), GP64()
	XORQ(index, index)

	Label("loop")
	MOVWLZX(tileColumn(hits, index, hitBins), tail.As32())
	MOVWLZX(tileColumn(hits, index, hitBins).Offset(2), head.As32())
	MOVL(tileColumn(hits, index, hitExtra), cell.As32())
	SHLQ(U8(6), cell)
	rows, columns := s.factors(heads, head), s.factors(tails, tail)
	if weight := tileColumn(hits, index, hitWeights); s.wide() {
		VMULPS_BCST(weight, columns, columns)
	} else {
		VMULPS(s.broadcast(weight), columns, columns)
	}
	for part, spread := range spreads {
		sum, at := s.vector(), Mem{Base: cells, Index: cell, Scale: 1, Disp: 4 * s.width * part}
		VPERMILPS(spread, rows, sum)
		VFMADD213PS(at, columns, sum)
		VMOVUPS(sum, at)
	}
	INCQ(index)
	CMPQ(index, n)
	JL(LabelRef("loop"))

	VZEROUPPER()
	RET()
}

// factors repeats a bin's four factors along a vector. It overwrites bin.
func (s isa) factors(table, bin Register) VecVirtual {
	ADDQ(bin, bin)
	v, at := s.vector(), Mem{Base: table, Index: bin, Scale: 8}
	if s.wide() {
		VBROADCASTF32X4(at, v)
	} else {
		VBROADCASTF128(at, v)
	}
	return v
}
