package result

import (
	"cmp"

	"xicov/count"
	"xicov/estimate"
)

// The kinds of statistic beside those of [estimate.Kind].
const (
	Power      = "power"      // multipoles of the power spectrum
	Amplitudes = "amplitudes" // of the continuous estimator's basis functions
)

// Projected is the ell of the entries that are summed over the whole line of sight.
const Projected = -1

// Statistic is a data vector with its labels.
type Statistic struct {
	// Kind is an [estimate.Kind], Power or Amplitudes.
	Kind string
	// Axis is what X measures: "s", "rp", "theta", "k", "ell" (on the sky) or "index". SecondAxis is "mu", "pi" or "".
	Axis, SecondAxis string
	// Value is nil for a covariance that was computed without a data vector.
	Value []float64
	estimate.Labels
	// Edges0 and Edges1 are the statistic's own bins, where it has any.
	Edges0, Edges1 []float64
	Estimator      string
}

// NewStatistic labels a data vector, which may be nil, by the projection that made it.
func NewStatistic(p *estimate.Projection, value []float64) Statistic {
	bins := p.Bins()
	axis, second := AxisNames(bins.Mode)
	return Statistic{
		Kind: string(p.Statistic().Kind), Axis: axis, SecondAxis: second, Value: value, Labels: p.Labels(),
		Edges0: bins.Edges0, Edges1: bins.Edges1, Estimator: string(p.Statistic().Estimator),
	}
}

// AxisNames returns the names of a mode's two axes. The second may be empty.
func AxisNames(mode count.Mode) (first, second string) {
	switch mode {
	case count.SMu:
		return "s", "mu"
	case count.RpPi:
		return "rp", "pi"
	}
	return mode.String(), ""
}

// Statistic writes /statistic.
func (w *Writer) Statistic(s Statistic) {
	w.Floats("statistic/x", s.X)
	if s.Ell == nil {
		s.Ell = make([]int, len(s.X))
	}
	w.Ints("statistic/ell", s.Ell)
	if s.Tracers != nil {
		w.Ints("statistic/tracers", s.Tracers)
	}
	for _, array := range []struct {
		name   string
		values []float64
	}{{"value", s.Value}, {"second", s.Second}, {"edges0", s.Edges0}, {"edges1", s.Edges1}} {
		if len(array.values) > 0 {
			w.Floats("statistic/"+array.name, array.values)
		}
	}
	w.Text("statistic@kind", s.Kind)
	w.Text("statistic@axis", s.Axis)
	w.textIfAny("statistic@second_axis", s.SecondAxis)
	w.textIfAny("statistic@estimator", s.Estimator)
}

func (w *Writer) textIfAny(path, text string) {
	if text != "" {
		w.Text(path, text)
	}
}

// Statistic reads /statistic.
func (f *File) Statistic() Statistic {
	s := Statistic{
		Labels: estimate.Labels{
			X: f.Floats("statistic/x"), Ell: f.Ints("statistic/ell"),
			Second: optional(f, "statistic/second", f.Floats), Tracers: optional(f, "statistic/tracers", f.Ints),
		},
		Kind: f.Text("statistic@kind"), Axis: f.Text("statistic@axis"), SecondAxis: optional(f, "statistic@second_axis", f.Text),
		Value: optional(f, "statistic/value", f.Floats), Estimator: optional(f, "statistic@estimator", f.Text),
		Edges0: optional(f, "statistic/edges0", f.Floats), Edges1: optional(f, "statistic/edges1", f.Floats),
	}
	f.sameLength("statistic", len(s.X), cmp.Or(len(s.Ell), -1), len(s.Value), len(s.Second), len(s.Tracers))
	return s
}
