package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// binner holds what the two legs of a quadruple share.
type binner struct {
	isa
	tile, index, sEdges, muEdges           Register
	tiny, three, minusOne, sScale, sOffset Op
}

// end is the head or the tail of the first link.
type end struct {
	label  string
	column int
	at     [3]Op
	// sight, added to a separation from this end, points to the pair's midpoint.
	sight [3]Op
	id    Op
}

func (s isa) bin() {
	TEXT("bin"+s.name, 0,
		"func(hits *uint32, tile *float32, n int, first *float32, sEdges, muEdges *float32, table *uint32, flags uint64, packings *uint64) int")
	Pragma("noescape")
	Doc("bin" + s.name + " is the vector twin of Kernel.binPlain.")
	s.loadCommonArguments()
	b := binner{
		isa: s, tile: argument("tile"), index: GP64(), sEdges: argument("sEdges"), muEdges: argument("muEdges"),
		tiny: s.hot(constTiny), three: s.hot(constThree), minusOne: s.hot(constMinusOne),
		sScale: s.hot(constSScale), sOffset: s.hot(constSOffset),
	}
	first := Mem{Base: argument("first")}
	head, tail := s.loadEnd("head", first, columnHead, columnHeadID), s.loadEnd("tail", first, columnTail, columnTailID)
	weight := s.keep(s.broadcast(first.Offset(4 * columnWeight)))
	lastRow, lastS, stride := s.hot(constLastRow), s.hot(constLastS), s.hot(constStride)
	hits, n, found := argument("hits"), argument("n"), GP64()
	XORQ(found, found)
	XORQ(b.index, b.index)

	Label("loop")
	var valid mask
	row, bins := b.leg(head, func(bin VecVirtual) mask {
		valid = s.maskAtMost(bin, lastRow)
		return valid
	})
	heads := b.candidates(columnHeadID)
	valid.requireDifferent(heads, head.id)
	TESTQ(U32(flagOneLeg), s.flags)
	JNZ(LabelRef("store"))
	tails := b.candidates(columnTailID)
	valid.requireDifferent(heads, tail.id)
	valid.requireDifferent(tails, head.id)
	valid.requireDifferent(tails, tail.id)
	column, tailBins := b.leg(tail, func(bin VecVirtual) mask {
		valid.requireAtMost(bin, lastS)
		return valid
	})
	VPMULLD(stride, bins, bins)
	VPADDD(tailBins, bins, bins)
	s.when(flagCells, "cell", func() {
		VPMULLD(s.constant(constSBins), row, row)
		VPADDD(column, row, row)
	})

	Label("store")
	pack, count := valid.packer()
	pack(bins, tileColumn(hits, found, hitBins))
	weights := b.candidates(columnWeight)
	VMULPS(weight, weights, weights)
	pack(weights, tileColumn(hits, found, hitWeights))
	s.when(flagCells|flagTags, "extra", func() {
		s.when(flagTags, "tag", func() { VMOVUPS(tileColumn(b.tile, b.index, columnTag), row) })
		pack(row, tileColumn(hits, found, hitExtra))
	})
	ADDQ(count, found)
	ADDQ(U8(s.width), b.index)
	CMPQ(b.index, n)
	JL(LabelRef("loop"))

	Store(found, ReturnIndex(0))
	VZEROUPPER()
	RET()
}

func (s isa) loadEnd(label string, first Mem, column, idColumn int) end {
	e := end{label: label, column: column, id: s.keep(s.broadcast(first.Offset(4 * idColumn)))}
	for axis := range 3 {
		at, sight := s.broadcast(first.Offset(4*(column+axis))), s.vector()
		VADDPS(at, at, sight)
		VADDPS(s.constant(constObserver+axis), sight, sight)
		e.at[axis], e.sight[axis] = s.keep(at), s.spill(sight)
	}
	return e
}

func (b binner) candidates(column int) VecVirtual { return b.load(tileColumn(b.tile, b.index, column)) }

// leg returns the bin of s, and that of (s, mu), between an end of the first
// link and the same end of the candidates. checkS tests the bin of s.
func (b binner) leg(e end, checkS func(bin VecVirtual) mask) (sBin, bin VecVirtual) {
	var d [3]VecVirtual
	for axis := range d {
		d[axis] = b.candidates(e.column + axis)
		VSUBPS(e.at[axis], d[axis], d[axis])
	}
	b.wrap(d, e.label)
	s2 := b.load(b.tiny)
	for _, component := range d {
		VFMADD231PS(component, component, s2)
	}
	twiceS, correction := b.newton(s2)
	VMULPS(s2, twiceS, twiceS)
	VMULPS(correction, twiceS, twiceS)
	sBin = b.locate(twiceS, b.sScale, b.sOffset, flagFreeS, b.sEdges, e.label+"_s")
	valid := checkS(sBin)
	bin = b.load(sBin)
	b.when(flagMu, e.label+"_mu", func() {
		muBin := b.locate(b.twiceMu(e, d, s2), b.constant(constMuScale), b.constant(constMuOffset), flagFreeMu, b.muEdges, e.label+"_mu_bin")
		valid.requireAtMost(muBin, b.constant(constLastMu))
		VPMULLD(b.constant(constMuBins), bin, bin)
		VPADDD(muBin, bin, bin)
	})
	return sBin, bin
}

// twiceMu overwrites its arguments.
func (b binner) twiceMu(e end, d [3]VecVirtual, s2 VecVirtual) VecVirtual {
	along := d[2]
	b.when(flagMidpoint, e.label+"_midpoint", func() {
		sight, sight2 := b.vector(), b.load(b.tiny)
		for _, axis := range []int{2, 1, 0} {
			VADDPS(e.sight[axis], d[axis], sight)
			VFMADD231PS(sight, sight, sight2)
			if axis == 2 {
				VMULPS(sight, along, along)
			} else {
				VFMADD231PS(sight, d[axis], along)
			}
		}
		VMULPS(sight2, s2, s2)
	})
	inverse, correction := b.newton(s2)
	VANDPS(b.constant(constMagnitude), along, along)
	VMULPS(inverse, along, along)
	VMULPS(correction, along, along)
	VMINPS(b.constant(constTwiceMuLimit), along, along)
	return along
}

// newton returns two factors of 2/sqrt(x): the hardware's estimate y, and the
// 3 - x y^2 of one step of Newton's method.
func (b binner) newton(x VecVirtual) (estimate, correction VecVirtual) {
	estimate, correction = b.vector(), b.vector()
	if b.wide() {
		VRSQRT14PS(x, estimate)
	} else {
		VRSQRTPS(x, estimate)
	}
	VMULPS(x, estimate, correction)
	VFNMADD213PS(b.three, estimate, correction)
	return estimate, correction
}

// locate returns the bin of each value: negative below the first edge and for
// NaN. A list of free edges ends with a negative number.
func (b binner) locate(value VecVirtual, scale, offset Op, freeFlag uint32, edges Register, label string) VecVirtual {
	bin := b.vector()
	b.either(freeFlag, label, func() {
		edge := GP64()
		MOVQ(edges, edge)
		VMOVUPS(b.minusOne, bin)
		Label(label + "_edge")
		b.countIfAbove(bin, value, b.broadcast(Mem{Base: edge}))
		ADDQ(U8(4), edge)
		CMPL(Mem{Base: edge}, U8(0))
		JGE(LabelRef(label + "_edge"))
	}, func() {
		VMOVUPS(offset, bin)
		VFMADD231PS(scale, value, bin)
		VCVTTPS2DQ(bin, bin)
		VPADDD(b.minusOne, bin, bin)
	})
	return bin
}

func (b binner) countIfAbove(count, value, edge VecVirtual) {
	if b.wide() {
		above := K()
		VCMPPS(orderedGreaterEqual, edge, value, above)
		VPSUBD(b.minusOne, count, above, count)
		return
	}
	VCMPPS(orderedGreaterEqual, edge, value, edge)
	VPSUBD(edge, count, count)
}
