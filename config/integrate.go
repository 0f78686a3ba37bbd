package config

import (
	"errors"
	"fmt"

	"xicov/estimate"
)

// ShotNoiseJackknife is the value of integrate.shot_noise that fits it to the data's jackknife.
const ShotNoiseJackknife = "jackknife"

// Integrate is the [integrate] table.
type Integrate struct {
	Xi         Path         `toml:"xi" help:"Point values r, xi0[, xi2, xi4], or a result of xicov xi. Left out: measured from [data]."`
	Xi12       Path         `toml:"xi12" help:"The cross-correlation of two tracers, unless xi is a result that holds it."`
	Xi22       Path         `toml:"xi22" help:"The second tracer's correlation function, likewise."`
	XiMax      float64      `toml:"xi_max" default:"250" above:"0" help:"xi is 0 beyond this separation."`
	Tolerance  float64      `toml:"tolerance" default:"0.01" above:"0" help:"Stop when R_inv between two independent halves is below this."`
	Batches    int          `toml:"batches" min:"32" max:"100000000" help:"Sum exactly this many batches, whatever the tolerance."`
	MaxSeconds float64      `toml:"max_seconds" default:"3600" above:"0" help:"Or stop after this long, with a warning."`
	ShotNoise  NumberOrText `toml:"shot_noise" default:"1" help:"The shot-noise rescaling: a number, \"jackknife\", or the path of a suite result."`
	ShotNoise2 float64      `toml:"shot_noise2" above:"0" help:"The second tracer's rescaling, if shot_noise is a number. Default: the same."`
	Normalize  string       `toml:"normalize" default:"weight" of:"weight,number" help:"How many galaxies a random stands for: the ratio of their summed weights, or of their numbers."`
}

func (in *Integrate) resolve(r *Run) error {
	if in.ShotNoise.Text != ShotNoiseJackknife {
		in.ShotNoise.Text = r.Abs(in.ShotNoise.Text)
	}
	if r.superseded("integrate.shot_noise2", "integrate.shot_noise") && in.ShotNoise.Text != "" {
		in.ShotNoise2 = 0
	}
	switch {
	case in.ShotNoise.Text == "" && !(in.ShotNoise.Number > 0 && in.ShotNoise.Number < 1e30):
		return fmt.Errorf("integrate.shot_noise must be a positive number, %q or the path of a suite result, not %g", ShotNoiseJackknife, in.ShotNoise.Number)
	case in.ShotNoise2 != 0 && in.ShotNoise.Text != "":
		return errors.New("integrate.shot_noise2 goes with a number in shot_noise; a fit gives each tracer its own rescaling")
	case r.Data2 == nil && (in.Xi12 != "" || in.Xi22 != "" || in.ShotNoise2 != 0):
		return errors.New("integrate.xi12, xi22 and shot_noise2 belong to a second tracer, but there is no [data2]")
	case in.Xi == "" && (in.Xi12 != "" || in.Xi22 != ""):
		return errors.New("integrate.xi12 and xi22 need integrate.xi; leave out all three to measure them")
	}
	return checkIntegrable(r)
}

// checkIntegrable refuses the settings that the model of the covariance would silently ignore.
func checkIntegrable(r *Run) error {
	open := !r.Geometry.Box().Periodic()
	estimator := estimate.Estimator(r.Statistic.Estimator)
	switch {
	case r.Data == nil:
		return errors.New("xicov integrate needs a [data] table, whose galaxies fix the shot noise; `xicov init integrate` prints an example")
	case open && (r.Randoms == nil || r.Data2 != nil && r.Randoms2 == nil):
		return errors.New("open geometry needs [randoms], and [randoms2] for a second tracer; for a periodic box give geometry.box")
	case r.Basis != nil:
		return errors.New("xicov integrate gives the covariance of binned statistics; remove [basis]")
	case len(r.Geometry.Caps) > 0:
		return errors.New("xicov integrate takes one cap at a time; remove geometry.caps and name that cap's files")
	case r.Pairs.MinTheta > 0 || r.Pairs.MinRp > 0 || r.Pairs.AngularDD != "" || r.Pairs.AngularDR != "" || r.Data.BitWeights != nil:
		return errors.New("the semi-analytic covariance has no weights or cuts of pairs; remove [pairs] and bit_weights")
	case estimator != estimate.LandySzalay && (open || r.Randoms != nil):
		return fmt.Errorf("the semi-analytic covariance is that of the %s estimator, not of %s", estimate.LandySzalay, estimator)
	}
	return nil
}
