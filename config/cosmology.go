package config

import (
	"cmp"
	"errors"
	"fmt"

	"xicov/survey/power"
)

// Cosmology is the [cosmology] table: either parameters or a table of distances.
type Cosmology struct {
	OmegaM       float64  `toml:"omega_m" above:"0" help:"Matter density today."`
	OmegaK       float64  `toml:"omega_k" default:"0" help:"Curvature density."`
	W0           float64  `toml:"w0" default:"-1" help:"Dark-energy equation of state today."`
	Wa           float64  `toml:"wa" default:"0" help:"Its slope: w = w0 + wa (1 - a)."`
	Table        Path     `toml:"table" help:"In place of the parameters: a text table of redshift and comoving distance in Mpc/h."`
	TableColumns []string `toml:"table_columns" help:"Names of the table's columns, needed if it has more than two. The two that are used are called z and distance: [\"z\", \"E\", \"distance\"]."`

	OmegaB float64 `toml:"omega_b" above:"0" help:"Baryon density, for the built-in spectrum of mocks and BAO templates. Default: 0.048206."`
	H      float64 `toml:"h" above:"0" help:"H0 in units of 100 km/s/Mpc, for the built-in spectrum. Default: 0.6777."`
	Ns     float64 `toml:"n_s" above:"0" help:"Tilt of the built-in spectrum. Default: 0.9611."`
	Sigma8 float64 `toml:"sigma8" above:"0" help:"Amplitude of the built-in spectrum, at the catalogue's redshift. Default: 0.8288."`
}

func (c *Cosmology) resolve(*Run) error {
	switch {
	case c.Table == "" && c.OmegaM == 0:
		return errors.New("[cosmology] needs omega_m, or table")
	case c.Table != "" && (c.OmegaM != 0 || c.OmegaK != 0 || c.W0 != -1 || c.Wa != 0):
		return fmt.Errorf("[cosmology] has both parameters and the table %s; keep one", c.Table)
	case c.Table == "" && c.TableColumns != nil:
		return errors.New("cosmology.table_columns names the columns of cosmology.table, which is not given")
	}
	return nil
}

// Linear returns the parameters of the built-in spectrum. Those that the run
// leaves out are the ones of [power.Planck].
func (r *Run) Linear() power.Linear {
	planck, c := power.Planck(), r.Cosmology
	if c == nil {
		return planck
	}
	return power.Linear{
		OmegaM: cmp.Or(c.OmegaM, planck.OmegaM), OmegaB: cmp.Or(c.OmegaB, planck.OmegaB), H: cmp.Or(c.H, planck.H),
		Ns: cmp.Or(c.Ns, planck.Ns), Sigma8: cmp.Or(c.Sigma8, planck.Sigma8),
	}
}
