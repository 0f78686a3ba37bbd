package config

import (
	"errors"
	"fmt"
	"slices"

	"xicov/count"
	"xicov/survey"
)

// The values of bins.mode.
const (
	ModeS     = "s"
	ModeSMu   = "smu"
	ModeRpPi  = "rppi"
	ModeTheta = "theta"
)

const defaultMuBins = 100

// Axes holds the edge keys that [bins] and [statistic] share.
type Axes struct {
	S     Edges `toml:"s" help:"Edges in separation, for modes s and smu."`
	Mu    Edges `toml:"mu" help:"Number of equal bins in mu, or their edges. Default: 100 in [bins]; 2 for wedges."`
	Rp    Edges `toml:"rp" help:"Edges across the line of sight, for mode rppi."`
	Pi    Edges `toml:"pi" help:"Edges along the line of sight, for mode rppi. They start at 0, or at -max if signed."`
	Theta Edges `toml:"theta" help:"Edges in angle, in degrees, for mode theta."`
}

type axis struct {
	name  string
	edges *Edges
}

// of returns the two axes of a mode. One that the mode lacks has no name and no edges.
func (a *Axes) of(mode string) (first, second axis) {
	none := axis{"", new(Edges)}
	switch mode {
	case ModeS:
		return axis{"s", &a.S}, none
	case ModeSMu:
		return axis{"s", &a.S}, axis{"mu", &a.Mu}
	case ModeRpPi:
		return axis{"rp", &a.Rp}, axis{"pi", &a.Pi}
	case ModeTheta:
		return axis{"theta", &a.Theta}, none
	}
	return none, none
}

// check refuses the axes that the mode lacks, and bare numbers where a range is needed.
func (a *Axes) check(r *Run, table, mode string) error {
	first, second := a.of(mode)
	for _, x := range []axis{{"s", &a.S}, {"mu", &a.Mu}, {"rp", &a.Rp}, {"pi", &a.Pi}, {"theta", &a.Theta}} {
		key := table + "." + x.name
		if x.edges.Given() && x != first && x != second {
			if !r.superseded(key, "bins.mode") {
				return fmt.Errorf("%s does not apply to mode %s", key, mode)
			}
			*x.edges = Edges{}
		}
		if err := x.edges.needRange(key); err != nil && x.name != "mu" {
			return err
		}
	}
	return nil
}

// superseded reports whether key comes from the file while --set changed the choice that
// it belonged to. Such a key is forgotten, since --set has no way to remove it.
func (r *Run) superseded(key, choice string) bool {
	if r.set[choice] && !r.set[key] {
		r.given[key] = false
		return true
	}
	return false
}

// Bins is the [bins] table. Mode stays empty for a job that counts nothing.
type Bins struct {
	Mode string `toml:"mode" of:"s,smu,rppi,theta" help:"The axes. Default: the mode that the given edges imply."`
	Axes
	Signed         bool `toml:"signed" help:"Keep the sign of mu (-1..1) or pi, as odd multipoles need."`
	MeanSeparation bool `toml:"mean_separation" help:"Also record each bin's weighted mean separation."`
}

// Binning returns the bins and the line of sight. It has no edges if Bins.Mode is empty.
func (r *Run) Binning() count.Binning {
	first, second := r.Bins.of(r.Bins.Mode)
	return count.Binning{
		Mode:   named(r.Bins.Mode, count.S, count.SMu, count.RpPi, count.Theta),
		Sight:  named(r.Geometry.LOS, count.X, count.Y, count.Z, count.Midpoint, count.FirstPoint, count.EndPoint),
		Edges0: first.edges.Values,
		Edges1: second.edges.Values,
	}
}

// named returns the choice with the given name, or else the first.
func named[T fmt.Stringer](name string, choices ...T) T {
	return choices[max(0, slices.IndexFunc(choices, func(choice T) bool { return choice.String() == name }))]
}

func (b *Bins) resolve(r *Run) error {
	if !r.Given("bins") && b.Mode == "" {
		b.S, b.Rp, b.Pi, b.Theta = r.Statistic.S, r.Statistic.Rp, r.Statistic.Pi, r.Statistic.Theta
	}
	if b.Mode == "" {
		b.Mode = b.impliedMode(r)
	}
	if b.Mode == "" {
		if r.Given("bins") || r.Basis == nil && (r.Job == JobXi || r.Job == JobSuite || r.Job == JobIntegrate) {
			return errors.New("[bins] needs edges, such as s = { min = 0, max = 200, count = 50 }")
		}
		return nil
	}
	if err := b.check(r, "bins", b.Mode); err != nil {
		return err
	}
	if err := b.resolveAxes(r); err != nil {
		return err
	}
	var box survey.Box
	if r.Job != JobAnalytic { // which counts no pairs in a box
		box = r.Geometry.Box()
	}
	if err := r.Binning().Validate(box); err != nil {
		return fmt.Errorf("[bins]: %w", err)
	}
	return nil
}

func (b *Bins) impliedMode(r *Run) string {
	kind := r.Statistic.Kind
	switch {
	case b.Rp.Given():
		return ModeRpPi
	case b.Theta.Given():
		return ModeTheta
	case !b.S.Given():
		return ""
	case b.Mu.Given() || r.Statistic.Mu.Given() || kind == KindMultipoles || kind == KindWedges || kind == "" && !r.Given("bins"):
		return ModeSMu
	}
	return ModeS
}

func (b *Bins) resolveAxes(r *Run) error {
	if b.Mode == ModeSMu && !b.Mu.Given() {
		b.Mu.count = defaultMuBins
	}
	if b.Signed {
		b.Mu.span(-1, 1)
	}
	b.Mu.span(0, 1)
	first, second := b.of(b.Mode)
	for _, x := range []axis{first, second} {
		if x.name != "" && !x.edges.Given() {
			return fmt.Errorf("mode %s needs bins.%s", b.Mode, x.name)
		}
	}
	negative := second.edges.Given() && second.edges.Values[0] < 0
	switch {
	case b.Signed && second.name == "":
		return fmt.Errorf("bins.signed needs a second axis, which mode %s lacks", b.Mode)
	case b.Signed && !negative:
		return fmt.Errorf("bins.signed needs bins.%s to start below 0, at minus its last edge", second.name)
	case !b.Signed && negative && r.Given("bins.signed"):
		return fmt.Errorf("bins.%s starts below 0, but bins.signed is false", second.name)
	}
	b.Signed = negative
	return nil
}
