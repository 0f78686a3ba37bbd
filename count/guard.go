package count

import (
	"math"
	"math/bits"

	"xicov/count/internal/simd"
)

// The guard band: bounds on the float32 errors of _asm/locate.go, and the
// constants that make the kernel doubt every pair within them of an edge.
//
// Points are held as offsets from the centre of a group of radius R, each
// rounded once, so a separation d is off by at most u(2R + 2|d|) wherever the
// group is. Summing squares adds 1.5u to a length, and a reciprocal root with
// one Newton step 5.5u at worst (AVX2, whose estimate is good to 1.5/2^12).
// A true root adds u.

// unit is u, the relative error of one rounding to float32.
const unit = 0x1p-24

// fixedAxis maps a value to a bin coordinate, value*perUnit + origin.
type fixedAxis struct {
	bins            int
	perUnit, origin float64
	// uneven is how far, in bins, the true edges are from whole coordinates.
	uneven float64
}

// base is the power of two that is added to a coordinate. The sum keeps one
// exponent, so its mantissa is the coordinate in fixed point.
func (a *fixedAxis) base() float64 { return float64(int(1) << bits.Len(uint(a.bins+1))) }

// shift is the number of fraction bits.
func (a *fixedAxis) shift() uint32 { return uint32(23 - bits.Len(uint(a.bins+1))) }

// bias is what the bits from shift up hold for bin 0.
func (a *fixedAxis) bias() uint32 { return math.Float32bits(float32(a.base())) >> a.shift() }

// guard returns the half-width of the guard band for a coordinate that is off
// by err: a power of two, so that one bit test finds the pairs within it.
func (a *fixedAxis) guard(err float64) float64 {
	err += a.uneven + unit*(2*a.base()+2*math.Abs(a.origin)+float64(a.bins))
	_, exponent := math.Frexp(1.01 * err)
	return math.Ldexp(1, exponent)
}

// magic also adds the guard, which moves the band to just above each edge.
func (a *fixedAxis) magic(guard float64) simd.Vector { return simd.Float(a.base() + a.origin + guard) }

// sure masks the fraction bits from twice the guard up: none if the bands meet.
func (a *fixedAxis) sure(guard float64) simd.Vector {
	if guard > 0.25 {
		return simd.Vector{}
	}
	one := uint32(1) << a.shift()
	return simd.Bits(one - uint32(2*guard*float64(one)))
}

// extent describes a group in the kernel's units.
type extent struct {
	radius float64
	// span is the largest separation of one of its points and a candidate.
	span float64
	// rounding is the error that float64 itself has in a separation.
	rounding float64
	// bend bounds how far a radial line of sight l, of unit length at d = 0,
	// moves per unit of d.
	bend float64
	// trueRoot means that s comes from a true square root, as in the rough kernels.
	trueRoot bool
}

// usable is false for a group at the observer, where |l| may vanish, and for
// one too large beside its bins for float32's range.
func (e extent) usable() bool { return e.bend*e.span < 0.9 && e.span < 1e9 }

// errorBounds holds the absolute errors of the kernel's values.
type errorBounds struct {
	// The first coordinate r is off by absolute + relative*r.
	absolute, relative float64
	// second is the error of mu or pi, for pairs with r >= near.
	second, near float64
}

func (p *plan) errorBounds(e extent) errorBounds {
	b := errorBounds{absolute: 2*unit*e.radius + e.rounding, relative: 10 * unit, near: max(p.hi*nearShare, e.radius/256)}
	if e.trueRoot {
		b.relative = 5.5 * unit
	}
	ofDirection := b.absolute/b.near + 2*unit
	ofSeparation := b.absolute + 2*unit*e.span
	tilt := e.bend * e.span
	stretch := 1 / square(1-tilt) // bounds 1/|l|^2
	switch p.variant.Geometry {
	case simd.MuAxial:
		b.second = ofDirection + 10*unit
	case simd.MuRadial:
		b.second = stretch * (ofDirection*(2+4*tilt) + (22+13*tilt)*unit)
	case simd.PiAxial:
		b.second = ofSeparation + 2*unit*e.span
	case simd.PiRadial:
		b.second = stretch * (1 + tilt) * (3*ofSeparation + 24*unit*e.span)
		b.absolute = b.second
	}
	return b
}

// setGuards sets the frame's constants for the pairs of one group.
func (p *plan) setGuards(f *simd.Frame, e extent) {
	b := p.errorBounds(e)
	errorAt := func(r float64) float64 { return b.absolute + b.relative*r }
	near, guard := max(b.near, p.lo+errorAt(p.lo)), 0.0
	switch p.variant.Spacing {
	case simd.Linear:
		guard = p.first.guard(errorAt(p.hi) * p.first.perUnit)
		if p.variant.Geometry == simd.Isotropic && p.lo == 0 && guard <= 0.25 && !e.trueRoot {
			near = 0 // Floor0 lifts the closest pairs into the first bin
		}
	case simd.Log:
		guard = p.first.guard((simd.Log2Error + 2/math.Ln2*errorAt(near)/near) * p.first.perUnit)
	case simd.Table:
		near = max(near, b.absolute/(tableMargin-2*b.relative))
	}
	f.Lo2 = simd.Float(square(max(0, p.lo-errorAt(p.lo))))
	f.Hi2 = simd.Float(square(p.hi + errorAt(p.hi)))
	f.Near2 = simd.Float(square(near))
	if p.variant.Spacing != simd.Table {
		f.Magic0, f.Sure0 = p.first.magic(guard), p.first.sure(guard)
	}
	if p.variant.Geometry != simd.Isotropic {
		axis := &p.second
		guard = axis.guard(b.second * axis.perUnit)
		f.Magic1, f.Sure1 = axis.magic(guard), axis.sure(guard)
		f.Lo1, f.Hi1 = simd.Float(axis.base()), simd.Float(axis.base()+float64(axis.bins)+2*guard)
	}
}

// setLayout sets the frame's constants that hold for all groups.
func (p *plan) setLayout(f *simd.Frame, signed bool) {
	shift0, bias := p.first.shift(), p.first.bias()
	if p.variant.Spacing == simd.Table {
		shift0, bias, f.Sure0, f.TableBase = 1, 0, simd.Bits(1), simd.Bits(p.tableBase)
	}
	f.Scale0, f.Shift0 = simd.Float(p.first.perUnit), simd.Bits(shift0)
	if p.lo == 0 {
		f.Floor0 = simd.Float(p.first.base() + 0.5)
	}
	if p.variant.Geometry != simd.Isotropic {
		f.Shift1, f.Stride, f.Fold = simd.Bits(p.second.shift()), simd.Bits(uint32(p.second.bins)), f.Magnitude
		bias = bias*uint32(p.second.bins) + p.second.bias()
	}
	if signed {
		f.Fold = simd.Bits(math.MaxUint32)
	}
	for lane := range f.Offset {
		f.Offset[lane] = uint32(lane%p.copies*p.cells) - bias
	}
}

// secondScale is the frame's Scale1 for pairs in their own order.
func (p *plan) secondScale() float64 {
	switch p.variant.Geometry {
	case simd.PiAxial:
		return -p.second.perUnit // the kernel's d points from the second point to the first
	case simd.MuAxial:
		return -p.second.perUnit / 2 // a Newton step leaves a factor of 2
	}
	return p.second.perUnit / 2
}
