package suite

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"xicov/comm"
	"xicov/config"
	"xicov/estimate"
	"xicov/internal/fault"
	"xicov/internal/monitor"
	"xicov/io/result"
	"xicov/jobs/internal/checkpoint"
	"xicov/jobs/internal/measure"
)

// Roster lists a suite's mocks, with the key of each one's checkpoint. It is
// the same on every rank, and its methods are collective unless they say otherwise.
type Roster struct {
	run     *config.Run
	version string
	store   *checkpoint.Store
	log     *monitor.Log
	mocks   []entry
	// own holds the roles whose files are read for each mock. If it lacks the
	// randoms, common holds their files, which each group reads once.
	own    measure.Role
	common inputs
	// base covers the settings, the small tables and the common randoms.
	base checkpoint.Key
	// pending holds the indices of the mocks that this run must count.
	pending []int
	// reused and saved are the numbers of mocks whose checkpoints are from earlier runs, and from this one.
	reused, saved int
	// shared holds the RR of the common randoms in each cap, under sharedKey, on rank 0.
	shared    []estimate.Set
	sharedKey checkpoint.Key
}

type entry struct {
	id  string
	key checkpoint.Key
	inputs
	// problem says why the mock is left out.
	problem string
}

// inputs holds the files of each of a list of measure.Sources.
type inputs [][]checkpoint.Fingerprint

// content identifies what the files of the chosen sources hold.
func (in inputs) content(chosen func(source int) bool) checkpoint.Key {
	var parts []string
	for source, files := range in {
		if chosen(source) {
			for _, file := range files {
				parts = append(parts, file.Content.String())
			}
			parts = append(parts, "end of catalogue")
		}
	}
	return checkpoint.NewKey(parts...)
}

func everySource(int) bool { return true }

func (in inputs) problem() string {
	for _, file := range slices.Concat(in...) {
		if file.Problem != "" {
			return file.Problem
		}
	}
	return ""
}

func (in inputs) paths() [][]string {
	paths := make([][]string, len(in))
	for source, files := range in {
		for _, file := range files {
			paths[source] = append(paths[source], file.Path)
		}
	}
	return paths
}

// verify makes sure that what was just read is what the key stands for.
func (in inputs) verify(ctx context.Context) error {
	for _, file := range slices.Concat(in...) {
		if err := file.Verify(ctx); err != nil {
			return err
		}
	}
	return nil
}

// NewRoster finds the mocks of a run, and which of them have a checkpoint.
func NewRoster(ctx context.Context, c comm.Comm, run *config.Run, version string, log *monitor.Log) (*Roster, error) {
	r := &Roster{run: run, version: version, store: checkpoint.Open(string(run.Output)), log: log, own: measure.All}
	if sharesRandoms(run) {
		r.own &^= measure.Random
	}
	if err := r.identify(ctx, c); err != nil {
		return nil, err
	}
	r.warnOfCopies()
	r.warnOfSplit()
	var err error
	if c.Rank() == 0 && !r.UpToDate() {
		r.pending, err = r.findPending(ctx)
	}
	if err := comm.Agree(c, err); err != nil {
		return nil, err
	}
	r.pending = comm.Broadcast(c, 0, r.pending)
	r.reused = len(r.usable()) - len(r.pending)
	return r, nil
}

// sharesRandoms reports whether every table of randoms names the same files for all mocks.
func sharesRandoms(run *config.Run) bool {
	sources := measure.Sources(run, measure.Random)
	return sources != nil && !run.DrawsUniform() && !slices.ContainsFunc(sources, func(s measure.Source) bool { return s.IsSuite() })
}

// countSettings returns a text that changes with whatever affects a mock's counts, and with nothing else.
func countSettings(run *config.Run) string {
	ratio, c := 0.0, run.Covariance
	switch {
	case c.Method == config.MethodLC && (run.Randoms == nil || !run.Randoms.Split.Files):
		ratio = c.SmallRatio
	case c.Method == config.MethodSample && run.DrawsUniform():
		ratio = c.Ratio
	}
	return fmt.Sprintf("%smethod %s drawn %v\n", measure.Settings(run), c.Method, ratio)
}

// findPending returns the mocks without a sound checkpoint. It runs on one rank.
func (r *Roster) findPending(ctx context.Context) (pending []int, err error) {
	var damaged []string
	for _, i := range r.usable() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if _, err := r.store.Get(r.mocks[i].key); err != nil {
			if pending = append(pending, i); errors.Is(err, checkpoint.ErrDamaged) {
				damaged = append(damaged, r.mocks[i].id)
			}
		}
	}
	if damaged != nil {
		r.log.Noticef("the checkpoint of %s in %s is damaged, and is recounted", Name(damaged), r.store.Dir())
	} else if packs := r.store.DamagedPacks(); packs != nil {
		r.log.Noticef("damaged checkpoints in %s: the mocks that were lost are recounted", strings.Join(packs, ", "))
	}
	return pending, nil
}

// usable returns the indices of the mocks that are not left out.
func (r *Roster) usable() (indices []int) {
	for i, mock := range r.mocks {
		if mock.problem == "" {
			indices = append(indices, i)
		}
	}
	return indices
}

// warnOfCopies names the mocks whose data, or whose own randoms under the
// Linear Construction, are those of an earlier mock byte for byte.
func (r *Roster) warnOfCopies() {
	sources := measure.Sources(r.run, r.own)
	isData := func(source int) bool { return sources[source].Role == measure.Data }
	isOwnRandoms := func(source int) bool { return sources[source].Role == measure.Random && sources[source].IsSuite() }
	first, seen := map[checkpoint.Key]string{}, map[checkpoint.Key]bool{}
	var repeatRandoms []string
	for _, i := range r.usable() {
		mock := r.mocks[i]
		data, randoms := mock.content(isData), mock.content(isOwnRandoms)
		if twin, found := first[data]; found {
			r.log.Warnf("%s", sameContent(twin, mock.id))
			continue
		}
		if seen[randoms] && randoms != checkpoint.NewKey() {
			repeatRandoms = append(repeatRandoms, mock.id)
		}
		first[data], seen[randoms] = mock.id, true
	}
	if repeatRandoms != nil && r.run.Covariance.Method == config.MethodLC {
		r.log.Warnf("%s: the randoms are those of an earlier mock, but method lc needs independent ones, and A and B are biased without them", Name(repeatRandoms))
	}
}

// Tally says what became of a suite's mocks.
type Tally struct {
	Counted, Reused int
	LeftOut         []result.LeftOut
}

// Tally returns the tally, which is final after Count. It is not collective.
func (r *Roster) Tally() Tally {
	t := Tally{Reused: r.reused, Counted: r.saved}
	for _, mock := range r.mocks {
		if mock.problem != "" {
			t.LeftOut = append(t.LeftOut, result.LeftOut{ID: mock.id, Reason: mock.problem})
		}
	}
	return t
}

func (t Tally) String() string {
	return fmt.Sprintf("mocks: %d counted, %d reused, %d left out", t.Counted, t.Reused, len(t.LeftOut))
}

// Check refuses a suite that has too few good mocks for any covariance.
func (t Tally) Check() error {
	if good := t.Counted + t.Reused; good < 2 && t.LeftOut != nil {
		return fault.Inputf("%d of the %d mocks cannot be used, and a covariance needs at least 2. The first is mock %s: %s",
			len(t.LeftOut), len(t.LeftOut)+good, t.LeftOut[0].ID, t.LeftOut[0].Reason)
	}
	return nil
}
