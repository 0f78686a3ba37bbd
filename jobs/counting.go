package jobs

import (
	"context"
	"fmt"
	"strings"

	"xicov/comm"
	"xicov/config"
	"xicov/internal/memory"
	"xicov/internal/monitor"
	"xicov/jobs/internal/checkpoint"
	"xicov/jobs/internal/measure"
	"xicov/jobs/internal/measured"
)

// openJournal returns the journal of this run's counts, under a key made of all that they depend on.
func (e *Env) openJournal(ctx context.Context, run *config.Run, store *checkpoint.Store, m *measure.Measurer) (*measure.Journal, error) {
	defer e.Clock.Start(monitor.Checkpoints)()
	files, layout := measure.Tables(run), ""
	var err error
	for _, s := range measure.Sources(run, measure.All) {
		var more []string
		if more, err = s.Files(""); err != nil {
			break
		}
		files, layout = append(files, more...), layout+fmt.Sprintf("%d files, regions %q\n", len(more), s.Region)
	}
	if err = comm.Agree(e.Comm, err); err != nil {
		return nil, err
	}
	content, err := store.ContentKey(ctx, e.Comm, files)
	extras := fmt.Sprintf("%v %d %v %q %v", run.Covariance.Method, run.Jackknife.Regions, run.Covariance.Ratio, m.Property, m.Binning)
	return measure.NewJournal(store, checkpoint.NewKey("xi 1", measure.Settings(run), layout, extras, content.String())), err
}

// describeInput logs the sizes of the catalogues, and returns them.
func (e *Env) describeInput(in *measure.Input) measured.Sizes {
	sizes := measured.Sizes{'D': {}, 'R': {}, 'S': {}}
	for _, s := range in.Samples {
		sizes['D'][s.Tracer] += int(comm.Total(e.Comm, int64(s.Data.Len())))
		for _, r := range s.Randoms {
			sizes['R'][s.Tracer] += int(comm.Total(e.Comm, int64(r.Points.Len())))
		}
		for _, r := range s.Shifted {
			sizes['S'][s.Tracer] += int(comm.Total(e.Comm, int64(r.Points.Len())))
		}
	}
	var listed []string
	for tracer, suffix := range []string{"", "2"} {
		for _, table := range []string{"data", "randoms", "shifted"} {
			if n := sizes[strings.ToUpper(table)[0]][tracer]; n > 0 {
				listed = append(listed, fmt.Sprintf("%s%s %d", table, suffix, n))
			}
		}
	}
	e.Log.Infof("points: %s", strings.Join(listed, ", "))
	return sizes
}

// ranksForCounting returns the fewest ranks that have the memory to count the
// first of the mocks that can be read; a run that is no suite has the ID "". It
// refuses a job that has too few. Bad input is left for the job to report. It
// is collective, and rank 0 reads at most a sample.
func (e *Env) ranksForCounting(ctx context.Context, run *config.Run, ids ...string) (int, error) {
	node, err := e.tightestNode()
	if err != nil {
		return 0, err
	}
	var need memory.Need
	if err := e.onRoot(func() error {
		for _, id := range ids {
			if found, err := e.countingNeed(ctx, run, id, node.onRank()); err == nil {
				need = found
				break
			}
		}
		return ctx.Err()
	}); err != nil {
		return 0, err
	}
	return e.ranksThatFit(need)
}

func (e *Env) countingNeed(ctx context.Context, run *config.Run, id string, room float64) (need memory.Need, err error) {
	m, err := e.loneMeasurer(run)
	if err != nil {
		return need, err
	}
	outline, err := m.Outline(ctx, id, false)
	if err != nil {
		return need, err
	}
	if all := outline.Memory(e.Threads); all.OnRank(1) <= room {
		return all, nil
	}
	// Only now do the selection and the halos matter.
	if outline, err = m.Outline(ctx, id, true); err != nil {
		return need, err
	}
	need = outline.Memory(e.Threads)
	need.Halo, err = outline.Halo(ctx)
	return need, err
}
