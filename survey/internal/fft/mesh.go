package fft

// blockLines is how many lines along x are transformed together; they fit the first cache.
const blockLines = 16

// Mesh is the workspace for one mesh size. It serves one goroutine.
type Mesh struct {
	n        [3]int
	roots    [3]roots
	spectrum []complex128 // [kx][y][z], transformed along y and z
	a, b     []complex128
}

// NewMesh returns the workspace for n[0] x n[1] x n[2] cells, each a GoodSize.
func NewMesh(n [3]int) *Mesh {
	scratch := max(n[1]*n[2], n[0]*blockLines)
	return &Mesh{
		n:        n,
		roots:    [3]roots{newRoots(n[0]), newRoots(n[1]), newRoots(n[2])},
		spectrum: make([]complex128, (n[0]/2+1)*n[1]*n[2]),
		a:        make([]complex128, scratch),
		b:        make([]complex128, scratch),
	}
}

// Synthesize sets field[(x*ny+y)*nz+z] to the sum over all k of F(k) exp(i k.x).
// It calls modes for kx = 0..nx/2 and each kz, in rising order, to fill F over
// ky; F(-k) is the conjugate of F(k). The planes kx = 0 and nx/2 are their own
// mirror images, and only the real part of their sums is kept.
func (m *Mesh) Synthesize(field []float32, modes func(kx, kz int, row []complex128)) {
	ny, nz := m.n[1], m.n[2]
	plane := ny * nz
	for kx := range m.n[0]/2 + 1 {
		for kz := range nz {
			modes(kx, kz, m.a[kz*ny:][:ny])
		}
		alongZ, turned := m.roots[2].transform(m.a[:plane], m.b[:plane])
		for z := range nz {
			for ky, value := range alongZ[z*ny:][:ny] {
				turned[ky*nz+z] = value
			}
		}
		alongY, _ := m.roots[1].transform(turned, alongZ)
		copy(m.spectrum[kx*plane:], alongY)
	}
	for first := 0; first < plane; first += 2 * blockLines {
		m.alongX(field, first, min(blockLines, (plane-first)/2))
	}
}

// alongX finishes 2*lines real lines, as the real and imaginary parts of complex ones.
func (m *Mesh) alongX(field []float32, first, lines int) {
	nx, plane := m.n[0], m.n[1]*m.n[2]
	for kx := range nx/2 + 1 {
		from := m.spectrum[kx*plane+first:][:2*lines]
		up, down := m.a[kx*lines:][:lines], m.a[(nx-kx)%nx*lines:][:lines]
		for q := range up {
			u, v := from[2*q], from[2*q+1]
			if kx == 0 || 2*kx == nx {
				up[q] = complex(real(u), real(v))
				continue
			}
			up[q], down[q] = u+timesI(v), complex(real(u)+imag(v), real(v)-imag(u))
		}
	}
	result, _ := m.roots[0].transform(m.a[:nx*lines], m.b[:nx*lines])
	for x := range nx {
		to := field[x*plane+first:][:2*lines]
		for q, value := range result[x*lines:][:lines] {
			to[2*q], to[2*q+1] = float32(real(value)), float32(imag(value))
		}
	}
}
