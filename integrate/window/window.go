// Package window computes the disconnected covariance of two-point statistics from a
// model power spectrum and the survey window (Li, Singh, Yu, Feng and Seljak 2019,
// arXiv:1811.05714). Equation numbers are that paper's.
//
// Every binned statistic is a linear filter F(k) of the power spectrum. With u and g the
// inverse transforms of F and of F P, eq. 2.17 reads, in position space,
//
//	Cov = 2/W0^2 Integral d^3r (g Q_W g' + g Q_x u' + u Q_x g' + u Q_S u').
//
// The package tabulates u and g in even multipoles on one radial grid, and the rest is
// matrix products. Lengths are in Mpc/h and angles in radians. It knows nothing of
// ranks or files.
package window

import (
	"fmt"
	"math"
	"slices"

	"xicov/internal/fault"
)

// Orders is the number of even multipoles of a counted window: 0 to 16, which is exact for P_0 to P_4.
const Orders = 9

// A Field is a weighted density whose correlations make the windows. With n the density and
// w the weight of tracers a and b, a signal is n_a w_a n_b w_b, a noise (1+alpha) n w^2 and a density n w.
type Field int

// The fields of up to two tracers. The signals also name the three pairs of tracers.
const (
	Signal11 Field = iota
	Signal12
	Signal22
	Noise1
	Noise2
	Density1
	Density2
)

// A Key names the correlation of two fields, the lower one first.
type Key [2]Field

func key(a, b Field) Key { return Key{min(a, b), max(a, b)} }

// Keys lists the correlations that one or two tracers need.
func Keys(tracers int) []Key {
	if tracers == 1 {
		return []Key{{Signal11, Signal11}, {Signal11, Noise1}, {Noise1, Noise1}, {Density1, Density1}}
	}
	var keys []Key
	for a := Signal11; a <= Density2; a++ {
		for b := a; b <= Density2; b++ {
			if (a >= Density1) == (b >= Density1) {
				keys = append(keys, Key{a, b})
			}
		}
	}
	return keys
}

// String returns q_w, q_x, q_s or q_rr, followed by the tracers unless all are the first.
func (k Key) String() string {
	name := "q_s"
	switch {
	case k[0] >= Density1:
		name = "q_rr"
	case k[1] <= Signal22:
		name = "q_w"
	case k[0] <= Signal22:
		name = "q_x"
	}
	tracers := [...]int{11, 12, 22, 1, 2, 1, 2}
	if a, b := tracers[k[0]], tracers[k[1]]; a%10 != 1 || b%10 != 1 {
		return fmt.Sprintf("%s_%d_%d", name, a, b)
	}
	return name
}

// Window holds the window functions of a survey (eqs. 2.15, 2.16, 2.28 and 2.33).
type Window struct {
	// R holds increasing separations from 0. With 0 alone the windows are constant: the diagonal limit.
	R []float64
	// Q holds, for each of Keys, the multipoles 0, 2, ... at the points R.
	Q map[Key][][]float64
	// W0 is the integral of each signal field, and S0 that of each noise field.
	W0, S0 []float64
	// Alpha is each tracer's number of galaxies per random in the estimator that is modelled.
	Alpha []float64
	// Angular marks windows on the sky, which have one order.
	Angular bool
	// Depth is the length along the line of sight of a periodic box, and 0 for a survey.
	Depth float64
}

// Box returns the window of a periodic box of the given volume and depth, which holds
// one or two tracers of the given densities.
func Box(volume, depth float64, densities []float64) *Window {
	n1, n2 := densities[0], densities[len(densities)-1]
	fields := [...]float64{n1 * n1, n1 * n2, n2 * n2, n1, n2, n1, n2}
	w := &Window{R: []float64{0}, Q: map[Key][][]float64{}, Alpha: make([]float64, len(densities)), Depth: depth}
	for _, k := range Keys(len(densities)) {
		w.Q[k] = [][]float64{{volume * fields[k[0]] * fields[k[1]]}}
	}
	for _, signal := range fields[:2*len(densities)-1] {
		w.W0 = append(w.W0, volume*signal)
	}
	for _, n := range densities {
		w.S0 = append(w.S0, volume*n)
	}
	return w
}

// Tracers returns the number of tracers.
func (w *Window) Tracers() int { return len(w.S0) }

// Diagonal returns the diagonal limit of w (eq. 2.18): every window keeps its value at r = 0.
func (w *Window) Diagonal() *Window {
	flat := *w
	flat.R, flat.Q = []float64{0}, map[Key][][]float64{}
	for k, q := range w.Q {
		flat.Q[k] = [][]float64{{q[0][0]}}
	}
	return &flat
}

// Scale multiplies one field by a factor.
func (w *Window) Scale(f Field, factor float64) {
	for k, q := range w.Q {
		for _, side := range k {
			for _, pole := range q {
				for i := 0; side == f && i < len(pole); i++ {
					pole[i] *= factor
				}
			}
		}
	}
	switch {
	case f <= Signal22:
		w.W0[f] *= factor
	case f <= Noise2:
		w.S0[f-Noise1] *= factor
	}
}

// SetAlpha changes every tracer's number of galaxies per random.
func (w *Window) SetAlpha(alpha float64) {
	for tracer := range w.Alpha {
		w.SetTracerAlpha(tracer, alpha)
	}
}

// SetTracerAlpha changes that of the tracer 0 or 1.
func (w *Window) SetTracerAlpha(tracer int, alpha float64) {
	w.Scale(Noise1+Field(tracer), (1+alpha)/(1+w.Alpha[tracer]))
	w.Alpha[tracer] = alpha
}

// Join returns the window of a survey made of two caps, between which no pairs are counted.
func (w *Window) Join(other *Window) (*Window, error) {
	sum := &Window{Q: map[Key][][]float64{}, Angular: w.Angular}
	sum.R = slices.Compact(slices.Sorted(slices.Values(slices.Concat(w.R, other.R))))
	for _, part := range []*Window{w, other} {
		all, err := part.correlations()
		if err != nil {
			return nil, err
		}
		for k, q := range all {
			if sum.Q[k] == nil {
				sum.Q[k] = newRows(len(q.poles), len(sum.R))
			}
			for i, r := range sum.R {
				for m, value := range q.at(r) {
					sum.Q[k][m][i] += value
				}
			}
		}
	}
	for i := range w.W0 {
		sum.W0 = append(sum.W0, w.W0[i]+other.W0[i])
	}
	for i := range w.S0 {
		sum.S0 = append(sum.S0, w.S0[i]+other.S0[i])
		sum.Alpha = append(sum.Alpha, sum.S0[i]/(w.S0[i]/(1+w.Alpha[i])+other.S0[i]/(1+other.Alpha[i]))-1)
	}
	return sum, nil
}

// Validate checks a window that was read from the file called name.
func (w *Window) Validate(name string) error {
	n := w.Tracers()
	if n < 1 || n > 2 || len(w.W0) != 2*n-1 || len(w.Alpha) != n {
		return fault.Inputf("%s: w0, s0 and alpha have %d, %d and %d values; one tracer has 1 of each, two have 3, 2 and 2", name, len(w.W0), n, len(w.Alpha))
	}
	for _, norm := range append(append([]float64{}, w.W0...), w.S0...) {
		if !(norm > 0) || math.IsInf(norm, 0) {
			return fault.Inputf("%s: w0 and s0 must be positive and finite, not %g", name, norm)
		}
	}
	for _, alpha := range w.Alpha {
		if !(alpha >= 0) || math.IsInf(alpha, 0) {
			return fault.Inputf("%s: alpha must be finite and not negative, not %g", name, alpha)
		}
	}
	for _, k := range Keys(n) {
		if len(w.Q[k]) == 0 {
			return fault.Inputf("%s: lacks the window %s", name, k)
		}
		if err := checkTable(fmt.Sprintf("%s: %s", name, k), "window_r", w.R, w.Q[k]); err != nil {
			return err
		}
		if k[0] == k[1] && w.Q[k][0][0] <= 0 {
			return fault.Inputf("%s: %s is %g at r = 0; it must be positive", name, k, w.Q[k][0][0])
		}
	}
	if w.R[0] != 0 {
		return fault.Inputf("%s: window_r starts at %g; it must start at 0", name, w.R[0])
	}
	return nil
}

func (w *Window) constant() bool { return len(w.R) == 1 }

// end returns the separation beyond which the windows are zero.
func (w *Window) end() float64 {
	if w.constant() {
		return math.Inf(1)
	}
	return w.R[len(w.R)-1]
}
