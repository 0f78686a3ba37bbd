package jobs

import (
	"context"
	"fmt"
	"strings"

	"xicov/comm/local"
	"xicov/config"
	"xicov/estimate"
	"xicov/internal/fault"
	"xicov/jobs/internal/measure"
)

// loneMeasurer returns a Measurer that makes no collective call with other ranks.
func (e *Env) loneMeasurer(run *config.Run) (*measure.Measurer, error) {
	return measure.New(run, measure.Options{Comm: local.Single(), Kernel: e.Kernel, Tracers: run.Statistic.Tracers})
}

func forecastXi(ctx context.Context, env *Env, run *config.Run) (forecast, error) {
	m, err := env.loneMeasurer(run)
	if err != nil {
		return forecast{}, err
	}
	return forecastCounts(ctx, env, m, "", 1)
}

// forecastCounts samples one measurement, of which the job holds the given number.
func forecastCounts(ctx context.Context, env *Env, m *measure.Measurer, id string, measurements float64) (f forecast, err error) {
	outline, err := m.Outline(ctx, id, true)
	if err != nil {
		return f, err
	}
	for _, warning := range outline.Warnings {
		env.Log.Warnf("%s", warning)
	}
	each, once, err := outline.Cost(ctx)
	if err != nil {
		return f, err
	}
	f.Pairs, f.CoreSeconds = measurements*each.Pairs+once.Pairs, measurements*each.Seconds+once.Seconds
	var sizes []string
	for _, size := range outline.Sizes {
		sizes = append(sizes, fmt.Sprintf("%s %.0f", size.Table, size.Points))
	}
	f.Notes = []string{"points: " + strings.Join(sizes, ", ")}
	for _, split := range outline.Splits {
		f.Notes = append(f.Notes, adviseOnSplit(split)...)
	}
	f.Memory = outline.Memory(env.Threads)
	f.Memory.Halo, err = outline.Halo(ctx)
	return f, err
}

// adviseOnSplit compares the run's randoms with other ratios and splits, by
// eqs. 27 and 28 of Keihänen et al. (2019).
func adviseOnSplit(s estimate.Split) []string {
	added := s.AddedVariance()
	lines := []string{fmt.Sprintf("randoms: %.3g per galaxy in %s; they make %.2g%% of the variance where shot noise rules, and less elsewhere",
		s.Ratio(), counted(int(s.Parts), "part"), 100*added/(1+added))}
	scaled := func(factor float64) estimate.Split {
		return estimate.Split{Data: s.Data, Randoms: factor * s.Randoms, Parts: max(1, factor*s.Parts)}
	}
	best := float64(measure.AutoParts(int64(s.Randoms), int64(s.Data)))
	for _, other := range []struct {
		name string
		estimate.Split
	}{
		{"half the randoms", scaled(0.5)},
		{"twice the randoms", scaled(2)},
		{"split = 1", estimate.Split{Data: s.Data, Randoms: s.Randoms, Parts: 1}},
		{`split = "auto"`, estimate.Split{Data: s.Data, Randoms: s.Randoms, Parts: best}},
	} {
		if other.Split != s && (other.Parts != 1 || best != 1 || other.name != `split = "auto"`) {
			lines = append(lines, fmt.Sprintf("  with %s: %.3g times the cost, variance %+.2g%%",
				other.name, other.Cost()/s.Cost(), 100*((1+other.AddedVariance())/(1+added)-1)))
		}
	}
	return lines
}

// forecastSuite checks every mock's headers, and samples the mock of median size.
func forecastSuite(ctx context.Context, env *Env, run *config.Run) (forecast, error) {
	m, err := env.loneMeasurer(run)
	if err != nil {
		return forecast{}, err
	}
	census, err := m.TakeCensus(ctx, env.Log)
	if err != nil {
		return forecast{}, err
	}
	for len(census.Good) > 0 {
		typical := census.Median()
		f, err := forecastCounts(ctx, env, m, typical.ID, census.WorkIn(typical))
		if fault.Status(err) == fault.BadInput && census.Reject(typical, err) {
			continue
		} else if err != nil {
			return f, err
		}
		f.Memory.Shared *= census.Largest().Rows / typical.Rows
		f.Memory.PerRank += covarianceBytes(run, len(census.Good))
		f.Notes = append([]string{fmt.Sprintf("mocks: %d, of which mock %s was sampled; those already counted will cost nothing", len(census.Good), typical.ID)}, f.Notes...)
		if entries := statisticLen(run); len(census.Good) < entries+3 {
			f.Notes = append(f.Notes, fmt.Sprintf("too few mocks for a sound precision matrix: the statistic's %d entries need at least %d", entries, entries+3))
		}
		f.Problems = census.Problems
		return f, nil
	}
	return forecast{}, fault.Inputf("none of the mocks can be used: %s", census.Problems[0])
}

// covarianceBytes is what rank 0 takes for a suite's data vectors and matrices.
func covarianceBytes(run *config.Run, mocks int) float64 {
	const matrices, vectorsPerMock = 10, 4
	entries := float64(statisticLen(run))
	return 8 * entries * (matrices*entries + vectorsPerMock*float64(mocks))
}

// statisticLen returns 0 on a continuous basis, whose few amplitudes do not matter here.
func statisticLen(run *config.Run) int {
	if run.Basis != nil || run.Projection() == nil {
		return 0
	}
	return run.Projection().Len()
}
