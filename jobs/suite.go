package jobs

import (
	"context"
	"fmt"

	"xicov/comm"
	"xicov/config"
	"xicov/count"
	"xicov/estimate"
	"xicov/internal/fault"
	"xicov/internal/monitor"
	"xicov/io/result"
	"xicov/jobs/internal/measured"
	"xicov/jobs/internal/model"
	"xicov/jobs/internal/suite"
)

// Suite measures every mock of a run and writes their covariance. It counts only
// the mocks that have no checkpoint. If some are bad it writes the covariance of
// the others, and returns an error with the status [fault.LeftOut].
func Suite(ctx context.Context, env *Env, run *config.Run) error {
	summary, err := model.NewSummary(run, env.Log)
	if err == nil {
		err = suite.CheckStatistic(summary)
	}
	if err = comm.Agree(env.Comm, err); err != nil {
		return err
	}
	lock, err := env.claimOutput(ctx, run)
	if err != nil {
		return err
	}
	defer lock.Release()
	roster, err := env.countSuite(ctx, run)
	if err != nil {
		return err
	}
	if err := env.publishSuite(ctx, run, roster); err != nil {
		return err
	}
	if err := Show(env, string(run.Output)); err != nil {
		return err
	}
	return leftOutError(roster.Tally().LeftOut)
}

// countSuite returns a roster whose good mocks all have a checkpoint.
func (e *Env) countSuite(ctx context.Context, run *config.Run) (*suite.Roster, error) {
	stop := e.Clock.Start(monitor.Checkpoints)
	roster, err := suite.NewRoster(ctx, e.Comm, run, e.Version, e.Log)
	stop()
	if err != nil {
		return nil, err
	}
	machine := suite.Machine{Comm: e.Comm, Threads: e.Threads, Kernel: e.Kernel, Clock: e.Clock}
	const tries = 5 // the largest may be a bad one
	if machine.FewestRanks, err = e.ranksForCounting(ctx, run, roster.LargestPending(tries)...); err != nil {
		return nil, err
	}
	if err := roster.Count(ctx, machine); err != nil {
		return nil, err
	}
	if err := roster.Tally().Check(); err != nil {
		return nil, err
	}
	return roster, roster.CountShared(ctx, machine)
}

// publishSuite writes the result, unless the one on disk is the same, and logs the night's summary.
func (e *Env) publishSuite(ctx context.Context, run *config.Run, roster *suite.Roster) error {
	tally, root := roster.Tally(), e.Comm.Rank() == 0
	if comm.Any(e.Comm, root && tally.Counted == 0 && roster.UpToDate()) {
		e.Log.Infof("%v; %s is up to date, so the covariance has not moved", tally, run.Output)
		return e.withResult(string(run.Output), func(file *result.File) error {
			for _, warning := range file.Warnings {
				e.Log.Warnf("%s", warning)
			}
			return nil
		})
	}
	var reduced *suiteEstimate
	var change suite.Change
	err := e.onRoot(func() (err error) {
		defer e.Clock.Start(monitor.Estimating)()
		if reduced, err = estimateSuite(ctx, e.Log, run, roster.Source()); err == nil {
			change = reduced.ChangeSince(string(run.Output), reduced.mean.Statistic())
		}
		return err
	})
	if err != nil {
		return err
	}
	err = e.writeResult(run, func(w *result.Writer) error {
		w.Int("mocks@counted", tally.Counted)
		w.Int("mocks@reused", tally.Reused)
		change.Write(w)
		return reduced.write(ctx, w)
	})
	if err == nil && root {
		defer e.Clock.Start(monitor.Checkpoints)()
		roster.Tidy(ctx)
		e.Log.Infof("%v; %v", tally, change)
	}
	return err
}

func leftOutError(leftOut []result.LeftOut) error {
	var ids []string
	for _, mock := range leftOut {
		ids = append(ids, mock.ID)
	}
	if ids == nil {
		return nil
	}
	return fault.WithStatus(fault.LeftOut, fmt.Errorf("done, but without %s; the reasons are above, and in the result", suite.Name(ids)))
}

// suiteEstimate is all that follows from the counts of a suite's mocks.
type suiteEstimate struct {
	*suite.Reduction
	// mean has the summed counts, their xi, and the mean data vector.
	mean *measured.Estimate
	bins count.Binning
}

// estimateSuite applies the run's statistic and method to counts. It makes no collective call.
func estimateSuite(ctx context.Context, log *monitor.Log, run *config.Run, source suite.Source) (*suiteEstimate, error) {
	summary, err := model.NewSummary(run, log)
	if err != nil {
		return nil, err
	}
	reduction, err := suite.Reduce(ctx, source, summary, run.Covariance, log)
	if err != nil {
		return nil, err
	}
	mean, err := measured.New(log, run, estimate.Measurement{Total: reduction.Total})
	if err != nil {
		return nil, err
	}
	mean.SetMean(reduction.Mean, reduction.Covariance)
	return &suiteEstimate{reduction, mean, run.Binning()}, nil
}

func (s *suiteEstimate) write(ctx context.Context, w *result.Writer) error {
	s.mean.Write(w)
	return s.Write(ctx, w, s.bins)
}
