package config

import (
	"errors"
	"fmt"
)

// Cosmology is the [cosmology] table: either parameters or a table of distances.
type Cosmology struct {
	OmegaM       float64  `toml:"omega_m" above:"0" help:"Matter density today."`
	OmegaK       float64  `toml:"omega_k" default:"0" help:"Curvature density."`
	W0           float64  `toml:"w0" default:"-1" help:"Dark-energy equation of state today."`
	Wa           float64  `toml:"wa" default:"0" help:"Its slope: w = w0 + wa (1 - a)."`
	Table        Path     `toml:"table" help:"In place of the parameters: a text table of redshift and comoving distance in Mpc/h."`
	TableColumns []string `toml:"table_columns" help:"Names of the table's columns, needed if it has more than two. The two that are used are called z and distance: [\"z\", \"E\", \"distance\"]."`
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
