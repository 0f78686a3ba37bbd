package window

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
)

const (
	panelNodes = 8
	// panelPhase is the phase, in radians, over which one panel integrates a wave to 2e-7.
	panelPhase = 10
)

// grid is a quadrature rule, built from Gauss-Legendre panels.
type grid struct{ x, w []float64 }

func (g *grid) addPanel(lo, hi float64, nodes int) {
	x, w := make([]float64, nodes), make([]float64, nodes)
	quad.Legendre{}.FixedLocations(x, w, lo, hi)
	g.x, g.w = append(g.x, x...), append(g.w, w...)
}

// addRootPanel adds a panel for functions that start like sqrt(x-lo).
func (g *grid) addRootPanel(lo, hi float64, nodes int) {
	start := len(g.x)
	g.addPanel(0, 1, nodes)
	for i := start; i < len(g.x); i++ {
		t := g.x[i]
		g.x[i], g.w[i] = lo+(hi-lo)*t*t, g.w[i]*2*t*(hi-lo)
	}
}

// addWaves covers lo..hi with panels that resolve waves up to the given frequency.
func (g *grid) addWaves(lo, hi, frequency float64) {
	panels := max(1, math.Ceil((hi-lo)*frequency/panelPhase))
	for i := 0.0; i < panels; i++ {
		g.addPanel(lo+(hi-lo)*i/panels, lo+(hi-lo)*(i+1)/panels, panelNodes)
	}
}

// wavenumbers returns a rule for 0..top whose panels shrink towards 0, where a spectrum turns over.
func wavenumbers(top, frequency float64) grid {
	var g grid
	first := min(top, panelPhase/frequency)
	lo := 0.0
	for hi := first / 32; hi <= first; lo, hi = hi, 2*hi {
		g.addPanel(lo, hi, panelNodes)
	}
	if top > first {
		g.addWaves(first, top, frequency)
	}
	return g
}

// binMean returns the rule for the mean over a shell (3 dimensions) or a ring (2).
func binMean(lo, hi float64, dimensions int, frequency float64) grid {
	var g grid
	g.addWaves(lo, hi, frequency)
	for i, x := range g.x {
		g.w[i] *= surface(x, dimensions)
	}
	floats.Scale(1/floats.Sum(g.w), g.w)
	return g
}

// surface returns the area of a sphere or the length of a circle.
func surface(r float64, dimensions int) float64 {
	if dimensions == 2 {
		return 2 * math.Pi * r
	}
	return 4 * math.Pi * r * r
}

// volume returns the volume of a shell or the area of a ring.
func volume(lo, hi float64, dimensions int) float64 {
	return (surface(hi, dimensions)*hi - surface(lo, dimensions)*lo) / float64(dimensions)
}

// separations returns the radial rule of a correlation function: a panel for each bin,
// and panels that widen away from the bins, down to 0 and up to reach.
func separations(edges []float64, reach float64, roots bool) grid {
	var g grid
	add := func(lo, hi float64) {
		if roots {
			g.addRootPanel(lo, hi, 2*panelNodes)
		} else {
			g.addPanel(lo, hi, panelNodes+2)
		}
	}
	const growth = 1.25
	for hi, step := edges[0], edges[1]-edges[0]; hi > 0; hi, step = hi-step, step*growth {
		g.addPanel(max(0, hi-step), hi, panelNodes)
	}
	last := len(edges) - 1
	for i := range last {
		add(edges[i], edges[i+1])
	}
	for lo, step := edges[last], edges[last]-edges[last-1]; lo < reach; lo, step = lo+step, step*growth {
		add(lo, min(reach, lo+step))
	}
	return g
}
