package jobs

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"xicov/comm"
	"xicov/config"
	"xicov/internal/fault"
	"xicov/internal/memory"
	"xicov/internal/safefile"
	"xicov/jobs/internal/mockfiles"
	"xicov/jobs/internal/model"
	"xicov/survey/mock"
)

// Mock writes the mocks and randoms of a run. Threads of all ranks take whole
// files from one queue, and leave alone those that are already as they should be.
func Mock(ctx context.Context, env *Env, run *config.Run) error {
	defer env.Clock.Start("drawing")()
	files := mockfiles.List(&run.Mock)
	if err := env.onRoot(func() error { return checkMockFolders(run, files) }); err != nil {
		return err
	}
	maker, threads, err := newMockMaker(env, run)
	if err = comm.Agree(env.Comm, err); err != nil {
		return err
	}
	describeMocks(env, &run.Mock, maker)
	pending, err := outdatedFiles(env, maker, files)
	if err != nil {
		return err
	}
	if err := writeMockFiles(ctx, env, maker, pending, threads); err != nil {
		return err
	}
	if run.Mock.Xi != "" {
		if err := env.onRoot(func() error { return maker.WriteXi(ctx) }); err != nil {
			return err
		}
		env.Log.Infof("wrote %s", run.Mock.Xi)
	}
	env.Log.Infof("catalogues: %d written, %d up to date already", len(pending), len(files)-len(pending))
	return nil
}

func checkMockFolders(run *config.Run, files []mockfiles.File) error {
	seen := map[string]bool{}
	for _, f := range files {
		if seen[f.Path] {
			return fault.Inputf("[mock] would write %s twice; give mocks and randoms names that differ for every id", f.Path)
		}
		seen[f.Path] = true
		if f.Mock < 0 || f.Mock == run.Mock.First {
			if err := safefile.Check(f.Path); err != nil {
				return err
			}
		}
	}
	if run.Mock.Xi == "" {
		return nil
	}
	return safefile.Check(string(run.Mock.Xi))
}

// newMockMaker also returns how many mocks at once fit in this rank's share of the memory.
func newMockMaker(env *Env, run *config.Run) (*mockfiles.Maker, int, error) {
	distances, err := model.Distances(run)
	if err != nil {
		return nil, 0, err
	}
	spec, err := mockfiles.Spec(run, distances)
	if err != nil {
		return nil, 0, err
	}
	need, err := mock.Memory(spec)
	limit, limitErr := memory.OfNode()
	if err = errors.Join(err, limitErr); err != nil {
		return nil, 0, err
	}
	share := limit.Bytes/float64(max(env.Node.Ranks, 1)) - memory.Base
	if need > share {
		return nil, 0, fault.Inputf("one mock needs %s, but a rank has %s (%s); choose a larger mock.cell or fewer points, or run fewer ranks on a machine",
			memory.Format(need), memory.Format(max(share, 0)), limit.Source)
	}
	maker, err := mockfiles.NewMaker(run, spec, env.Version)
	// The collector may let the heap grow to twice what is in use.
	return maker, int(math.Max(math.Min(float64(env.Threads), share/(2*need)), 1)), err
}

func describeMocks(env *Env, m *config.Mock, maker *mockfiles.Maker) {
	text := fmt.Sprintf("%s mocks: %d, of %.0f points on average", m.Kind, m.Count, maker.MeanPoints())
	if cells, cell := maker.Mesh(); cells[0] > 0 {
		text += fmt.Sprintf(", on %d x %d x %d cells of %.3g Mpc/h", cells[0], cells[1], cells[2], max(cell[0], cell[1], cell[2]))
	}
	if m.Path != "" {
		env.Log.Infof("%s: %s", text, m.Path)
	}
	for _, path := range m.Randoms {
		env.Log.Infof("randoms: %d in %s", maker.RandomRows, path)
	}
}

// outdatedFiles returns the files that must be written. It is collective.
func outdatedFiles(env *Env, maker *mockfiles.Maker, files []mockfiles.File) (pending []mockfiles.File, err error) {
	current := make([]int64, len(files))
	for i := env.Comm.Rank(); i < len(files) && err == nil; i += env.Comm.Size() {
		var same bool
		if same, err = maker.Current(files[i]); same {
			current[i] = 1
		}
	}
	comm.Sum(env.Comm, current)
	for i, f := range files {
		if current[i] == 0 {
			pending = append(pending, f)
		}
	}
	return pending, comm.Agree(env.Comm, err)
}

// writeMockFiles is collective.
func writeMockFiles(ctx context.Context, env *Env, maker *mockfiles.Maker, files []mockfiles.File, threads int) error {
	tickets, progress := env.Comm.NewTickets(), env.Log.Progress("catalogues", len(files))
	var written atomic.Int64
	workers, ctx := errgroup.WithContext(ctx)
	for range threads {
		workers.Go(func() error {
			for next := tickets.Next(); next < len(files); next = tickets.Next() {
				if err := maker.Write(ctx, files[next]); err != nil {
					return err
				}
				// Other ranks' files count once they are taken.
				progress.Set(max(int(written.Add(1)), next+1-threads*env.Comm.Size()))
			}
			return nil
		})
	}
	err := workers.Wait()
	tickets.Close()
	progress.Finish()
	return comm.Agree(env.Comm, err)
}
