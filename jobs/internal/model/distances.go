package model

import (
	"xicov/config"
	"xicov/internal/fault"
	"xicov/io/catalog"
	"xicov/survey"
)

// Distances returns the distances of [cosmology], or nil if the run has none.
func Distances(run *config.Run) (*survey.Distances, error) {
	c := run.Cosmology
	switch {
	case c == nil:
		return nil, nil
	case c.Table != "":
		return catalog.ReadDistances(string(c.Table), c.TableColumns)
	}
	distances, err := survey.NewDistances(survey.Cosmology{OmegaM: c.OmegaM, OmegaK: c.OmegaK, W0: c.W0, Wa: c.Wa})
	if err != nil {
		return nil, fault.Inputf("[cosmology]: %w", err)
	}
	return distances, nil
}
