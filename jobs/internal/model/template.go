package model

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"xicov/config"
	"xicov/estimate"
	"xicov/internal/fault"
	"xicov/internal/table"
)

// The sampling of a template that is made from a spectrum, in Mpc/h.
const (
	templateStep  = 0.25
	templateReach = 2000
)

// Template returns the BAO template that the keys of a table ("basis" or "fit")
// choose. It must serve separations from lo to hi, dilated within the bounds.
func Template(run *config.Run, name string, keys config.Template, lo, hi float64, bounds [2]float64) (estimate.Template, error) {
	from, to := estimate.TemplateRange(lo, hi, bounds)
	if keys.Table != "" {
		return tabulatedTemplate(name+".template", keys.Table, from, to)
	}
	if to > templateReach {
		return nil, fault.Inputf("[%s] needs its template up to r = %g Mpc/h; one made from a spectrum ends at %d", name, to, templateReach)
	}
	if keys.Power != "" {
		if err := coversWiggles(name+".power", keys.Power); err != nil {
			return nil, err
		}
	}
	spectrum, err := Spectrum(run, name+".power", keys.Power)
	if err != nil {
		return nil, err
	}
	size := int(math.Ceil(to/templateStep)) + 4
	f, err := table.New(floats.Span(make([]float64, size), 0, templateStep*float64(size-1)), spectrum.Correlation(templateStep, size, keys.Damping))
	if err != nil {
		return nil, fault.Inputf("the template of [%s]: %w", name, err)
	}
	return f.At, nil
}

func tabulatedTemplate(key string, path config.Path, from, to float64) (estimate.Template, error) {
	r, xi, err := TwoColumns(key, path, "r", "xi")
	if err != nil {
		return nil, err
	}
	f, err := table.New(r, xi)
	if err == nil && (r[0] > from || r[len(r)-1] < to) {
		err = fmt.Errorf("it covers r = %g to %g, but the range of s and alpha needs %.6g to %.6g; extend it, or narrow them", r[0], r[len(r)-1], from, to)
	}
	if err != nil {
		return nil, InTable(key, path, err)
	}
	return f.At, nil
}

// coversWiggles refuses a spectrum whose acoustic oscillations would come from extrapolation.
func coversWiggles(key string, path config.Path) error {
	const lowest, highest = 0.01, 0.3
	k, _, err := TwoColumns(key, path, "k", "P")
	if err == nil && (floats.Min(k) > lowest || floats.Max(k) < highest) {
		return InTable(key, path, fmt.Errorf("it covers k = %g to %g, but a BAO template needs %g to %g h/Mpc at least", floats.Min(k), floats.Max(k), lowest, highest))
	}
	return err
}
