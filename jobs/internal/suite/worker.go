package suite

import (
	"context"
	"fmt"
	"slices"

	"xicov/comm"
	"xicov/config"
	"xicov/estimate"
	"xicov/internal/fault"
	"xicov/jobs/internal/measure"
)

// worker is one rank's part in a group that counts one mock after another.
// While it counts a mock it reads the next, and saves the one before.
type worker struct {
	*Roster
	comm  comm.Comm
	queue queue
	// places holds the index in the roster of each place in the queue.
	places  []int
	advance func(finished int)

	measurer *measure.Measurer
	// pool holds the randoms that all mocks share, if there are such.
	pool *measure.Input
	// saver and problems are used on the group's rank 0.
	saver    *saver
	problems []problem
}

// problem is the reason why a mock is left out.
type problem struct {
	mock   int
	reason string
}

// work counts mocks, from a first place in the queue, until there are no more.
// Whatever has been counted is saved when it returns.
func (w *worker) work(ctx context.Context, on Machine, first int) error {
	w.saver = newSaver(w.store, on.Clock, w.run.Binning().Size())
	if first >= w.queue.length {
		return nil
	}
	err := w.prepare(ctx, on)
	if err == nil {
		err = w.countFrom(ctx, first)
	}
	if err = graver(err, w.saver.finish()); err != nil && fault.Status(err) != fault.Stopped && w.comm.Rank() == 0 {
		w.queue.abandon()
	}
	return err
}

func (w *worker) prepare(ctx context.Context, on Machine) (err error) {
	w.measurer, err = measure.New(w.run, measure.Options{Comm: w.comm, Threads: on.Threads, Kernel: on.Kernel, Clock: on.Clock})
	if err != nil || w.own == measure.All {
		return err
	}
	if w.pool, err = w.loadCommon(ctx, w.measurer); err != nil || w.run.Covariance.Method == config.MethodLC {
		return err
	}
	// The mocks need only DR of these randoms, for which one tree is best.
	w.pool.SkipRandoms = true
	for _, s := range w.pool.Samples {
		for i, randoms := range s.Randoms {
			randoms.Points.Part = nil
			s.Randoms[i] = measure.Randoms{Points: randoms.Points, Parts: 1, Shared: true}
		}
	}
	return nil
}

// loadCommon reads the randoms that all mocks share.
func (r *Roster) loadCommon(ctx context.Context, m *measure.Measurer) (*measure.Input, error) {
	return finishReading(ctx, m, m.ReadFiles(ctx, "", measure.Random, r.common.paths()), r.common)
}

func finishReading(ctx context.Context, m *measure.Measurer, reading *measure.Reading, files inputs) (*measure.Input, error) {
	in, err := m.Finish(reading)
	if err != nil {
		return nil, err
	}
	if m.Comm.Rank() == 0 {
		if err = files.verify(ctx); ctx.Err() == nil {
			err = fault.WithStatus(fault.BadInput, err)
		}
	}
	return in, comm.Agree(m.Comm, err)
}

func (w *worker) countFrom(ctx context.Context, place int) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel() // ends a read that is no longer wanted
	for read := w.readAhead(ctx, place); place < w.queue.length; {
		mock, reading, early := w.places[place], read(), w.queue.long(place)
		if early {
			place = w.queue.next(w.comm)
			read = w.readAhead(ctx, place)
		}
		if err := w.countAndSave(ctx, mock, reading); err != nil {
			return err
		}
		if !early {
			place = w.queue.next(w.comm)
			read = w.readAhead(ctx, place)
		}
		w.advance(place - w.queue.workers + 1)
	}
	return nil
}

// readAhead starts to read the mock at a place, and returns the function that waits for it.
func (w *worker) readAhead(ctx context.Context, place int) func() *measure.Reading {
	if place >= w.queue.length {
		return nil
	}
	mock := w.mocks[w.places[place]]
	return inBackground(func() *measure.Reading { return w.measurer.ReadFiles(ctx, mock.id, w.own, mock.paths()) })
}

// countAndSave fails only for what is not the mock's own fault.
func (w *worker) countAndSave(ctx context.Context, index int, reading *measure.Reading) error {
	mock := w.mocks[index]
	counts, err := w.count(ctx, mock, reading)
	switch {
	case fault.Status(err) == fault.BadInput:
		if w.comm.Rank() == 0 {
			w.problems = append(w.problems, problem{index, err.Error()})
		}
		return nil
	case err != nil:
		return fmt.Errorf("mock %s: %w", mock.id, err)
	}
	if w.comm.Rank() == 0 {
		err = w.saver.start(mock, counts)
	}
	return comm.Agree(w.comm, err)
}

func (w *worker) count(ctx context.Context, mock entry, reading *measure.Reading) (record, error) {
	in, err := finishReading(ctx, w.measurer, reading, mock.inputs)
	if err != nil {
		return record{}, err
	}
	counts, err := w.giveRandoms(in)
	if err != nil {
		return record{}, err
	}
	bySet, err := w.measurer.CountCaps(ctx, in)
	if err != nil {
		return record{}, err
	}
	for c := range bySet[0] {
		var sets []estimate.Set
		for _, caps := range bySet {
			sets = append(sets, caps[c].Total)
		}
		counts.caps = append(counts.caps, separate(sets))
	}
	return counts, nil
}

// giveRandoms gives each sample the randoms that the method calls for, and
// returns a record of their sizes.
func (w *worker) giveRandoms(in *measure.Input) (sizes record, err error) {
	if w.pool != nil {
		in.SkipRandoms, in.Warnings = w.pool.SkipRandoms, append(in.Warnings, w.pool.Warnings...)
	}
	for i := range in.Samples {
		s := &in.Samples[i]
		if w.pool != nil {
			s.Randoms = w.pool.Samples[i].Randoms
		}
		galaxies := w.measurer.Size(s.Data)
		if w.run.Covariance.Method == config.MethodLC {
			if err := w.drawSets(in, s, galaxies); err != nil {
				return record{}, err
			}
		}
		sizes.galaxies, sizes.randoms = append(sizes.galaxies, galaxies), append(sizes.randoms, w.meanSize(*s))
	}
	sizes.warnings = slices.Compact(in.Warnings)
	return sizes, nil
}

// meanSize returns the mean size of a sample's sets of randoms; of the shifted ones if it has no others.
func (w *worker) meanSize(s measure.Sample) (size int64) {
	sets := s.Randoms
	if sets == nil {
		sets = s.Shifted
	}
	for _, set := range sets {
		size += w.measurer.Size(set.Points)
	}
	return size / int64(max(1, len(sets)))
}
