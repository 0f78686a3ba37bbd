package mock

import (
	"cmp"
	"math"
	"sync"

	"xicov/internal/fault"
	"xicov/internal/seeded"
	"xicov/survey/internal/fft"
)

// lognormal is the density exp(G - var(G)/2) of a Gaussian field G (Coles and
// Jones 1991), constant within each cell of a mesh.
type lognormal struct {
	mesh
	spec   Spec
	region region
	// amplitude is the rms of each mode of G.
	amplitude octant
	variance  float64
	// flow times i k is the mode of the displacement f Psi, which has the phases
	// of G and the linear spectrum of the matter.
	flow octant
	// flowAxes lists the components of the displacement that the line of sight needs.
	flowAxes []int
	flowRMS  float64

	workspaces sync.Pool
}

type workspace struct {
	fft      *fft.Mesh
	gaussian []float32
	flow     [3][]float32
}

func newLognormal(spec Spec, r region) (*lognormal, error) {
	bias := cmp.Or(spec.Bias, 1)
	if !positive(bias) || !(spec.GrowthRate >= 0 && spec.GrowthRate <= 10) {
		return nil, fault.Inputf("a mock needs a positive bias and a growth rate from 0 to 10, not %g and %g", bias, spec.GrowthRate)
	}
	m, err := newMesh(spec, r)
	if err != nil {
		return nil, err
	}
	l := &lognormal{mesh: m, spec: spec, region: r}
	matter := m.cellSpectrum(spec.Power)
	if spec.GrowthRate > 0 {
		l.prepareFlow(matter)
	}
	return l, l.prepareGaussian(matter, bias)
}

func (l *lognormal) kSquared(kx, ky, kz int) float64 {
	x, y, z := l.wavenumber(0, kx), l.wavenumber(1, ky), l.wavenumber(2, kz)
	return x*x + y*y + z*z
}

// prepareGaussian gives G the correlation function ln(1 + xi). Modes that
// would need a negative power get none, and the mean of G is fixed.
func (l *lognormal) prepareGaussian(matter octant, bias float64) error {
	w := l.workspace()
	defer l.workspaces.Put(w)
	field := synthesize(w.fft, w.gaussian, func(kx, ky, kz int) complex128 {
		return complex(bias*bias*matter.at(kx, ky, kz), 0)
	})
	for _, xi := range field {
		if !(xi > -1 && xi < 1e6) {
			return fault.Inputf("on this mesh the spectrum gives xi = %g, which no lognormal field has; lower the bias or the power, or choose a larger cell", xi)
		}
	}
	logXi := l.newOctant(func(x, y, z int) float64 { return math.Log1p(float64(field[l.index(x, y, z)])) })
	// For an even function the forward transform is the backward one.
	synthesize(w.fft, field, func(x, y, z int) complex128 { return complex(logXi.at(x, y, z), 0) })
	field[0] = 0
	l.amplitude = l.newOctant(func(kx, ky, kz int) float64 {
		return math.Sqrt(max(float64(field[l.index(kx, ky, kz)]), 0) / float64(l.cells()))
	})
	for _, power := range field {
		l.variance += max(float64(power), 0) / float64(l.cells())
	}
	return nil
}

func (l *lognormal) prepareFlow(matter octant) {
	l.flowAxes = []int{2}
	if _, radial := l.region.(*wedge); radial {
		l.flowAxes = []int{0, 1, 2}
	}
	variance := 0.0 // summed over the axes, and an upper bound
	l.flow = l.newOctant(func(kx, ky, kz int) float64 {
		if kx+ky+kz == 0 {
			return 0
		}
		k2 := l.kSquared(kx, ky, kz)
		flow := l.spec.GrowthRate * math.Sqrt(matter.at(kx, ky, kz)) / k2
		variance += 8 * flow * flow * k2
		return flow
	})
	l.flowRMS = math.Sqrt(variance / 3)
}

func (l *lognormal) workspace() *workspace {
	if w, ok := l.workspaces.Get().(*workspace); ok {
		return w
	}
	w := &workspace{fft: fft.NewMesh(l.n), gaussian: make([]float32, l.cells())}
	for _, axis := range l.flowAxes {
		w.flow[axis] = make([]float32, l.cells())
	}
	return w
}

// noise returns a source of the modes of a field with the given rms. The same
// key gives the same phases.
func (l *lognormal) noise(key seeded.Key, rms octant) func(kx, kz int, row []complex128) {
	rng := key.Rand()
	return func(kx, kz int, row []complex128) {
		scale := math.Sqrt2 / 2
		if kx == 0 || 2*kx == l.n[0] { // only the real part of these planes is kept
			scale = 1
		}
		half := rms.row(kx, kz)
		for ky := range row {
			size := scale * half[min(ky, len(row)-ky)]
			row[ky] = complex(size*rng.NormFloat64(), size*rng.NormFloat64())
		}
	}
}

func (l *lognormal) drawFlow(w *workspace, key seeded.Key, axis int) {
	noise := l.noise(key, l.flow)
	gradient := make([]complex128, l.n[axis])
	for i := range gradient {
		gradient[i] = complex(0, l.gradient(axis, i))
	}
	w.fft.Synthesize(w.flow[axis], func(kx, kz int, row []complex128) {
		noise(kx, kz, row)
		for ky := range row {
			row[ky] *= gradient[[3]int{kx, ky, kz}[axis]]
		}
	})
}
