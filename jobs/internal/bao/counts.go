package bao

import (
	"context"
	"fmt"
	"slices"

	"xicov/config"
	"xicov/count"
	"xicov/estimate"
	"xicov/internal/fault"
	"xicov/io/result"
	"xicov/jobs/internal/suite"
)

// counted is an open result of xi or suite.
type counted struct {
	path string
	run  *config.Run
	bins count.Binning
	// whole holds the counts of the catalogue, or their sum over the mocks.
	whole estimate.Measurement
	// mocks has no IDs for one catalogue.
	mocks suite.Source
}

func hasCounts(f *result.File) bool { return f.Kind == config.JobXi || f.Kind == config.JobSuite }

func readCounted(f *result.File) (*counted, error) {
	if !hasCounts(f) {
		return nil, fault.Inputf("%s is a result of `xicov %s`; a fit needs the pair counts of xi or suite", f.Path, f.Kind)
	}
	c := &counted{path: f.Path, bins: f.Bins(), whole: f.Measurement()}
	err := f.Err()
	if err != nil {
		return nil, err
	}
	if c.bins.Mode != count.S && c.bins.Mode != count.SMu {
		return nil, fault.Inputf("%s is counted in mode %s; a BAO fit needs mode s or smu", f.Path, c.bins.Mode)
	}
	if c.run, err = config.ParseCounted(f.Run, f.Kind, nil); err != nil {
		return nil, fmt.Errorf("the run stored in %s: %w", f.Path, err)
	}
	if f.Kind == config.JobSuite {
		c.mocks, err = suite.Stored(f)
	}
	return c, err
}

// each visits the counts of every catalogue.
func (c *counted) each(ctx context.Context, visit func(estimate.Set) error) error {
	if c.mocks.IDs == nil {
		return visit(c.whole.Total)
	}
	return c.mocks.Each(ctx, func(i int, mock suite.Mock) error {
		if err := visit(mock.Whole(c.mocks.Shared)); err != nil {
			return fmt.Errorf("mock %s: %w", c.mocks.IDs[i], err)
		}
		return nil
	})
}

// tracers returns the pair that is wanted, as the estimators list it: nil for one tracer.
func (c *counted) tracers(wanted int) ([]int, error) {
	measured := c.run.Statistic.Tracers
	switch {
	case wanted == estimate.Only:
		return measured[:min(len(measured), 1)], nil
	case measured == nil:
		return nil, fault.Inputf("fit.tracers is %d, but %s has one tracer", wanted, c.path)
	case !slices.Contains(measured, wanted):
		return nil, fault.Inputf("fit.tracers is %d, but %s has the pairs %v", wanted, c.path, measured)
	}
	return []int{wanted}, nil
}

func (c *counted) estimator() estimate.Estimator {
	return estimate.Estimator(c.run.Statistic.Estimator)
}

// monopole returns the map from the counts to xi_0 in the given bins.
func (c *counted) monopole(edges []float64, tracers []int) (*estimate.Projection, error) {
	statistic := estimate.Statistic{
		Kind: estimate.Multipoles, Ells: []int{0}, Edges0: edges, Estimator: c.estimator(), Tracers: tracers, SkipEmpty: true,
	}
	p, err := statistic.For(c.bins)
	if err != nil {
		return nil, fault.Inputf("the %d bins of fit.s, from %g to %g, do not suit the counts of %s (%w); choose fit.s among the counted edges",
			len(edges)-1, edges[0], edges[len(edges)-1], c.path, err)
	}
	return p, nil
}
