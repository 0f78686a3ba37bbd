package main

import (
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/operand"
)

// The float32 arithmetic from two points to a cell. The error bounds in
// count/guard.go follow it step by step: change both or neither.

// tableShift is simd.TableShift.
const tableShift = 11

func (v variant) radial() bool { return strings.HasSuffix(v.geometry, "Radial") }

// locate returns each lane's cell, the lanes that may be in range, and those
// among them whose cell is sure.
func (c *classifier) locate() (cell, inRange, sure op) {
	var d []op // from the tile's point to the row's
	for _, axis := range axes {
		d = append(d, c.sub(c.rowValue("Row"+axis), c.field("Tile"+axis).Idx(c.from, 4)))
	}
	r2, r, second := c.measure(d)
	if c.rough {
		c.s = c.separation(r2)
	}

	inRange = c.set.compare(c.emitter, r2, below, c.constant("Hi2"), c.set.exceeds(c.emitter, c.field("TilePlace").Idx(c.from, 4), c.rowValue("RowAfter")))
	inRange = c.set.compare(c.emitter, r2, atLeast, c.constant("Lo2"), inRange)
	if strings.HasPrefix(c.geometry, "Pi") {
		inRange = c.set.compare(c.emitter, second, below, c.constant("Hi1"), inRange)
		inRange = c.set.compare(c.emitter, second, atLeast, c.constant("Lo1"), inRange)
	}
	sure = c.set.compare(c.emitter, r2, atLeast, c.constant("Near2"), inRange)
	first := c.firstCoordinate(r2, r, sure)
	sure = c.set.sharesBits(c.emitter, first, c.constant("Sure0"), sure)
	cell = c.binary(c.VPSRLVD, first, c.constant("Shift0"))
	if second == nil {
		return c.binary(c.VPADDD, cell, c.constant("Offset")), inRange, sure
	}
	sure = c.set.sharesBits(c.emitter, second, c.constant("Sure1"), sure)
	column := c.binary(c.VPADDD, c.binary(c.VPSRLVD, second, c.constant("Shift1")), c.constant("Offset"))
	return c.binary(c.VPADDD, c.binary(c.VPMULLD, cell, c.constant("Stride")), column), inRange, sure
}

// measure returns the square of s or rp, its root if that came free, and mu or
// pi in fixed point.
func (c *classifier) measure(d []op) (r2 op, r *root, second op) {
	if c.geometry == "PiAxial" {
		return c.dot(d[:2], d[:2]), nil, c.add(c.scaled(d[2]), c.constant("Magic1"))
	}
	r2 = c.dot(d, d)
	switch c.geometry {
	case "Isotropic":
		return r2, nil, nil
	case "MuAxial":
		s := c.root(r2)
		return r2, &s, c.over(d[2], s)
	}

	n := []op{c.rowValue("RowNX"), c.rowValue("RowNY"), c.rowValue("RowNZ")}
	outward, bend := c.dot(d, n), c.rowValue("RowBend")
	along := c.mulAdd(c.copied(r2), bend, outward)                      // d.l
	length2 := c.mulAdd(c.add(outward, along), bend, c.constant("One")) // |l|^2
	if c.geometry == "MuRadial" {
		return r2, nil, c.over(along, c.root(c.mul(r2, length2)))
	}
	// rp = |d x l|/|l| has none of the cancellation of s^2 - pi^2.
	for k := range d {
		c.VFNMADD231PS(n[k], outward, d[k])
	}
	length := c.root(length2)
	inverse := c.mul(c.mul(length.inverse, c.constant("Half")), length.step)
	return c.mul(c.dot(d, d), c.mul(inverse, inverse)), nil, c.over(along, length)
}

func (c *classifier) scaled(x op) op {
	return c.and(c.mul(x, c.constant("Scale1")), c.constant("Fold"))
}

// over returns 2x/sqrt(y) in fixed point, given the root of y.
func (c *classifier) over(x op, y root) op {
	return c.mulAdd(c.mul(c.scaled(x), y.inverse), y.step, c.constant("Magic1"))
}

// firstCoordinate returns s, rp or the chord in fixed point.
func (c *classifier) firstCoordinate(r2 op, r *root, among op) op {
	switch c.spacing {
	case "Log":
		return c.mulAdd(c.log2(r2), c.copied(c.constant("Scale0")), c.constant("Magic0"))
	case "Table":
		index := c.binary(c.VPSRLD, c.binary(c.VPSUBD, r2, c.constant("TableBase")), operand.U8(tableShift))
		return c.set.lookup(c.emitter, c.argument("table"), index, among)
	}
	if c.rough {
		return c.add(c.add(c.s, c.s), c.constant("Magic0"))
	}
	if r == nil {
		s := c.root(r2)
		r = &s
	}
	// Lengths are in units of two bins, which cancels the Newton step's factor.
	fixed := c.mulAdd(r.direct, r.step, c.constant("Magic0"))
	if c.geometry == "Isotropic" {
		return c.binary(c.VMAXPS, fixed, c.constant("Floor0")) // also replaces the NaN of s = 0
	}
	return fixed
}

func (c *classifier) log2(x op) op {
	exponent := c.unary(c.VCVTDQ2PS, c.binary(c.VPSRAD, c.binary(c.VPSUBD, x, c.constant("One")), operand.U8(23)))
	mantissa := c.binary(c.VORPS, c.and(x, c.constant("Mantissa")), c.constant("One"))
	sum := c.copied(c.constant("Log5"))
	for power := 4; power >= 0; power-- {
		c.mulAdd(sum, mantissa, c.constant(fmt.Sprint("Log", power)))
	}
	return c.add(sum, exponent)
}
