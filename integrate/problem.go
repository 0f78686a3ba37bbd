package integrate

import (
	"context"
	"fmt"
	"runtime/debug"
	"slices"

	"golang.org/x/sync/errgroup"

	"xicov/comm"
	"xicov/count"
	"xicov/estimate"
	"xicov/integrate/internal/kernel"
	"xicov/internal/fault"
	"xicov/survey"
)

// The limits on the size of a problem.
const (
	// maxEntries is the longest data vector. The sums take up to 1.1 GB for it.
	maxEntries = 1200
	// maxJackknifeBins is the largest number of (s, mu) bins with a jackknife,
	// whose model needs a table over pairs of them.
	maxJackknifeBins = 8192
)

// Tracer is one rank's share of a tracer's randoms.
type Tracer struct {
	Randoms *survey.Points
	// Shifted, unless it is nil, holds the shifted randoms of a reconstructed
	// catalogue. The sums run over them, and Randoms gives only RR.
	Shifted *survey.Points
	// Uniform says that Randoms are uniform in the periodic box and weigh the
	// same, so that their pairs need not be counted.
	Uniform bool
	// Galaxies is the summed weight of all the galaxies, on the scale of the
	// weights that the sums run over.
	Galaxies float64
}

// Problem says which covariance is wanted.
type Problem struct {
	// Statistic must pass [Check].
	Statistic *estimate.Projection
	Box       survey.Box
	Tracers   []Tracer // one or two
	// Xi holds the correlation function of one tracer, or those of the pairs 11, 12 and 22.
	Xi []*Correlation
	// Regions, unless it is 0, adds the model of the unrestricted jackknife over
	// that many regions, which every point must name.
	Regions int
	Seed    int64
}

// Options say what the sums run on. They do not change the result.
type Options struct {
	Comm    comm.Comm
	Threads int
	Kernel  count.Kernel

	censusPairs float64 // replaces the constant in tests
}

// Check reports whether the sums can give the covariance of a statistic, for a
// correlation function of the given reach.
func Check(statistic *estimate.Projection, box survey.Box, reach float64, jackknife bool) error {
	bins := statistic.Bins()
	switch {
	case bins.Mode != count.S && bins.Mode != count.SMu:
		return fault.Inputf("the Monte-Carlo sums need bins.mode = \"s\" or \"smu\", not %q", bins.Mode)
	case bins.Signed():
		return fault.Inputf("the Monte-Carlo sums take mu from 0 to 1, so they give no odd multipoles; remove bins.signed")
	case bins.Mode == count.SMu && bins.Sight > count.Midpoint:
		return fault.Inputf("the Monte-Carlo sums need a line of sight that is the same from both ends of a pair; use geometry.los = \"midpoint\" in place of %q", bins.Sight)
	case statistic.Statistic().AverageMu:
		return fault.Inputf("the Monte-Carlo sums are for wedges of summed counts; remove statistic.average_mu")
	case statistic.Len() > maxEntries:
		return fault.Inputf("the data vector has %d entries, and the limit is %d; choose multipoles or coarser bins in [statistic]", statistic.Len(), maxEntries)
	case bins.Size() > kernel.MaxBins:
		return fault.Inputf("there are %d (s, mu) bins, and the limit is %d; use fewer mu bins", bins.Size(), kernel.MaxBins)
	case jackknife && bins.Size() > maxJackknifeBins:
		return fault.Inputf("there are %d (s, mu) bins, and the limit with a jackknife is %d; use fewer mu bins", bins.Size(), maxJackknifeBins)
	}
	if side := slices.Min(box[:]); box.Periodic() && max(reach, bins.Reach()) > side/2 {
		return fault.Inputf("the box is too small for the reach: xi_max is %g and the last edge %g, and neither may exceed %g, half its shortest side",
			reach, bins.Reach(), side/2)
	}
	return nil
}

func (p Problem) check() error {
	if n := len(p.Tracers); n < 1 || n > 2 || len(p.Xi) != 2*n-1 || (n == 2) != (len(p.Statistic.Statistic().Tracers) > 0) {
		return fmt.Errorf("integrate: %d tracers and %d correlation functions do not suit the statistic", n, len(p.Xi))
	}
	for _, tracer := range p.Tracers {
		if !(tracer.Galaxies > 0) {
			return fault.Inputf("the galaxies' weights add up to %g, and the shot noise needs a positive sum", tracer.Galaxies)
		}
	}
	return Check(p.Statistic, p.Box, p.reach(), p.Regions > 0)
}

func (p Problem) reach() (reach float64) {
	for _, xi := range p.Xi {
		reach = max(reach, xi.reach)
	}
	return reach
}

// inThreads runs work on each thread. A panic becomes an error, which the ranks can agree on.
func (o Options) inThreads(ctx context.Context, work func(ctx context.Context, thread int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	for thread := range o.Threads {
		group.Go(func() (err error) {
			defer func() {
				if cause := recover(); cause != nil {
					err = fmt.Errorf("panic in the Monte-Carlo sums: %v\n%s", cause, debug.Stack())
				}
			}()
			return work(ctx, thread)
		})
	}
	return group.Wait()
}
