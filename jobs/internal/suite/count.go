package suite

import (
	"cmp"
	"context"
	"slices"

	"xicov/comm"
	"xicov/comm/local"
	"xicov/config"
	"xicov/count"
	"xicov/internal/fault"
	"xicov/internal/monitor"
	"xicov/jobs/internal/checkpoint"
)

// Machine is what a suite is counted on.
type Machine struct {
	Comm    comm.Comm
	Threads int // of this rank
	Kernel  count.Kernel
	Clock   *monitor.Clock
	// FewestRanks is the smallest group in whose memory a mock fits.
	FewestRanks int
}

const (
	// Threads gain little on a mock with fewer points than this, randoms included,
	// and it takes little memory: each thread then counts mocks of its own.
	smallMock = 300_000
	// leastRowBytes is the size of three float32 coordinates.
	leastRowBytes = 12
	// leastLaneRounds keeps the last round, in which some threads are idle, short beside the rest.
	leastLaneRounds = 4
)

// Count counts and saves the pending mocks, and leaves out those that are bad.
// It names all that are left out in the log, even if it fails.
func (r *Roster) Count(ctx context.Context, on Machine) error {
	defer r.nameLeftOut()
	if len(r.pending) == 0 {
		return nil
	}
	if err := r.store.Probe(on.Comm); err != nil {
		return err
	}
	progress := r.log.Progress("mocks", len(r.pending))
	defer progress.Finish()
	smallest, fixed := r.groupSize(on)
	for done := 0; done < len(r.pending); {
		groups, taken := plan(on.Comm.Size(), smallest, len(r.pending)-done, fixed)
		advance := func(finished int) { progress.Set(done + finished) }
		if err := r.countInGroups(ctx, on, groups, r.pending[done:done+taken], advance); err != nil {
			if saved := r.reused + r.saved; saved > 0 {
				r.log.Infof("%d of the %d mocks are saved in %s", saved, len(r.mocks), r.store.Dir())
			}
			return err
		}
		done += taken
	}
	return nil
}

// nameLeftOut logs each bad mock. If all are bad the run file is at fault, and
// the one message of [Tally.Check] says more than a thousand would.
func (r *Roster) nameLeftOut() {
	if leftOut := r.Tally().LeftOut; len(leftOut) < len(r.mocks) {
		for _, mock := range leftOut {
			r.log.Warnf("mock %s is left out: %s", mock.ID, mock.Reason)
		}
	}
}

// groupSize returns the least size of a group, and whether the run file fixes it.
func (r *Roster) groupSize(on Machine) (ranks int, fixed bool) {
	wanted := r.run.Suite.RanksPerMock
	switch {
	case wanted == 0:
		return max(1, on.FewestRanks), false
	case wanted > on.Comm.Size():
		r.log.Infof("suite.ranks_per_mock is %d, but the job has %d; all of them count each mock", wanted, on.Comm.Size())
	case wanted < on.FewestRanks:
		r.log.Noticef("suite.ranks_per_mock is %d, but a mock is predicted to need the memory of %d ranks", wanted, on.FewestRanks)
	}
	return wanted, true
}

// countInGroups divides the ranks into groups, which take the mocks from a queue.
func (r *Roster) countInGroups(ctx context.Context, on Machine, groups int, mocks []int, advance func(finished int)) error {
	world := on.Comm
	// Neighbouring ranks make a group, since they are the likeliest to share a node.
	color, lanes := world.Rank()*groups/world.Size(), r.lanes(on, groups, mocks)
	q := queue{tickets: world.NewTickets(), workers: groups * lanes, length: len(mocks)}
	r.log.Infof("counting %s", describePlan(len(mocks), world.Size(), groups, lanes))
	workers := make([]*worker, lanes)
	for lane := range workers {
		workers[lane] = &worker{Roster: r, comm: local.Single(), queue: q, places: mocks, advance: advance}
	}
	if groups < world.Size() {
		workers[0].comm = world.Split(color)
		defer workers[0].comm.Free()
	}
	var others []func() error
	for lane, w := range workers[1:] {
		// A rank's clock follows one line of work.
		others = append(others, inBackground(func() error {
			return w.work(ctx, Machine{Threads: on.Threads / lanes, Kernel: on.Kernel}, (lane+1)*groups+color)
		}))
	}
	on.Threads /= lanes
	err := workers[0].work(ctx, on, color)
	defer on.Clock.Start(monitor.Waiting)()
	for _, wait := range others {
		err = graver(err, wait())
	}
	q.tickets.Close()
	r.shareOutcome(world, workers)
	return comm.Agree(world, err)
}

// graver returns the first error, unless that is only a stop and the second is a fault.
func graver(first, second error) error {
	if fault.Status(first) == fault.Stopped {
		return cmp.Or(second, first)
	}
	return cmp.Or(first, second)
}

// lanes returns the number of mocks that each rank counts side by side.
func (r *Roster) lanes(on Machine, groups int, mocks []int) int {
	threads := int(comm.Reduce(on.Comm, comm.OpMin, int64(on.Threads)))
	large := func(mock int) bool { return r.mostPoints(r.mocks[mock]) > smallMock }
	if groups < on.Comm.Size() || len(mocks) < leastLaneRounds*groups*threads || slices.ContainsFunc(mocks, large) {
		return 1
	}
	return threads
}

// mostPoints bounds the points of a mock and its randoms by the size of their files.
func (r *Roster) mostPoints(mock entry) (points float64) {
	for _, file := range slices.Concat(slices.Concat(mock.inputs, r.common)...) {
		points += float64(file.Stamp.Size) / leastRowBytes
	}
	switch c := r.run.Covariance; {
	case !r.run.DrawsUniform():
		return points
	case c.Method == config.MethodLC:
		return points * (1 + 2*c.SmallRatio)
	default:
		return points * (1 + c.Ratio)
	}
}

// shareOutcome tells every rank how many mocks the workers have saved, and which they have left out.
func (r *Roster) shareOutcome(world comm.Comm, workers []*worker) {
	var mine []problem
	var saved int64
	for _, w := range workers {
		mine, saved = append(mine, w.problems...), saved+w.saver.done.Load()
	}
	r.saved += int(comm.Total(world, saved))
	var e checkpoint.Encoder
	e.Int(int64(len(mine)))
	for _, p := range mine {
		e.Int(int64(p.mock))
		e.Text(p.reason)
	}
	for _, payload := range comm.AllGather(world, e.Bytes()) {
		d := checkpoint.NewDecoder(payload)
		for range d.Len(1) {
			mock := d.Int()
			r.mocks[mock].problem = d.Text()
		}
	}
}
