package survey

import "math"

// Box holds the sides of a periodic box with one corner at the origin.
// The zero value is open geometry.
type Box [3]float64

// Periodic reports whether b is a box rather than open geometry.
func (b Box) Periodic() bool { return b != Box{} }

// Volume returns the volume of the box.
func (b Box) Volume() float64 { return b[0] * b[1] * b[2] }

// Wrap moves every point into [0, side). It does nothing in open geometry.
func (b Box) Wrap(p *Points) {
	if !b.Periodic() {
		return
	}
	for axis, column := range [3][]float64{p.X, p.Y, p.Z} {
		side := b[axis]
		for i, x := range column {
			if x >= 0 && x < side {
				continue
			}
			if x = math.Mod(x, side); x < 0 {
				x += side
			}
			if x >= side { // a tiny negative value rounds up to the side itself
				x = 0
			}
			column[i] = x
		}
	}
}
