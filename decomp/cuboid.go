package decomp

import (
	"math"

	"xicov/comm"
	"xicov/survey"
)

// cuboid includes its faces. In open geometry they may be at infinity.
type cuboid struct{ lo, hi [3]float64 }

func nowhere() cuboid {
	inf := math.Inf(1)
	return cuboid{lo: [3]float64{inf, inf, inf}, hi: [3]float64{-inf, -inf, -inf}}
}

func allSpace(box survey.Box) cuboid {
	if box.Periodic() {
		return cuboid{hi: box}
	}
	none := nowhere()
	return cuboid{lo: none.hi, hi: none.lo}
}

func (c *cuboid) empty() bool { return c.lo[0] > c.hi[0] }

func (c *cuboid) side(axis int) float64 { return c.hi[axis] - c.lo[axis] }

func (c *cuboid) longestAxis() int {
	longest := 0
	for axis := range c.lo {
		if c.side(axis) > c.side(longest) {
			longest = axis
		}
	}
	return longest
}

func (c *cuboid) stretch(axis int, x float64) {
	if x < c.lo[axis] {
		c.lo[axis] = x
	}
	if x > c.hi[axis] {
		c.hi[axis] = x
	}
}

func (c *cuboid) include(p *survey.Points) {
	for axis, column := range [3][]float64{p.X, p.Y, p.Z} {
		for _, x := range column {
			c.stretch(axis, x)
		}
	}
}

// gapSquared is the squared distance to the nearest image of other.
func (c *cuboid) gapSquared(other *cuboid, box *survey.Box) float64 {
	var sum float64
	for axis, period := range box {
		gap := c.lo[axis] - other.hi[axis]
		if gap <= 0 {
			gap = other.lo[axis] - c.hi[axis]
		}
		if gap <= 0 {
			continue
		}
		if period > 0 {
			gap = min(gap, period-gap-c.side(axis)-other.side(axis))
		}
		sum += gap * gap
	}
	return sum
}

// unite replaces each cuboid by its hull over the ranks.
func unite(c comm.Comm, cuboids []cuboid) {
	faces := make([]float64, 0, 6*len(cuboids))
	for _, b := range cuboids {
		faces = append(faces, -b.lo[0], -b.lo[1], -b.lo[2], b.hi[0], b.hi[1], b.hi[2])
	}
	comm.Max(c, faces)
	for i := range cuboids {
		f := faces[6*i:]
		cuboids[i] = cuboid{lo: [3]float64{-f[0], -f[1], -f[2]}, hi: [3]float64(f[3:6])}
	}
}
