// Package model builds the distances, spectra, BAO templates and bases that a run file
// names, reading their tables. Nothing in it is collective.
package model

import (
	"xicov/config"
	"xicov/internal/fault"
	"xicov/io/catalog"
	"xicov/survey/power"
)

// Spectrum returns the P(k) in the table at path, which the given key names,
// or without a path the built-in spectrum of the run's cosmology.
func Spectrum(run *config.Run, key string, path config.Path) (power.Spectrum, error) {
	if path == "" {
		return power.EisensteinHu(run.Linear())
	}
	k, p, err := TwoColumns(key, path, "k", "P")
	if err != nil {
		return nil, err
	}
	spectrum, err := power.FromTable(k, p)
	return spectrum, InTable(key, path, err)
}

// TwoColumns returns the first two columns of a table.
func TwoColumns(key string, path config.Path, first, second string) (x, y []float64, err error) {
	t, err := catalog.ReadTable(string(path), first, second)
	switch {
	case err != nil:
		return nil, nil, underKey(key, err)
	case len(t.Columns) < 2:
		return nil, nil, fault.Inputf("%s: %s has one column, but needs %s and %s", key, path, first, second)
	}
	return t.Columns[0], t.Columns[1], nil
}

func underKey(key string, err error) error { return fault.Inputf("%s: %w", key, err) }

// InTable adds a table's key and path to an error about its content.
func InTable(key string, path config.Path, err error) error {
	if err == nil {
		return nil
	}
	return fault.Inputf("%s: %s: %w", key, path, err)
}
