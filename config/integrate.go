package config

// Integrate is the [integrate] table.
type Integrate struct {
	Xi         Path         `toml:"xi" help:"Point values r, xi0[, xi2, xi4], or a result of xicov xi. Left out: measured from [data]."`
	XiMax      float64      `toml:"xi_max" default:"250" above:"0" help:"xi is 0 beyond this separation."`
	Tolerance  float64      `toml:"tolerance" default:"0.01" above:"0" help:"Stop when R_inv between two independent halves is below this."`
	MaxSeconds float64      `toml:"max_seconds" default:"3600" above:"0" help:"Or stop after this long, with a warning."`
	ShotNoise  NumberOrText `toml:"shot_noise" default:"1" help:"The shot-noise rescaling: a number, \"jackknife\", or the path of a suite result."`
}

func (in *Integrate) resolve(r *Run) error {
	if in.ShotNoise.Text != "jackknife" {
		in.ShotNoise.Text = r.Abs(in.ShotNoise.Text)
	}
	return nil
}
