package jobs

import (
	"context"
	"strings"

	"xicov/comm"
	"xicov/config"
	"xicov/estimate"
	"xicov/internal/monitor"
	"xicov/io/result"
	"xicov/jobs/internal/checkpoint"
	"xicov/jobs/internal/measure"
	"xicov/jobs/internal/measured"
	"xicov/jobs/internal/model"
)

// Xi measures the correlation function of one catalogue, and its jackknife
// covariance if the run asks for one. A run that was stopped continues.
func Xi(ctx context.Context, env *Env, run *config.Run) error {
	_, err := model.NewSummary(run, env.Log) // a bad basis must not wait for the counts
	if err = comm.Agree(env.Comm, err); err != nil {
		return err
	}
	output := string(run.Output)
	lock, err := checkpoint.Claim(ctx, env.Comm, output)
	if err != nil {
		return err
	}
	defer lock.Release()
	// A store of its own, since removing it must never cost a suite with the same output its mocks.
	store := checkpoint.Open(output + ".xi")
	x, err := env.countXi(ctx, run, store)
	if err != nil {
		return err
	}
	var estimated *measured.Estimate
	if err := env.onRoot(func() (err error) {
		defer env.Clock.Start(monitor.Estimating)()
		estimated, err = measured.New(env.Log, run, x.counts)
		return err
	}); err != nil {
		return x.by.Rescue(err)
	}
	if err := env.writeResult(run, func(w *result.Writer) error {
		estimated.Write(w)
		x.write(w, run)
		return nil
	}); err != nil {
		return x.by.Rescue(err)
	}
	if env.Comm.Rank() == 0 {
		if err := store.Remove(); err != nil {
			env.Log.Warnf("the checkpoints are no longer needed, but cannot be removed: %v", err)
		}
	}
	return Show(env, output)
}

// xiCounts is what the counting leaves of the catalogues.
type xiCounts struct {
	by      *measure.Measurer
	counts  estimate.Measurement
	regions measure.Regions
	sizes   measured.Sizes
}

func (e *Env) countXi(ctx context.Context, run *config.Run, store *checkpoint.Store) (*xiCounts, error) {
	options := e.measuring()
	options.Tracers = run.Statistic.Tracers
	m, err := measure.New(run, options)
	if err != nil {
		return nil, err
	}
	if err := m.Inspect(""); err != nil {
		return nil, err
	}
	if _, err := e.ranksForCounting(ctx, run, ""); err != nil {
		return nil, err
	}
	if m.Journal, err = e.openJournal(ctx, run, store, m); err != nil {
		return nil, err
	}
	in, err := m.Load(ctx, "", measure.All)
	if err != nil {
		return nil, err
	}
	x := &xiCounts{by: m, sizes: e.describeInput(in)}
	if run.Covariance.Method == "jackknife" {
		if x.regions, err = m.FindRegions(in); err != nil {
			return nil, err
		}
	}
	for _, warning := range in.Warnings {
		e.Log.Warnf("%s", warning)
	}
	sets, err := m.Count(ctx, in)
	if err != nil {
		return nil, err
	}
	if m.Journal.Resumed > 0 {
		e.Log.Infof("resumed %d finished parts from %s", m.Journal.Resumed, store.Dir())
	}
	x.counts = sets[0]
	measured.WarnOfSplit(e.Log, run, in.Parts, x.sizes, x.counts.Total)
	return x, nil
}

// write adds what only the catalogues could tell.
func (x *xiCounts) write(w *result.Writer, run *config.Run) {
	for name := range x.counts.Total {
		tracers := [2]int{0, 0}
		switch {
		case strings.Contains(name, "_22"):
			tracers = [2]int{1, 1}
		case run.Data2 != nil && !strings.Contains(name, "_11"):
			tracers = [2]int{0, 1}
		}
		for member, attribute := range []string{"@size1", "@size2"} {
			if n := x.sizes[name[member]][tracers[member]]; n > 0 {
				w.Int("counts/"+name+attribute, n)
			}
		}
	}
	if r := x.regions; r.Labels != nil {
		w.Ints("jackknife/label", r.Labels)
		w.Int64s("jackknife/data", r.Data)
		w.Int64s("jackknife/randoms", r.Randoms)
	}
	if centres := x.regions.Centres; centres != nil {
		var flat []float64
		for _, centre := range centres {
			flat = append(flat, centre[:]...)
		}
		w.Floats("jackknife/centre", flat, len(centres), 3)
	}
}
