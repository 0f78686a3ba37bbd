package config

import (
	"errors"
	"fmt"
	"slices"

	"xicov/estimate"
)

// The values of analytic.of.
const (
	OfPk = "pk"
	OfXi = "xi"
	OfCl = "cl"
)

// The values of analytic.projected.
const (
	ProjectedAlone = "alone"
	ProjectedJoint = "joint"
)

// windowDiagonal, in place of a file in analytic.window, means analytic.diagonal.
const windowDiagonal = "diagonal"

// Analytic is the [analytic] table.
type Analytic struct {
	Of         string    `toml:"of" of:"pk,xi,cl" help:"Whose covariance: pk (with k), cl (with ell) or xi (with [statistic]; mode theta gives w(theta)). Default: what the edges imply."`
	Power      Path      `toml:"power" help:"A text table of k, P0[, P2, P4], without shot noise or window. With bias: k and the linear P. On the sky: ell and C(ell), unless radial is given."`
	Power12    Path      `toml:"power12" help:"With two tracers: their cross spectrum, laid out as power."`
	Power22    Path      `toml:"power22" help:"With two tracers: the second one's spectrum."`
	Bias       []float64 `toml:"bias" above:"0" help:"The linear bias of each tracer. It makes power a linear spectrum; without power, the built-in one of [cosmology]."`
	GrowthRate float64   `toml:"growth_rate" default:"0" min:"0" help:"With bias: f of the linear redshift-space distortions."`
	Radial     Path      `toml:"radial" help:"On the sky: a text table of distance and weighted galaxies per unit distance, to project P(k) with (Limber)."`
	K          Edges     `toml:"k" help:"Edges in k, in h/Mpc."`
	Ell        Edges     `toml:"ell" help:"Edges in the angular wavenumber."`
	Ells       []int     `toml:"ells" min:"0" help:"The multipoles of pk. Default: statistic.ells, or [0, 2, 4]."`
	Wedges     Edges     `toml:"wedges" help:"Number of equal wedges in mu, or their edges, to rebuild from the multipoles of pk."`
	Projected  string    `toml:"projected" of:"alone,joint" help:"The statistic summed over the whole line of sight, in the same bins: alone, or joint with the multipoles."`
	Window     Path      `toml:"window" help:"Window functions saved earlier, or a result that holds them. Left out: counted from [randoms], or diagonal for a box. The word diagonal means diagonal = true."`
	Diagonal   bool      `toml:"diagonal" help:"Keep the survey's effective volumes but ignore its shape."`
	Galaxies   []float64 `toml:"galaxies" above:"0" help:"The number of galaxies of each tracer. Default: from [data], or from the mean density."`
	Nbar       []float64 `toml:"nbar" above:"0" help:"In a periodic box: the density of each tracer, in (h/Mpc)^3."`
	Mocks      Path      `toml:"mocks" help:"Fit the connected part to these mocks: a suite result, or a text table with one data vector a row."`
	Rank       int       `toml:"rank" default:"4" min:"1" help:"The most modes that the connected part keeps."`
}

// Angular reports whether the run's statistic lives on the sky.
func (r *Run) Angular() bool {
	if a := &r.Analytic; r.Job == JobAnalytic && (a.Of == OfCl || a.Of == "" && a.Ell.Given()) {
		return true
	}
	return r.Bins.Mode == ModeTheta
}

// Tracers returns the number of tracers that the model describes.
func (a *Analytic) Tracers() int {
	if len(a.Bias) > 1 || a.Power22 != "" {
		return 2
	}
	return 1
}

func (a *Analytic) resolve(r *Run) error {
	if string(a.Window) == r.Abs(windowDiagonal) {
		a.Window, a.Diagonal, r.given["analytic.window"] = "", true, false
	}
	switch {
	case a.Of != "":
	case a.Ell.Given():
		a.Of = OfCl
	case a.K.Given():
		a.Of = OfPk
	default:
		a.Of = OfXi
	}
	statistic := a.resolveFourier
	if a.Of == OfXi {
		statistic = a.checkCorrelation
	}
	for _, step := range []func(*Run) error{statistic, a.checkModel, a.checkSurvey} {
		if err := step(r); err != nil {
			return err
		}
	}
	return nil
}

func (a *Analytic) resolveFourier(r *Run) error {
	key, edges := "analytic.k", a.K
	if a.Of == OfCl {
		key, edges = "analytic.ell", a.Ell
	}
	switch {
	case !edges.Given():
		return fmt.Errorf("of = %q needs %s = { min = ..., max = ..., count = ... }", a.Of, key)
	case a.Of == OfCl:
		return edges.needRange(key)
	case r.Bins.Mode == ModeTheta:
		return errors.New("bins.mode is theta, but of = \"pk\" is three-dimensional; use of = \"cl\" on the sky")
	}
	if len(a.Ells) == 0 {
		a.Ells = r.Statistic.Ells
	}
	if len(a.Ells) == 0 {
		a.Ells = []int{0, 2, 4}
	}
	if ell, ok := repeated(a.Ells); ok {
		return fmt.Errorf("analytic.ells names %d twice", ell)
	}
	a.Wedges.span(0, 1)
	switch mu := a.Wedges.Values; {
	case mu != nil && (mu[0] < 0 || mu[len(mu)-1] > 1):
		return errors.New("analytic.wedges must lie within 0..1")
	case len(mu)-1 > len(a.Ells):
		return fmt.Errorf("%d wedges rebuilt from %d multipoles have a singular covariance; add orders to analytic.ells", len(mu)-1, len(a.Ells))
	}
	return edges.needRange(key)
}

func (a *Analytic) checkCorrelation(r *Run) error {
	s := &r.Statistic
	natural := s.Estimator == string(estimate.Natural) && r.Geometry.Box().Periodic()
	switch {
	case r.Basis != nil:
		return errors.New("the analytic covariance is for bins; remove [basis]")
	case r.Bins.Mode == "":
		return errors.New("[analytic] needs bins: k = { min = ..., max = ..., count = ... } for pk, or s = { ... } in [statistic] for xi")
	case r.Bins.Mode == ModeRpPi:
		return errors.New("the analytic covariance has no mode rppi; analytic.projected gives xi summed over the whole line of sight, in the bins statistic.s")
	case a.Window == "" && r.Geometry.Box().Periodic() && r.Projection().Bins().Reach() > slices.Min(r.Geometry.Sides)/2:
		return fmt.Errorf("the bins reach %g, beyond half the periodic box, which is %g", r.Projection().Bins().Reach(), slices.Min(r.Geometry.Sides)/2)
	case r.Bins.Signed && s.Kind != KindMultipoles:
		return errors.New("the analytic covariance is even in mu; remove bins.signed")
	case s.AverageMu:
		return errors.New("the analytic covariance is for wedges of summed counts; remove statistic.average_mu")
	case s.Estimator != string(estimate.LandySzalay) && !natural:
		return fmt.Errorf("the analytic covariance is that of the Landy-Szalay estimator, not of %q", s.Estimator)
	case a.Ells != nil && !slices.Equal(a.Ells, s.Ells) && !r.superseded("analytic.ells", "analytic.of"),
		a.Wedges.Given() && !r.superseded("analytic.wedges", "analytic.of"):
		return errors.New("analytic.ells and analytic.wedges belong to pk; for xi, give them in [statistic]")
	}
	a.Ells, a.Wedges = nil, Edges{}
	return nil
}

func (a *Analytic) checkModel(r *Run) error {
	switch {
	case a.Power == "" && a.Bias == nil:
		return errors.New("[analytic] needs a model: power = \"FILE\", a table of k, P0[, P2, P4], or bias for a linear spectrum")
	case r.Output != "" && slices.Contains([]Path{a.Mocks, a.Power, a.Power12, a.Power22, a.Radial}, r.Output):
		return fmt.Errorf("output %s is an input of [analytic], which the result would replace; choose another name", r.Output)
	case len(a.Bias) > 2:
		return fmt.Errorf("analytic.bias has %d values; give one for each of at most two tracers", len(a.Bias))
	case a.Bias == nil && a.GrowthRate != 0:
		return errors.New("analytic.growth_rate needs analytic.bias, which marks the spectrum as linear")
	case (a.Power12 == "") != (a.Power22 == "") || a.Power12 != "" && a.Bias != nil:
		return errors.New("two tracers need either power, power12 and power22, or one linear spectrum with two values of bias")
	case a.Radial != "" && (!r.Angular() || a.Tracers() > 1):
		return errors.New("analytic.radial projects one tracer onto the sky; it needs of = \"cl\" or mode theta")
	case r.Angular() && a.Bias != nil && a.Radial == "":
		return errors.New("on the sky a linear spectrum needs analytic.radial, to be projected with")
	case r.Angular() && a.Projected != "":
		return errors.New("analytic.projected does not apply on the sky")
	}
	return nil
}

func (a *Analytic) checkSurvey(r *Run) error {
	if r.Covariance.Ratio == 0 && r.DrawsUniform() {
		r.Covariance.Ratio = defaultRatio
	}
	periodic, tracers := r.Geometry.Box().Periodic(), a.Tracers()
	switch {
	case a.Galaxies != nil && len(a.Galaxies) != tracers, a.Nbar != nil && len(a.Nbar) != tracers:
		return fmt.Errorf("analytic.galaxies and analytic.nbar need one value for each of the model's %d tracer(s)", tracers)
	case a.Nbar != nil && (!periodic || a.Galaxies != nil):
		return errors.New("analytic.nbar is for a periodic box, in place of analytic.galaxies; a survey has randoms.nbar")
	case tracers == 1 && (r.Data2 != nil || r.Randoms2 != nil || a.Of == OfXi && r.Statistic.Tracers != nil):
		return errors.New("a second tracer needs its spectra: analytic.power12 and power22, or two values of analytic.bias")
	case a.Window != "":
		return nil
	case periodic && r.Angular():
		return errors.New("a periodic box has no angular statistic")
	}
	for t, given := range []struct {
		suffix  string
		data    *Catalog
		randoms *Randoms
	}{{"", r.Data, r.Randoms}, {"2", r.Data2, r.Randoms2}}[:tracers] {
		counted := given.data != nil || a.Galaxies != nil
		switch {
		case periodic && !counted && a.Nbar == nil:
			return fmt.Errorf("the shot noise of tracer %d needs analytic.nbar, analytic.galaxies or [data%s]", t+1, given.suffix)
		case periodic:
		case given.randoms == nil:
			return fmt.Errorf("[analytic] needs a window: analytic.window, [randoms%s] to count it from, or geometry.box", given.suffix)
		case !counted && (given.randoms.Nbar == "" || r.Angular()):
			return fmt.Errorf("the randoms do not tell how many galaxies there are; give [data%s] or analytic.galaxies, or in three dimensions randoms%[1]s.nbar", given.suffix)
		}
	}
	return nil
}
