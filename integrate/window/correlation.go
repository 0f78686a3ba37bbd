package window

import "math"

// correlation evaluates one window between its tabulated points.
type correlation struct {
	*Window
	origin float64
	poles  curves
}

func (w *Window) correlations() (map[Key]correlation, error) {
	all := map[Key]correlation{}
	for k, q := range w.Q {
		c := correlation{Window: w, origin: q[0][0]}
		if !w.constant() {
			var err error
			if c.poles, err = newCurves(w.R, q); err != nil {
				return nil, err
			}
		}
		all[k] = c
	}
	return all, nil
}

// at returns the multipoles at r.
func (c correlation) at(r float64) []float64 {
	if c.constant() {
		return []float64{c.origin}
	}
	poles := make([]float64, len(c.poles))
	if r <= c.end() {
		c.poles.at(r, poles)
	}
	return poles
}

// shellMean returns the multipoles averaged over a shell.
func (c correlation) shellMean(lo, hi float64) []float64 {
	mean := make([]float64, max(1, len(c.poles)))
	g := binMean(lo, hi, 3, 2*panelPhase/(hi-lo))
	for i, r := range g.x {
		for m, q := range c.at(r) {
			mean[m] += g.w[i] * q
		}
	}
	return mean
}

// projected returns the window integrated along the line of sight, at the transverse separation rho.
func (c correlation) projected(rho float64) float64 {
	switch {
	case c.Angular:
		return c.at(rho)[0]
	case c.constant():
		return c.origin * c.Depth
	case rho >= c.end():
		return 0
	}
	const panels = 24
	top := math.Sqrt(c.end()*c.end() - rho*rho)
	var g grid
	g.addWaves(0, top, panels*panelPhase/top)
	sum := 0.0
	for i, z := range g.x {
		r := math.Hypot(rho, z)
		sum += 2 * g.w[i] * sumSeries(c.at(r), z/r)
	}
	return sum
}
