package count

import (
	"math"

	"xicov/count/internal/simd"
)

// This file turns float64 points into the frame's float32 offsets: from the
// group's centre, in the plan's units, with an axial line of sight along z.

func (v *vectorWorker) offset(x vector) vector {
	return x.minus(v.centre).times(v.plan.scale).along(v.metric.sight)
}

func (a vector) narrow() (x, y, z float32) { return float32(a.x), float32(a.y), float32(a.z) }

// pivot is where on the way from the first point to the second the line of sight passes.
func (v *vectorWorker) pivot(reversed bool) float64 {
	switch {
	case v.metric.sight == Midpoint:
		return 0.5
	case (v.metric.sight == EndPoint) != reversed:
		return 1
	}
	return 0
}

func (v *vectorWorker) radial() bool {
	return v.plan.variant.Geometry == simd.MuRadial || v.plan.variant.Geometry == simd.PiRadial
}

func (v *vectorWorker) extent() extent {
	scale := v.plan.scale
	e := extent{radius: v.group.half().norm() * scale, rounding: v.rounding(&v.group.bounds) * scale}
	e.span = 2*e.radius + v.reach*scale
	if v.radial() {
		e.bend = math.Inf(1)
		if nearest := v.centre.norm()*scale - e.radius; nearest > 0 {
			e.bend = max(v.pivot(false), v.pivot(v.twice)) / nearest
		}
	}
	return e
}

func (v *vectorWorker) setReach(e extent) {
	around, f := v.neighbourhood(&v.group.bounds, vector{}), v.frame
	margin := 16*unit*e.span + e.rounding
	radius := around.radius*v.plan.scale + margin
	f.Round, f.Radius2, f.Depth2 = 1, float32(radius*radius), float32(radius*radius)
	if v.plan.variant.Geometry == simd.PiAxial {
		f.Round, f.Depth2 = 0, float32(square(around.depth*v.plan.scale+margin))
	}
}

func (v *vectorWorker) setLeaf(leaf *node) {
	f := v.frame
	f.LoX, f.LoY, f.LoZ = v.offset(leaf.lo).narrow()
	f.HiX, f.HiY, f.HiZ = v.offset(leaf.hi).narrow()
}

// setRows loads the group's points, for pairs in their own order or reversed.
func (v *vectorWorker) setRows(reversed bool) {
	f, pivot, radial := v.frame, v.pivot(reversed), v.radial()
	v.reversed = reversed
	scale := v.plan.secondScale()
	switch {
	case !v.metric.signed:
		scale = math.Abs(scale)
	case reversed:
		scale = -scale
	}
	f.Scale1 = simd.Float(scale)
	for row := range v.group.size() {
		i := v.group.start + int32(row)
		x := v.first.at(i)
		f.RowX[row], f.RowY[row], f.RowZ[row] = v.offset(x).narrow()
		f.RowW[row] = v.first.points.Weight(int(i))
		if radial {
			inverse := 1 / x.norm()
			f.RowNX[row], f.RowNY[row], f.RowNZ[row] = x.times(-inverse).narrow()
			f.RowBend[row] = float32(pivot * inverse / v.plan.scale)
		}
	}
}

// gather appends as much of s to the chunk as fits, and returns how much that was.
func (v *vectorWorker) gather(s span) int32 {
	f, p := v.frame, v.second.points
	at, from := f.ChunkLen, int(s.start)
	n := min(int(s.end-s.start), simd.ChunkSize-at)
	x, y, z := p.X, p.Y, p.Z
	switch v.metric.sight {
	case X:
		x, z = z, x
	case Y:
		y, z = z, y
	}
	origin := v.centre.minus(v.images[s.image]).along(v.metric.sight)
	f.OriginX, f.OriginY, f.OriginZ, f.Scale = origin.x, origin.y, origin.z, v.plan.scale
	f.Gather(x, y, z, from, n, s.image)
	if p.W != nil && !v.listed {
		copy(f.ChunkW[at:], p.W[from:from+n])
	}
	return int32(n)
}
