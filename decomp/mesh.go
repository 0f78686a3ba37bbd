package decomp

import (
	"math"

	"xicov/comm"
	"xicov/survey"
)

const (
	// cellsPerReach is the finest resolution of a mesh.
	cellsPerReach = 3
	// A mesh has no more cells than this, nor than one for each pointsPerCell.
	maxCells      = 1 << 18
	pointsPerCell = 24
	stencilWidth  = 2*cellsPerReach + 1
)

// mesh estimates how many points of a whole catalogue lie within reach of a place.
type mesh struct {
	origin, perLength [3]float64
	shape             [3]int
	periodic          bool
	stencil           []tap
	// within holds each cell's estimate, dealt out like cards: that of cell i
	// is within[i%ranks][i/ranks].
	within [][]float32
}

// tap is the chance that points in two cells at this offset are within reach.
type tap struct {
	offset [3]int
	chance float64
}

func newMesh(o Options, hull cuboid, points int64) *mesh {
	m := &mesh{origin: hull.lo, periodic: o.Box.Periodic()}
	limit := float64(min(maxCells, 1+points/pointsPerCell))
	cells := func(axis int, side float64) float64 {
		if m.periodic {
			return max(1, math.Floor(hull.side(axis)/side))
		}
		return 1 + math.Floor(hull.side(axis)/side)
	}
	side := max(o.Reach/cellsPerReach, hull.side(hull.longestAxis())/maxCells, 1e-100)
	for cells(0, side)*cells(1, side)*cells(2, side) > limit {
		side *= 1.05
	}
	var reach [3]float64
	for axis := range m.shape {
		m.shape[axis] = max(1, int(cells(axis, side)))
		m.perLength[axis] = 1 / side
		if m.periodic {
			m.perLength[axis] = float64(m.shape[axis]) / hull.side(axis)
		}
		reach[axis] = min(cellsPerReach, o.Reach*m.perLength[axis])
	}
	m.stencil = stencilOf(reach)
	return m
}

// stencilOf spreads an ellipsoid, with half-axes in cells, over the offsets.
// Averaging over a point's place in its cell makes that cloud-in-cell assignment.
func stencilOf(reach [3]float64) []tap {
	const steps = 12
	var chance [stencilWidth][stencilWidth][stencilWidth]float64
	volume := 8 * reach[0] * reach[1] * reach[2] / (steps * steps * steps)
	for i := range steps * steps * steps {
		var cell [3]int
		var share [3][2]float64
		var radius2 float64
		for axis, step := range [3]int{i / (steps * steps), i / steps % steps, i % steps} {
			u := float64(2*step+1)/steps - 1
			radius2 += u * u
			whole, fraction := math.Modf(cellsPerReach + u*reach[axis])
			cell[axis], share[axis] = int(whole), [2]float64{1 - fraction, fraction}
		}
		for corner := 0; corner < 8 && radius2 < 1; corner++ {
			x, y, z := corner>>2, corner>>1&1, corner&1
			chance[cell[0]+x][cell[1]+y][cell[2]+z] += volume * share[0][x] * share[1][y] * share[2][z]
		}
	}
	var taps []tap
	for x := range stencilWidth {
		for y := range stencilWidth {
			for z, p := range chance[x][y] {
				if p > 0 {
					taps = append(taps, tap{[3]int{x, y, z}, p})
				}
			}
		}
	}
	return taps
}

func (m *mesh) index(at [3]float64) (index int) {
	for axis, n := range m.shape {
		index = index*n + max(0, min(n-1, int((at[axis]-m.origin[axis])*m.perLength[axis])))
	}
	return index
}

// fill counts the points of all ranks into the cells. The ranks share the convolution.
func (m *mesh) fill(c comm.Comm, p *survey.Points) {
	points := make([]int64, m.shape[0]*m.shape[1]*m.shape[2])
	for i := range p.Len() {
		points[m.index(p.Position(i))]++
	}
	comm.Sum(c, points)
	mine := make([]float32, (len(points)+c.Size()-1)/c.Size())
	for i := c.Rank(); i < len(points); i += c.Size() {
		mine[i/c.Size()] = float32(m.convolve(points, i))
	}
	m.within = comm.AllGather(c, mine)
}

func (m *mesh) neighbours(at [3]float64) float64 {
	i := m.index(at)
	return float64(m.within[i%len(m.within)][i/len(m.within)])
}

func (m *mesh) convolve(points []int64, cell int) float64 {
	// Each axis' term of the index at each offset; outside an open mesh it makes the sum negative.
	var term [3][stencilWidth]int
	stride := len(points)
	for axis, n := range m.shape {
		stride /= n
		for offset := range term[axis] {
			switch i := cell/stride%n + offset - cellsPerReach; {
			case i >= 0 && i < n:
				term[axis][offset] = i * stride
			case m.periodic:
				term[axis][offset] = (i + cellsPerReach*n) % n * stride
			default:
				term[axis][offset] = -len(points)
			}
		}
	}
	var sum float64
	for i := range m.stencil {
		t := &m.stencil[i]
		if index := term[0][t.offset[0]] + term[1][t.offset[1]] + term[2][t.offset[2]]; index >= 0 {
			sum += t.chance * float64(points[index])
		}
	}
	return sum
}
