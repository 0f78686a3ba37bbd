package integrate

import (
	"math"
	"math/bits"

	"xicov/internal/seeded"
)

// offset is a step from the cell of a link's head to that of its tail, and a
// slot of Walker's alias table.
type offset struct {
	step [3]int16
	// keep, out of 2^32, is the chance that a draw of this slot does not go to alias.
	keep  uint32
	alias int32
	// rarity is 1 / (the chance of this step).
	rarity float32
}

// offsets draws steps with a chance proportional to the rms of xi between the two cells.
type offsets []offset

func newOffsets(cl *cloud, xi *Correlation) offsets {
	var lo, hi [3]int
	for axis, cells := range cl.cells {
		hi[axis] = int(min(math.Ceil(xi.reach*float64(cl.perLength[axis])), float64(cells-1)))
		if lo[axis] = -hi[axis]; cl.periodic() && 2*hi[axis] >= cells {
			lo[axis], hi[axis] = -(cells-1)/2, cells/2 // each cell once
		}
	}
	profile, stream := newProfile(xi), seeded.New(0, "offsets").Stream()
	var table offsets
	var chances []float64
	for x := lo[0]; x <= hi[0]; x++ {
		for y := lo[1]; y <= hi[1]; y++ {
			for z := lo[2]; z <= hi[2]; z++ {
				if rms := profile.between(cl, [3]int{x, y, z}, &stream); rms > 0 {
					table, chances = append(table, offset{step: [3]int16{int16(x), int16(y), int16(z)}}), append(chances, rms)
				}
			}
		}
	}
	table.setChances(chances)
	return table
}

// profile holds the mean of xi^2 in even steps of r, and its running integral over volume.
type profile struct {
	step              float64
	squares, integral []float64
}

func newProfile(xi *Correlation) profile {
	const steps = 2048
	p := profile{step: xi.reach / steps, integral: []float64{0}}
	for i := range steps {
		r := (float64(i) + 0.5) * p.step
		square := xi.meanSquare(r)
		p.squares, p.integral = append(p.squares, square), append(p.integral, p.integral[i]+3*r*r*p.step*square)
	}
	return p
}

// between returns the rms of xi between two cells. It is positive wherever xi
// may be other than 0, which is all that an unbiased sum needs of it.
func (p profile) between(cl *cloud, step [3]int, stream *seeded.Stream) float64 {
	var nearest, farthest float64
	for axis, cells := range step {
		size, apart := 1/float64(cl.perLength[axis]), math.Abs(float64(cells))
		nearest, farthest = math.Hypot(nearest, max(apart-1, 0)*size), math.Hypot(farthest, (apart+1)*size)
	}
	steps := float64(len(p.squares))
	if nearest >= steps*p.step {
		return 0
	}
	const floor = 0.02 // of the mean over the whole range of separations
	inside := p.integral[int(min(farthest/p.step+1, steps))] - p.integral[int(nearest/p.step)]
	square := floor * inside / (farthest*farthest*farthest - nearest*nearest*nearest)
	draws := 8
	if nearest < farthest/3 {
		draws = 512
	}
	for range draws {
		var r2 float64
		for axis, cells := range step {
			d := (float64(cells) + stream.Float64() - stream.Float64()) / float64(cl.perLength[axis])
			if cl.periodic() {
				d = nearestImage(d, cl.Side[axis])
			}
			r2 += d * d
		}
		if at := math.Sqrt(r2) / p.step; at < steps {
			square += p.squares[int(at)] / float64(draws)
		}
	}
	return math.Sqrt(square)
}

// setChances builds the alias table by the method of Vose (1991).
func (table offsets) setChances(chances []float64) {
	var total float64
	for _, chance := range chances {
		total += chance
	}
	var small, large []int32
	file := func(i int32) {
		if chances[i] < 1 {
			small = append(small, i)
		} else {
			large = append(large, i)
		}
	}
	for i := range int32(len(table)) {
		table[i].rarity, table[i].alias = float32(total/chances[i]), i
		chances[i] *= float64(len(table)) / total
		file(i)
	}
	for len(small) > 0 && len(large) > 0 {
		poor, rich := small[len(small)-1], large[len(large)-1]
		small, large = small[:len(small)-1], large[:len(large)-1]
		table[poor].keep, table[poor].alias = uint32(max(chances[poor], 0)*(1<<32)), rich
		chances[rich] -= 1 - chances[poor]
		file(rich)
	}
}

func (table offsets) draw(random uint64) *offset {
	slot, rest := bits.Mul64(random, uint64(len(table)))
	o := &table[slot]
	return &table[int(slot)+((int(o.alias)-int(slot))&-oneIf(uint32(rest>>32) >= o.keep))]
}
