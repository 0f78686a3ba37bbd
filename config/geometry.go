package config

import (
	"errors"
	"fmt"

	"xicov/survey"
)

// Geometry is the [geometry] table.
type Geometry struct {
	Sides []float64 `toml:"box" above:"0" help:"Side of the periodic box, or its three sides. Left out: open geometry."`
	LOS   string    `toml:"los" of:"x,y,z,midpoint,firstpoint,endpoint" help:"Line of sight. Default: z in a box, else midpoint."`
	Caps  []string  `toml:"caps" help:"Separate sky regions, such as [\"NGC\", \"SGC\"]. Each name replaces {cap} in the catalogues' paths; each cap is counted alone and the counts are combined."`
}

// Box returns the periodic box, or the zero Box in open geometry.
func (g *Geometry) Box() survey.Box {
	switch len(g.Sides) {
	case 1:
		return survey.Box{g.Sides[0], g.Sides[0], g.Sides[0]}
	case 3:
		return survey.Box(g.Sides)
	}
	return survey.Box{}
}

func (g *Geometry) resolve(r *Run) error {
	periodic := g.Box().Periodic()
	if r.Given("geometry.box") && !periodic {
		return fmt.Errorf("geometry.box needs one side or three, not %d", len(g.Sides))
	}
	if periodic && len(g.Caps) > 0 {
		return errors.New("geometry.caps are regions of the sky; a periodic box has none")
	}
	if name, ok := repeated(g.Caps); ok {
		return fmt.Errorf("geometry.caps names %q twice", name)
	}
	if g.LOS == "" {
		g.LOS = "midpoint"
		if periodic {
			g.LOS = "z"
		}
	}
	return nil
}

// repeated returns an item that occurs twice.
func repeated[T comparable](items []T) (item T, found bool) {
	seen := map[T]bool{}
	for _, item = range items {
		if seen[item] {
			return item, true
		}
		seen[item] = true
	}
	return item, false
}
