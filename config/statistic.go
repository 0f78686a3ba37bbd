package config

import (
	"fmt"

	"xicov/estimate"
)

// The values of statistic.kind.
const (
	KindXi         = string(estimate.Xi)
	KindMultipoles = string(estimate.Multipoles)
	KindWedges     = string(estimate.Wedges)
	KindWp         = string(estimate.Wp)
)

const defaultWedges = 2

// Statistic is the [statistic] table.
type Statistic struct {
	Kind      string `toml:"kind" of:"xi,multipoles,wedges,wp" help:"Default: multipoles for mode smu, wp for rppi, else xi."`
	Estimator string `toml:"estimator" default:"landy-szalay" of:"landy-szalay,natural,davis-peebles,hamilton,hewett" help:"How counts become xi."`
	Ells      []int  `toml:"ells" min:"0" help:"The multipoles. Odd ones need bins.signed. Default: [0, 2, 4]."`
	Axes
	PiMax     float64 `toml:"pi_max" above:"0" help:"Leave out the bins beyond this counted edge in pi. Default: keep all."`
	Tracers   []int   `toml:"tracers" help:"With [data2]: the pairs of tracers in the data vector. Default: [11, 12, 22]."`
	AverageMu bool    `toml:"average_mu" help:"Make a wedge the mean of xi over its counted mu bins, as pycorr does, rather than xi of their summed counts."`
	SkipEmpty bool    `toml:"skip_empty" help:"Average multipoles, wp and average_mu wedges over the bins that have random pairs, rather than giving NaN."`

	projection *estimate.Projection
}

// Projection returns the validated map from counts to the data vector. It is nil when
// the run has no bins.
func (r *Run) Projection() *estimate.Projection { return r.Statistic.projection }

func (s *Statistic) resolve(r *Run) (err error) {
	if r.Bins.Mode == "" {
		r.active["statistic"] = false
		return nil
	}
	if err := s.check(r, "statistic", r.Bins.Mode); err != nil {
		return err
	}
	s.forgetOldKind(r)
	bins := r.Binning()
	chosen := estimate.Statistic{Kind: estimate.Kind(s.Kind), Ells: s.Ells}.WithDefaults(bins.Mode)
	s.Kind, s.Ells = string(chosen.Kind), chosen.Ells
	switch {
	case s.Ells != nil && s.Kind != KindMultipoles:
		return fmt.Errorf("statistic.ells belongs to kind = %q, but the kind is %q", KindMultipoles, s.Kind)
	case s.Tracers != nil && r.Data2 == nil && r.Job != JobAnalytic:
		return fmt.Errorf("statistic.tracers needs a second tracer, [data2]")
	case s.Tracers == nil && r.Data2 != nil:
		s.Tracers = []int{estimate.First, estimate.Cross, estimate.Second}
	}
	if r.Bins.Mode == ModeSMu {
		if s.Kind == KindWedges && !s.Mu.Given() {
			s.Mu.count = defaultWedges
		}
		s.Mu.span(bins.Edges1[0], 1)
	}
	first, second := s.of(r.Bins.Mode)
	chosen.Edges0, chosen.Edges1 = first.edges.Values, second.edges.Values
	chosen.Estimator, chosen.PiMax, chosen.Tracers, chosen.SkipEmpty = estimate.Estimator(s.Estimator), s.PiMax, s.Tracers, s.SkipEmpty
	chosen.AverageMu = s.AverageMu
	s.projection, err = chosen.For(bins)
	return err
}

// forgetOldKind drops the file's keys that belonged to a kind or mode that --set replaced.
func (s *Statistic) forgetOldKind(r *Run) {
	const kind = "statistic.kind"
	if r.replaced["bins.mode"] && r.superseded(kind, "bins.mode") {
		s.Kind = ""
	}
	if s.Kind != KindMultipoles && (r.superseded("statistic.ells", kind) || r.replaced["bins.mode"] && r.superseded("statistic.ells", "bins.mode")) {
		s.Ells = nil
	}
	if s.Kind != KindWedges && r.superseded("statistic.average_mu", kind) {
		s.AverageMu = false
	}
	if r.replaced[kind] && r.superseded("statistic.mu", kind) {
		s.Mu = Edges{}
	}
}
