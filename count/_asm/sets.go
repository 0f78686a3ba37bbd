package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Predicates of VCMPPS. Both are false for NaN.
const (
	below   = operand.U8(0x11)
	atLeast = operand.U8(0x1d)
)

// selection is a set of lanes, as bits and, for AVX-512, as a mask.
type selection struct {
	mask op
	bits reg.GPVirtual
}

// instructionSet is what AVX-512 and AVX2 do differently. An argument named
// among is a mask that limits the result; nil means all lanes.
type instructionSet interface {
	name() string
	file() string
	lanes() int
	vector(e *emitter) op
	rsqrt(e *emitter, x op) op
	compare(e *emitter, a op, predicate operand.U8, b, among op) op
	// exceeds selects the lanes in which the integer a is above b.
	exceeds(e *emitter, a, b op) op
	// sharesBits selects the lanes in which a and b have a bit in common.
	sharesBits(e *emitter, a, b, among op) op
	// lookup returns table[index], and 0 outside the mask.
	lookup(e *emitter, table reg.Register, index, among op) op
	// without selects the lanes of mask that are not in other.
	without(e *emitter, mask, other op) op
	// choose returns a in the lanes of mask, and b in the others.
	choose(e *emitter, mask, a, b op) op
	bits(e *emitter, mask op) reg.GPVirtual
	// storeBits stores a mask as 16 bits.
	storeBits(e *emitter, mask op, to operand.Mem)
	// selection loads 16 bits as a set of lanes.
	selection(e *emitter, bits operand.Mem) selection
	// halves returns the lower and the upper lanes of a vector.
	halves(e *emitter, v op) [2]op
	// insertLow sets to, of four float64, to from with its lower two replaced.
	insertLow(e *emitter, low, from, to op)
	// pack stores the selected lanes side by side, and rubbish after them.
	pack(e *emitter, values op, s selection, to operand.Mem)
	// packWide does the same for one float64 a lane.
	packWide(e *emitter, from operand.Mem, s selection, to operand.Mem)
}

type avx512 struct{}

func (avx512) name() string              { return "AVX512" }
func (avx512) file() string              { return "avx512_amd64.s" }
func (avx512) lanes() int                { return 16 }
func (avx512) vector(e *emitter) op      { return e.ZMM() }
func (avx512) rsqrt(e *emitter, x op) op { return e.unary(e.VRSQRT14PS, x) }

func masked(e *emitter, instruction func(...op), among op, inputs ...op) op {
	if among != nil {
		inputs = append(inputs, among)
	}
	k := e.K()
	instruction(append(inputs, k)...)
	return k
}

func (avx512) compare(e *emitter, a op, predicate operand.U8, b, among op) op {
	return masked(e, e.VCMPPS, among, predicate, b, a)
}

func (avx512) exceeds(e *emitter, a, b op) op { return masked(e, e.VPCMPGTD, nil, b, e.copied(a)) }

func (avx512) sharesBits(e *emitter, a, b, among op) op { return masked(e, e.VPTESTMD, among, b, a) }

func (avx512) lookup(e *emitter, table reg.Register, index, among op) op {
	k, entries := e.K(), e.copied(e.constant("Zero"))
	e.KMOVW(among, k)
	e.VPGATHERDD(operand.Mem{Base: table, Index: index.(reg.Register), Scale: 4}, k, entries)
	return entries
}

func (avx512) without(e *emitter, mask, other op) op {
	k := e.K()
	e.KANDNW(mask, other, k)
	return k
}

func (avx512) choose(e *emitter, mask, a, b op) op {
	chosen := e.ZMM()
	e.VPBLENDMD(a, b, mask, chosen)
	return chosen
}

func (avx512) bits(e *emitter, mask op) reg.GPVirtual {
	bits := e.GP64()
	e.KMOVW(mask, bits.As32())
	return bits
}

func (avx512) storeBits(e *emitter, mask op, to operand.Mem) { e.KMOVW(mask, to) }

func (avx512) selection(e *emitter, bits operand.Mem) selection {
	s := avx2{}.selection(e, bits)
	s.mask = e.K()
	e.KMOVW(bits, s.mask)
	return s
}

func (avx512) halves(e *emitter, v op) [2]op {
	upper := e.YMM()
	e.VEXTRACTF32X8(operand.U8(1), v, upper)
	return [2]op{v.(reg.VecVirtual).AsY(), upper}
}

func (avx512) insertLow(e *emitter, low, from, to op) { e.VINSERTF64X2(operand.U8(0), low, from, to) }

// Compressing straight to memory is microcoded on Zen 4, so it takes two steps.
func (avx512) pack(e *emitter, values op, s selection, to operand.Mem) {
	packed := e.ZMM()
	e.VPCOMPRESSD_Z(values, s.mask, packed)
	e.VMOVUPS(packed, to)
}

func (avx512) packWide(e *emitter, from operand.Mem, s selection, to operand.Mem) {
	upper := e.K()
	e.KSHIFTRW(operand.U8(8), s.mask, upper)
	low, high := e.copied(from), e.copied(from.Offset(64))
	e.VPCOMPRESSQ_Z(low, s.mask, low)
	e.VPCOMPRESSQ_Z(high, upper, high)
	lower := e.GP64()
	e.MOVBLZX(s.bits.As8(), lower.As32())
	storeHalves(e, low, high, lower, to)
}

// storeHalves stores high just after the lanes of low that the bits in lower select.
func storeHalves(e *emitter, low, high op, lower reg.GPVirtual, to operand.Mem) {
	e.VMOVUPS(low, to)
	e.POPCNTL(lower.As32(), lower.As32())
	e.ADDQ(to.Index, lower)
	e.VMOVUPS(high, to.Idx(lower, 8))
}

type avx2 struct{}

func (avx2) name() string         { return "AVX2" }
func (avx2) file() string         { return "avx2_amd64.s" }
func (avx2) lanes() int           { return 8 }
func (avx2) vector(e *emitter) op { return e.YMM() }

func (avx2) rsqrt(e *emitter, x op) op {
	r := e.YMM()
	e.VRSQRTPS(x, r)
	return r
}

func (avx2) compare(e *emitter, a op, predicate operand.U8, b, among op) op {
	mask := e.YMM()
	e.VCMPPS(predicate, b, a, mask)
	if among == nil {
		return mask
	}
	return e.and(mask, among)
}

func (avx2) exceeds(e *emitter, a, b op) op { return e.binary(e.VPCMPGTD, e.copied(a), b) }

func (avx2) sharesBits(e *emitter, a, b, among op) op {
	return e.and(e.binary(e.VPCMPGTD, e.and(a, b), e.constant("Zero")), among)
}

func (avx2) lookup(e *emitter, table reg.Register, index, among op) op {
	mask, entries := e.copied(among), e.copied(e.constant("Zero"))
	e.VPGATHERDD(mask, operand.Mem{Base: table, Index: index.(reg.Register), Scale: 4}, entries)
	return entries
}

func (avx2) without(e *emitter, mask, other op) op { return e.binary(e.VANDNPS, other, mask) }

func (avx2) choose(e *emitter, mask, a, b op) op {
	chosen := e.YMM()
	e.VBLENDVPS(mask, a, e.copied(b), chosen)
	return chosen
}

func (avx2) bits(e *emitter, mask op) reg.GPVirtual {
	bits := e.GP64()
	e.VMOVMSKPS(mask, bits.As32())
	return bits
}

func (s avx2) storeBits(e *emitter, mask op, to operand.Mem) { e.MOVW(s.bits(e, mask).As16(), to) }

func (avx2) selection(e *emitter, bits operand.Mem) selection {
	s := selection{bits: e.GP64()}
	e.MOVWLZX(bits, s.bits.As32())
	return s
}

func (avx2) halves(e *emitter, v op) [2]op {
	upper := e.XMM()
	e.VEXTRACTF128(operand.U8(1), v, upper)
	return [2]op{v.(reg.VecVirtual).AsX(), upper}
}

func (avx2) insertLow(e *emitter, low, from, to op) { e.VINSERTF128(operand.U8(0), low, from, to) }

// permuted returns values in the order that an entry of the named table gives.
func permuted(e *emitter, values op, table string, entry reg.GPVirtual) op {
	offset := e.GP64()
	e.LEAQ(operand.Mem{Base: entry, Index: entry, Scale: 1}, offset)
	e.ADDQ(offset, offset)
	return e.binary(e.VPERMD, e.copied(e.field(table).Idx(offset, 8)), values)
}

func (avx2) pack(e *emitter, values op, s selection, to operand.Mem) {
	e.VMOVUPS(permuted(e, values, "Pack", s.bits), to)
}

func (avx2) packWide(e *emitter, from operand.Mem, s selection, to operand.Mem) {
	half := e.GP64()
	e.MOVQ(s.bits, half)
	e.SHRQ(operand.U8(4), half)
	high := permuted(e, from.Offset(32), "PackWide", half)
	e.MOVQ(s.bits, half)
	e.ANDQ(operand.U8(15), half)
	storeHalves(e, permuted(e, from, "PackWide", half), high, half, to)
}
