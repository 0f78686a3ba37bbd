// Package footprint measures the window functions of a survey from weighted pair counts
// of its randoms, on any group of ranks (Li et al. 2019, section 2.3).
package footprint

import (
	"context"
	"math"

	"xicov/comm"
	"xicov/count"
	"xicov/integrate/window"
	"xicov/internal/fault"
	"xicov/internal/monitor"
	"xicov/survey"
)

// Tracer is one rank's share of a tracer's randoms, with what is known of its galaxies.
type Tracer struct {
	// Randoms need their Row. They are consumed.
	Randoms *survey.Points
	// HasDensity tells that Randoms.Extra[0] is the galaxies' mean density.
	HasDensity bool
	// Galaxies are sums over the whole catalogue. Only Count is needed, and not even that with a density.
	Galaxies Sums
}

// Sums are the number of points, the sum of their weights and that of the weights' squares.
type Sums struct{ Count, Weight, Squares float64 }

// Sum adds up a catalogue. It is collective.
func Sum(c comm.Comm, p *survey.Points) Sums {
	s := []float64{float64(p.Len()), 0, 0}
	for i := range p.Len() {
		w := p.Weight(i)
		s[1], s[2] = s[1]+w, s[2]+w*w
	}
	comm.Sum(c, s)
	return Sums{s[0], s[1], s[2]}
}

// Options say how the windows are counted.
type Options struct {
	Comm    comm.Comm
	Threads int
	Kernel  count.Kernel
	Seed    int64
	Sight   count.Sight
	// Angular uses only the directions of the points.
	Angular bool
	// Conical marks a footprint on the sky, whose density follows from the points' distances.
	// Without it and without a column, the weighted density is taken to be constant.
	Conical bool
	// Log and Clock may be nil.
	Log   *monitor.Log
	Clock *monitor.Clock
}

// fewestRandoms give the windows at r = 0 to some percent.
const fewestRandoms = 2000

// Measure returns the windows of one tracer or two. Their alpha is that of these randoms. It is collective.
func Measure(ctx context.Context, o Options, tracers []Tracer) (*window.Window, error) {
	randoms := make([]Sums, len(tracers))
	for i, t := range tracers {
		randoms[i] = Sum(o.Comm, t.Randoms)
		switch {
		case randoms[i].Count < fewestRandoms:
			return nil, fault.Inputf("%.0f randoms are too few to measure a window; give at least %d", randoms[i].Count, fewestRandoms)
		case randoms[i].Weight <= 0:
			return nil, fault.Inputf("the weights of the randoms sum to %g; a window needs a positive sum", randoms[i].Weight)
		}
	}
	points, err := o.fields(tracers)
	if err != nil {
		return nil, err
	}
	totals := o.totals(points)
	if len(tracers) > 1 && totals[window.Signal12] <= 0 {
		return nil, errApart()
	}
	counts, err := o.countLevels(ctx, points, totals, window.Keys(len(tracers)))
	if err != nil {
		return nil, err
	}
	w, noise, err := counts.Window()
	if err != nil {
		return nil, err
	}
	w.W0, w.S0 = totals[:2*len(tracers)-1], totals[window.Noise1:][:len(tracers)]
	w.Alpha = make([]float64, len(tracers))
	if noise > 0.01 {
		o.Log.Warnf("so few randoms give the windows at small separations only to %.1f%%; give more", 100*noise)
	}
	for i, t := range tracers {
		if err := o.normalize(w, i, t, randoms[i], noise); err != nil {
			return nil, err
		}
	}
	if len(tracers) > 1 {
		overlap := w.Q[window.Key{window.Density1, window.Density2}][0][0]
		if !(overlap > 0) {
			return nil, errApart()
		}
		w.Scale(window.Signal12, overlap/w.W0[window.Signal12])
	}
	return w, nil
}

func errApart() error {
	return fault.Inputf("the randoms of the two tracers do not overlap, so they have no cross-correlation; run each tracer alone")
}

// normalize turns a tracer's fields, which count randoms, into those of its galaxies. The window of
// the randoms at r = 0 equals W0 (eq. 2.35), which fixes whichever of the number of galaxies
// and the mean density is not given, and tests them if both are.
func (o Options) normalize(w *window.Window, index int, t Tracer, randoms Sums, noise float64) error {
	signal, shot, density := window.Field(2*index), window.Noise1+window.Field(index), window.Density1+window.Field(index)
	origin := w.Q[window.Key{density, density}][0][0]
	if !(origin > 0) {
		return fault.Inputf("the randoms have too few close pairs to measure a window; give more")
	}
	g := t.Galaxies
	if g.Count == 0 {
		g.Count = randoms.Count * w.W0[signal] / origin
	}
	if share := g.Count / randoms.Count; g.Weight == 0 {
		g.Weight, g.Squares = share*randoms.Weight, share*randoms.Squares
	}
	a, alpha := g.Weight/randoms.Weight, g.Count/randoms.Count
	w.Scale(density, a)
	w.Scale(signal, a)
	w.Scale(shot, (g.Squares+a*a*randoms.Squares)/w.S0[index])
	w.Alpha[index] = alpha

	const systematic, suspect = 0.01, 0.1 // the first is the error of the extrapolation to r = 0
	ratio := a * a * origin / w.W0[signal]
	if t.HasDensity && math.Abs(ratio-1) < systematic+3*noise {
		return nil
	}
	w.Scale(signal, ratio)
	if t.HasDensity {
		say := o.Log.Infof
		if math.Abs(ratio-1) > suspect+3*noise {
			say = o.Log.Warnf
		}
		say("the galaxies of tracer %d are %.3g times as dense as nbar says, so nbar is rescaled; check its units, the selection and the weights", index+1, ratio)
	}
	return nil
}
