package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// roundDown is the mode of VROUNDPS.
const roundDown = U8(9)

// binner holds what the two legs of a quadruple share.
type binner struct {
	isa
	tile, index, sEdges, muEdges           Register
	tiny, three, minusOne, sScale, sOffset Op
	hits, n, found                         Register
	head, tail                             end
	weight, lastRow, lastS, stride         Op
}

// end is the head or the tail of the first link.
type end struct {
	label  string
	column int
	at     [3]Op
	// A separation towards this end, less sight, points from the pair's midpoint to the observer.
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
	b.head, b.tail = s.loadEnd("head", first, columnHead, columnHeadID), s.loadEnd("tail", first, columnTail, columnTailID)
	b.weight = s.keep(s.broadcast(first.Offset(4 * columnWeight)))
	b.lastRow, b.lastS, b.stride = s.hot(constLastRow), s.hot(constLastS), s.hot(constStride)
	b.hits, b.n, b.found = argument("hits"), argument("n"), GP64()
	XORQ(b.found, b.found)
	XORQ(b.index, b.index)

	// The commonest cases, with even bins, get loops of their own.
	variants := []uint32{0, flagOneLeg, flagMu | flagMidpoint | flagCells, flagMu | flagMidpoint | flagOneLeg, flagMu | flagPeriodic | flagCells}
	for _, flags := range variants {
		CMPQ(s.flags, U32(flags))
		JEQ(LabelRef(fmt.Sprint("loop_", flags)))
	}
	b.loop("loop")
	for _, flags := range variants {
		JMP(LabelRef("done"))
		b.variant = &flags
		b.loop(fmt.Sprint("loop_", flags))
	}
	Label("done")
	Store(b.found, ReturnIndex(0))
	VZEROUPPER()
	RET()
}

func (b binner) loop(label string) {
	Label(label)
	var valid mask
	row, bins := b.leg(b.head, func(bin VecVirtual) mask {
		valid = b.maskAtMost(bin, b.lastRow)
		return valid
	})
	heads := b.candidates(columnHeadID)
	valid.requireDifferent(heads, b.head.id)
	b.either(flagOneLeg, "legs", func() {}, func() {
		tails := b.candidates(columnTailID)
		valid.requireDifferent(heads, b.tail.id)
		valid.requireDifferent(tails, b.head.id)
		valid.requireDifferent(tails, b.tail.id)
		column, tailBins := b.leg(b.tail, func(bin VecVirtual) mask {
			valid.requireAtMost(bin, b.lastS)
			return valid
		})
		VPMULLD(b.stride, bins, bins)
		VPADDD(tailBins, bins, bins)
		b.when(flagCells, "cell", func() {
			VPMULLD(b.constant(constSBins), row, row)
			VPADDD(column, row, row)
		})
	})
	pack, count := valid.packer()
	pack(bins, tileColumn(b.hits, b.found, hitBins))
	weights := b.candidates(columnWeight)
	VMULPS(b.weight, weights, weights)
	pack(weights, tileColumn(b.hits, b.found, hitWeights))
	b.when(flagCells|flagTags, "extra", func() {
		b.when(flagTags, "tag", func() { VMOVUPS(tileColumn(b.tile, b.index, columnTag), row) })
		pack(row, tileColumn(b.hits, b.found, hitExtra))
	})
	ADDQ(count, b.found)
	ADDQ(U8(b.width), b.index)
	CMPQ(b.index, b.n)
	JL(LabelRef(label))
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
		d[axis] = b.vector()
		if candidates := tileColumn(b.tile, b.index, e.column+axis); b.wide() {
			VSUBPS(candidates, e.at[axis], d[axis])
		} else {
			VSUBPS(candidates, b.load(e.at[axis]), d[axis])
		}
	}
	b.wrap(d, e.label)
	s2 := b.load(b.tiny)
	for _, component := range d {
		VFMADD231PS(component, component, s2)
	}
	_, twiceS, correction := b.newton(s2)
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
			VSUBPS(e.sight[axis], d[axis], sight)
			VFMADD231PS(sight, sight, sight2)
			if axis == 2 {
				VMULPS(sight, along, along)
			} else {
				VFMADD231PS(sight, d[axis], along)
			}
		}
		VMULPS(sight2, s2, s2)
	})
	inverse, _, correction := b.newton(s2)
	VANDPS(b.constant(constMagnitude), along, along)
	VMULPS(inverse, along, along)
	VMULPS(correction, along, along)
	VMINPS(b.constant(constTwiceMuLimit), along, along)
	return along
}

// newton returns the hardware's estimate y of 1/sqrt(x), the root x y, and the
// factor 3 - x y^2 by which a step of Newton's method corrects and doubles either.
func (b binner) newton(x VecVirtual) (estimate, root, correction VecVirtual) {
	estimate, root = b.vector(), b.vector()
	if b.wide() {
		VRSQRT14PS(x, estimate)
	} else {
		VRSQRTPS(x, estimate)
	}
	VMULPS(x, estimate, root)
	correction = b.load(root)
	VFNMADD213PS(b.three, estimate, correction)
	return estimate, root, correction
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
		if b.wide() {
			VCVTPS2DQ_RD_SAE(bin, bin)
		} else {
			VROUNDPS(roundDown, bin, bin)
			VCVTTPS2DQ(bin, bin)
		}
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
