package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// isa hides the differences between the instruction sets, and holds the
// arguments that every loop of the function in hand needs.
type isa struct {
	name             string
	width            int
	constants, flags Register
	// packings points to the table that AVX2 uses in place of a compress.
	packings Register
	// variant is not nil within a loop that is compiled for one value of the flags.
	variant *uint32
}

func (s isa) wide() bool { return s.width == lanes }

func (s isa) vector() VecVirtual {
	if s.wide() {
		return ZMM()
	}
	return YMM()
}

func argument(name string) Register { return Load(Param(name), GP64()) }

func (s *isa) loadCommonArguments() {
	s.constants, s.flags = argument("table"), argument("flags")
	if !s.wide() {
		s.packings = argument("packings")
	}
}

func (s isa) load(from Op) VecVirtual {
	v := s.vector()
	VMOVUPS(from, v)
	return v
}

func (s isa) broadcast(from Mem) VecVirtual {
	v := s.vector()
	VBROADCASTSS(from, v)
	return v
}

func (s isa) constant(row int) Mem { return Mem{Base: s.constants, Disp: row * lanes * 4} }

// hot returns a constant in a register, if there are enough of them.
func (s isa) hot(row int) Op {
	if s.wide() {
		return s.load(s.constant(row))
	}
	return s.constant(row)
}

// keep holds a value for the whole function: in its register if there are enough of them.
func (s isa) keep(v VecVirtual) Op {
	if s.wide() {
		return v
	}
	return s.spill(v)
}

func (s isa) spill(v VecVirtual) Mem {
	slot := AllocLocal(4 * s.width)
	VMOVUPS(v, slot)
	return slot
}

// when emits code that runs if a flag is set.
func (s isa) when(flag uint32, label string, body func()) { s.either(flag, label, body, nil) }

// either emits a choice by a flag. The flags never change within a call, so the
// branches are predicted; in a variant there are none.
func (s isa) either(flag uint32, label string, set, unset func()) {
	if s.variant != nil {
		if *s.variant&flag != 0 {
			set()
		} else if unset != nil {
			unset()
		}
		return
	}
	TESTQ(U32(flag), s.flags)
	JZ(LabelRef(label + "_unset"))
	if set(); unset == nil {
		Label(label + "_unset")
		return
	}
	JMP(LabelRef(label + "_end"))
	Label(label + "_unset")
	unset()
	Label(label + "_end")
}

// wrap replaces a separation by that of the nearest periodic image.
func (s isa) wrap(d [3]VecVirtual, label string) {
	s.when(flagPeriodic, label+"_wrap", func() {
		for axis, component := range d {
			turns := s.vector()
			VMULPS(s.constant(constInverseSide+axis), component, turns)
			if s.wide() {
				VRNDSCALEPS(U8(8), turns, turns)
			} else {
				VROUNDPS(U8(8), turns, turns)
			}
			VFNMADD231PS(s.constant(constSide+axis), turns, component)
		}
	})
}

// The predicates of VCMPPS and VPCMPD.
const (
	lessOrEqual         = U8(2)
	notEqual            = U8(4)
	orderedGreaterEqual = U8(0x1d)
)

// mask is the set of lanes that have passed every test so far.
type mask struct {
	isa
	lanes Register
}

// maskAtMost starts a mask with the lanes where v <= limit, unsigned.
func (s isa) maskAtMost(v VecVirtual, limit Op) mask {
	if s.wide() {
		k := K()
		VPCMPUD(lessOrEqual, limit, v, k)
		return mask{s, k}
	}
	t := s.vector()
	VPMINUD(limit, v, t)
	VPCMPEQD(t, v, t)
	return mask{s, t}
}

func (m mask) requireAtMost(v VecVirtual, limit Op) {
	if m.wide() {
		VPCMPUD(lessOrEqual, limit, v, m.lanes, m.lanes)
		return
	}
	VPAND(m.maskAtMost(v, limit).lanes, m.lanes, m.lanes)
}

func (m mask) requireDifferent(v VecVirtual, other Op) {
	if m.wide() {
		VPCMPD(notEqual, other, v, m.lanes, m.lanes)
		return
	}
	t := m.vector()
	VPCMPEQD(other, v, t)
	VPANDN(m.lanes, t, m.lanes)
}

// packer returns a function that stores the mask's lanes of a vector side by
// side, and the number of those lanes. It writes a whole vector.
func (m mask) packer() (pack func(v VecVirtual, to Mem), count Register) {
	bits := GP64()
	var order VecVirtual
	if m.wide() {
		KMOVW(m.lanes, bits.As32())
	} else {
		VMOVMSKPS(m.lanes, bits.As32())
		order = m.vector()
		VPMOVZXBD(Mem{Base: m.packings, Index: bits, Scale: 8}, order)
	}
	POPCNTL(bits.As32(), bits.As32())
	return func(v VecVirtual, to Mem) {
		if m.wide() {
			VPCOMPRESSD_Z(v, m.lanes, v) // to a register: the form that stores is slow on Zen 4
		} else {
			VPERMD(v, order, v)
		}
		VMOVUPS(v, to)
	}, bits
}

// tileColumn addresses a column of a tile, or of the hits, at an index.
func tileColumn(base, index Register, column int) Mem {
	return Mem{Base: base, Index: index, Scale: 4, Disp: column * tileStride * 4}
}
