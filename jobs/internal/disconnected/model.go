// Package disconnected joins a run file to package window: it reads the model, the saved
// windows and the mocks, and lays out the result. It makes no collective call.
package disconnected

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"xicov/config"
	"xicov/integrate/window"
	"xicov/internal/fault"
	"xicov/io/catalog"
	"xicov/survey/power"
)

// Problem is all that a covariance needs, but for the window.
type Problem struct {
	run     *config.Run
	layout  layout
	spectra []*window.Spectrum
	mocks   *mockCovariance // may be nil
}

// Read reads and checks the run's tables, so that a bad one fails before any pair is counted.
func Read(run *config.Run) (p *Problem, err error) {
	p = &Problem{run: run, layout: newLayout(run)}
	if p.spectra, err = readSpectra(run); err != nil {
		return nil, err
	}
	if err := p.layout.Check(p.spectra); err != nil {
		return nil, err
	}
	if path := string(run.Analytic.Mocks); path != "" {
		if p.mocks, err = readMocks(path, p.layout.labels); err != nil {
			return nil, fmt.Errorf("analytic.mocks: %w", err)
		}
	}
	return p, nil
}

// Check refuses a window that does not suit the bins and the spectra.
func (p *Problem) Check(w *window.Window) error { return p.layout.CheckWindow(w, p.spectra) }

// readSpectra returns the spectrum of one tracer, or the 11, 12 and 22 of two.
func readSpectra(run *config.Run) ([]*window.Spectrum, error) {
	a := &run.Analytic
	read := readMultipoles
	if a.Bias != nil {
		read = readLinear
	}
	spectra, err := read(run)
	if err != nil || a.Radial == "" {
		return spectra, err
	}
	radial, err := readColumns("analytic.radial", a.Radial, 2, "distance and the galaxies per unit distance", "distance", "number")
	if err != nil {
		return nil, err
	}
	spectra[0], err = spectra[0].Limber(string(a.Radial), radial[0], radial[1])
	return spectra, err
}

func readMultipoles(run *config.Run) (spectra []*window.Spectrum, err error) {
	a := &run.Analytic
	most, layout := 1+window.Orders, "k, P0[, P2, P4]"
	if run.Angular() && a.Radial == "" {
		most, layout = 2, "ell and C(ell), or analytic.radial to project multipoles with"
	}
	keys := []string{"analytic.power", "analytic.power12", "analytic.power22"}
	for i, path := range []config.Path{a.Power, a.Power12, a.Power22}[:2*a.Tracers()-1] {
		columns, err := readColumns(keys[i], path, most, layout, "k", "P0", "P2", "P4", "P6", "P8")
		if err != nil {
			return nil, err
		}
		if i != 1 && floats.Max(columns[1]) <= 0 && floats.Min(columns[1]) < 0 {
			return nil, fault.Inputf("%s: the monopole is negative throughout; give P(k) itself, not its logarithm", path)
		}
		spectrum, err := window.NewSpectrum(string(path), columns[0], columns[1:])
		if err != nil {
			return nil, err
		}
		spectra = append(spectra, spectrum)
	}
	return spectra, nil
}

func readLinear(run *config.Run) (spectra []*window.Spectrum, err error) {
	a := &run.Analytic
	var columns [][]float64
	name := string(a.Power)
	if name != "" {
		columns, err = readColumns("analytic.power", a.Power, 2, "k and the linear P(k), since analytic.bias is given", "k", "P")
	} else {
		name = "the built-in spectrum"
		columns, err = builtIn(run.Linear())
	}
	if err != nil {
		return nil, err
	}
	first, second := a.Bias[0], a.Bias[len(a.Bias)-1]
	for _, b := range [][2]float64{{first, first}, {first, second}, {second, second}}[:2*a.Tracers()-1] {
		spectrum, err := window.NewSpectrum(name, columns[0], window.Kaiser(columns[1], b[0], b[1], a.GrowthRate))
		if err != nil {
			return nil, err
		}
		spectra = append(spectra, spectrum)
	}
	return spectra, nil
}

// builtIn tabulates the linear spectrum of Eisenstein and Hu.
func builtIn(parameters power.Linear) ([][]float64, error) {
	spectrum, err := power.EisensteinHu(parameters)
	if err != nil {
		return nil, fault.Inputf("[cosmology]: %w", err)
	}
	k := floats.LogSpan(make([]float64, 2048), 1e-5, 100)
	p := make([]float64, len(k))
	for i := range k {
		p[i] = spectrum(k[i])
	}
	return [][]float64{k, p}, nil
}

// readColumns reads a table of two to most columns.
func readColumns(key string, path config.Path, most int, layout string, names ...string) ([][]float64, error) {
	table, err := catalog.ReadTable(string(path), names...)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", key, err)
	}
	if n := len(table.Columns); n < 2 || n > most {
		return nil, fault.Inputf("%s: %s has %d column(s); it needs %s", key, path, n, layout)
	}
	return table.Columns, nil
}
