package mock

import (
	"cmp"
	"math"

	"xicov/internal/fault"
	"xicov/survey/internal/fft"
	"xicov/survey/power"
)

// maxCells is the largest mesh.
const maxCells = 1 << 28

// mesh is a periodic lattice of n cells with the given sides.
type mesh struct {
	n    [3]int
	cell [3]float64
}

// newMesh covers a box exactly, and any other shape with cubic cells and padding.
func newMesh(spec Spec, r region) (mesh, error) {
	cell, padding := cmp.Or(spec.Cell, DefaultCell), cmp.Or(spec.Padding, DefaultPadding)
	if !positive(cell) || !positive(padding) {
		return mesh{}, fault.Inputf("the cell (%g) and the padding (%g) of a mock must be positive", cell, padding)
	}
	_, periodic := spec.Shape.(Box)
	if periodic {
		padding = 0
	}
	lo, hi := r.bounds()
	var m mesh
	total := 1.0
	for axis := range 3 {
		side := hi[axis] - lo[axis] + padding
		m.n[axis], m.cell[axis] = fft.GoodSize(int(min(math.Ceil(side/cell-1e-9), maxCells))), cell
		if periodic {
			m.cell[axis] = side / float64(m.n[axis])
		}
		total *= float64(m.n[axis])
	}
	if total > maxCells {
		return mesh{}, fault.Inputf("cells of %g Mpc/h make a mesh of %d x %d x %d, and the limit is %d cells; choose a larger cell",
			cell, m.n[0], m.n[1], m.n[2], maxCells)
	}
	return m, nil
}

func (m mesh) cells() int { return m.n[0] * m.n[1] * m.n[2] }

func (m mesh) cellVolume() float64 { return m.cell[0] * m.cell[1] * m.cell[2] }

// wrap returns index i of an axis within the mesh.
func (m mesh) wrap(axis, i int) int {
	if i %= m.n[axis]; i < 0 {
		i += m.n[axis]
	}
	return i
}

func (m mesh) index(x, y, z int) int { return (x*m.n[1]+y)*m.n[2] + z }

// wavenumber returns the signed k of index i along an axis.
func (m mesh) wavenumber(axis, i int) float64 {
	if 2*i > m.n[axis] {
		i -= m.n[axis]
	}
	return 2 * math.Pi * float64(i) / (float64(m.n[axis]) * m.cell[axis])
}

// gradient is the wavenumber of a fourth-order difference. That of the exact
// derivative jumps at the Nyquist frequency, which makes xi ring.
func (m mesh) gradient(axis, i int) float64 {
	sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(m.n[axis]))
	return sin * (4 - cos) / (3 * m.cell[axis])
}

// cellSpectrum returns the variance of each mode of a field that is smoothed
// over a cell, by a Gaussian of the same width, and sampled on the mesh. With
// its nearest aliases it has no edge at the Nyquist frequency.
func (m mesh) cellSpectrum(p power.Spectrum) octant {
	const steps = 1 << 15
	top := 2 * math.Pi * length([3]float64{1 / m.cell[0], 1 / m.cell[1], 1 / m.cell[2]})
	table := make([]float64, steps+2)
	for i := 1; i < len(table); i++ {
		table[i] = p(float64(i)*top/steps) / (m.cellVolume() * float64(m.cells()))
	}
	type alias struct{ k2, window float64 }
	var aliases [3][][2]alias
	for axis, cell := range m.cell {
		at := func(k float64) alias { return alias{k * k, math.Exp(-k * k * cell * cell / 12)} }
		for i := range m.n[axis]/2 + 1 {
			k := m.wavenumber(axis, i)
			aliases[axis] = append(aliases[axis], [2]alias{at(k), at(k - 2*math.Pi/cell)})
		}
	}
	return m.newOctant(func(kx, ky, kz int) (sum float64) {
		for corner := range 8 {
			x, y, z := aliases[0][kx][corner&1], aliases[1][ky][corner>>1&1], aliases[2][kz][corner>>2]
			at := math.Sqrt(x.k2+y.k2+z.k2) * steps / top
			i := int(at)
			sum += x.window * y.window * z.window * (table[i] + (at-float64(i))*(table[i+1]-table[i]))
		}
		return sum
	})
}

// octant holds a function of k that is even along each axis, as [kx][kz][ky].
type octant struct {
	mesh
	values []float64
}

func (m mesh) newOctant(value func(kx, ky, kz int) float64) octant {
	o := octant{m, make([]float64, 0, (m.n[0]/2+1)*(m.n[1]/2+1)*(m.n[2]/2+1))}
	for kx := range m.n[0]/2 + 1 {
		for kz := range m.n[2]/2 + 1 {
			for ky := range m.n[1]/2 + 1 {
				o.values = append(o.values, value(kx, ky, kz))
			}
		}
	}
	return o
}

// row returns the values for ky = 0..ny/2.
func (o octant) row(kx, kz int) []float64 {
	size := o.n[1]/2 + 1
	return o.values[(kx*(o.n[2]/2+1)+min(kz, o.n[2]-kz))*size:][:size]
}

func (o octant) at(kx, ky, kz int) float64 { return o.row(kx, kz)[min(ky, o.n[1]-ky)] }

// synthesize sums mode(k) exp(i k.x) over the mesh into field.
func synthesize(t *fft.Mesh, field []float32, mode func(kx, ky, kz int) complex128) []float32 {
	t.Synthesize(field, func(kx, kz int, row []complex128) {
		for ky := range row {
			row[ky] = mode(kx, ky, kz)
		}
	})
	return field
}
