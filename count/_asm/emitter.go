package main

import (
	"strings"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type op = operand.Op

// emitter writes one function. Its arithmetic returns fresh registers; only
// the last argument may be in memory.
type emitter struct {
	*build.Context
	set   instructionSet
	frame reg.Register
	held  map[string]op
}

func newEmitter(ctx *build.Context, set instructionSet, name string, pointers ...string) *emitter {
	ctx.Function(name)
	ctx.Attributes(attr.NOSPLIT)
	ctx.SignatureExpr("func(" + strings.Join(append([]string{"f"}, pointers...), ", ") + " *byte)")
	e := &emitter{Context: ctx, set: set, held: map[string]op{}}
	e.frame = e.argument("f")
	return e
}

func (e *emitter) argument(name string) reg.Register { return e.Load(e.Param(name), e.GP64()) }

// member addresses a field by the offset that Go writes to go_asm.h.
func member(base reg.Register, name string) operand.Mem {
	return operand.Mem{Symbol: operand.Symbol{Name: name}, Base: base}
}

func (e *emitter) field(name string) operand.Mem { return member(e.frame, "Frame_"+name) }

func (e *emitter) integer(name string) reg.GPVirtual {
	r := e.GP64()
	e.MOVQ(e.field(name), r)
	return r
}

func (e *emitter) zeroed() reg.GPVirtual {
	r := e.GP64()
	e.XORL(r.As32(), r.As32())
	return r
}

// hold keeps constants in registers for the whole function.
func (e *emitter) hold(names ...string) {
	for _, name := range names {
		e.held[name] = e.copied(e.field(name))
	}
}

func (e *emitter) constant(name string) op {
	if r, ok := e.held[name]; ok {
		return r
	}
	return e.field(name)
}

func (e *emitter) unary(instruction func(...op), a op) op {
	r := e.set.vector(e)
	instruction(a, r)
	return r
}

func (e *emitter) binary(instruction func(...op), a, b op) op {
	r := e.set.vector(e)
	instruction(b, a, r)
	return r
}

func (e *emitter) copied(a op) op    { return e.unary(e.VMOVUPS, a) }
func (e *emitter) broadcast(a op) op { return e.unary(e.VBROADCASTSS, a) }
func (e *emitter) add(a, b op) op    { return e.binary(e.VADDPS, a, b) }
func (e *emitter) sub(a, b op) op    { return e.binary(e.VSUBPS, a, b) }
func (e *emitter) mul(a, b op) op    { return e.binary(e.VMULPS, a, b) }
func (e *emitter) and(a, b op) op    { return e.binary(e.VANDPS, a, b) }

// mulAdd returns a*b + c, in a's register.
func (e *emitter) mulAdd(a, b, c op) op {
	e.VFMADD213PS(c, b, a)
	return a
}

// dot returns the sum of products of a and b.
func (e *emitter) dot(a, b []op) op {
	sum := e.mul(a[0], b[0])
	for k := 1; k < len(a); k++ {
		e.VFMADD231PS(b[k], a[k], sum)
	}
	return sum
}

// root holds an estimate of 1/sqrt(x) and its Newton step:
// 1/sqrt(x) = inverse*step/2, and sqrt(x) = direct*step/2.
type root struct{ inverse, direct, step op }

func (e *emitter) root(x op) root {
	r := root{inverse: e.set.rsqrt(e, x)}
	r.direct = e.mul(x, r.inverse)
	r.step = e.copied(e.constant("Three"))
	e.VFNMADD231PS(r.direct, r.inverse, r.step)
	return r
}

func (e *emitter) jump(instruction func(op), label string) { instruction(operand.LabelRef(label)) }

// advance adds the number of bits in mask to n.
func (e *emitter) advance(n, mask reg.GPVirtual) {
	ones := e.GP64()
	e.POPCNTL(mask.As32(), ones.As32())
	e.ADDQ(ones, n)
}

func (e *emitter) finish() {
	e.VZEROUPPER()
	e.RET()
}
