package bench

import (
	"context"
	"errors"
	"strings"
)

func nightly(ctx context.Context, o Options) ([]Figure, error) {
	night := poissonSuite{"night", o.size(1000, 4), o.size(15_000, 2000), [3]int{500, 500, 500}, 200, 100}
	first, err := night.profile(ctx, o)
	if err != nil {
		return nil, err
	}
	again, err := night.run(ctx, o)
	if err != nil {
		return nil, err
	}
	if !strings.Contains(again.stderr, "mocks: 0 counted") {
		return nil, errors.New("the rerun counted mocks again:\n" + again.stderr)
	}
	changed, err := night.run(ctx, o, "--set", "covariance.ratio=20")
	if err != nil {
		return nil, err
	}
	growth, err := memoryGrowth(ctx, o)
	return append([]Figure{
		{Name: "first run", Value: first.cpu, Unit: "s"},
		{Name: "checkpoints", Value: first.checkpoints, Unit: "% of CPU time", AtMost: 2},
		{Name: "rerun", Value: 100 * again.cpu / first.cpu, Unit: "% of the first run's CPU time", AtMost: 2},
		{Name: "rerun, by the clock", Value: 100 * again.wall / first.wall, Unit: "% of the first run's wall time", AtMost: 2},
		{Name: "rerun with another ratio", Value: 100 * changed.cpu / first.cpu, Unit: "% of the first run's CPU time"},
	}, growth...), err
}

// memoryGrowth compares suites of 200 and 2,000 mocks. Holding the counts of
// the extra mocks would take 290 MB.
func memoryGrowth(ctx context.Context, o Options) ([]Figure, error) {
	var peaks []float64
	for _, s := range []poissonSuite{{name: "few", mocks: o.size(200, 2)}, {name: "many", mocks: o.size(2000, 20)}} {
		s.points, s.sides, s.sBins, s.muBins = 2000, [3]int{500, 500, 500}, 100, 20
		if err := s.make(ctx, o); err != nil {
			return nil, err
		}
		spent, err := s.run(ctx, o)
		if err != nil {
			return nil, err
		}
		peaks = append(peaks, spent.peak/1e6)
	}
	return []Figure{
		{Name: "peak memory, 200 mocks", Value: peaks[0], Unit: "MB"},
		{Name: "peak memory, 2,000 mocks", Value: peaks[1], Unit: "MB"},
	}, nil
}
