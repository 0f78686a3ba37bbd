package suite

import (
	"context"
	"errors"
	"fmt"

	"xicov/comm"
	"xicov/config"
	"xicov/estimate"
	"xicov/internal/monitor"
	"xicov/jobs/internal/checkpoint"
	"xicov/jobs/internal/measure"
)

// CountShared gets the RR of randoms that serve every mock of a sample
// covariance: from its checkpoint, or else counted by all ranks together. It
// follows Count, since parts "of the data's size" go by the first good mock.
func (r *Roster) CountShared(ctx context.Context, on Machine) error {
	if r.own == measure.All || r.run.Covariance.Method != config.MethodSample {
		return nil
	}
	var parts []int
	var err error
	if on.Comm.Rank() == 0 {
		parts, err = r.recallShared()
	}
	if err := comm.Agree(on.Comm, err); err != nil {
		return err
	}
	if parts = comm.Broadcast(on.Comm, 0, parts); !comm.Any(on.Comm, r.shared != nil) {
		return r.countShared(ctx, on, parts)
	}
	r.log.Infof("shared RR: reused")
	return nil
}

// recallShared returns the number of parts of each sample's randoms, or 0 where
// the run file gives it. It fills in r.shared if the store has it. It runs on one rank.
func (r *Roster) recallShared() (parts []int, err error) {
	r.store.Refresh()
	first, err := r.record(r.mocks[r.usable()[0]], new(checkpoint.Decoder))
	if err != nil {
		return nil, err
	}
	for i, source := range measure.Sources(r.run, measure.Random) {
		parts = append(parts, 0)
		if randomsTable(r.run, source.Tracer).Split.Auto {
			parts[i] = measure.AutoParts(first.randoms[i], first.galaxies[i])
		}
	}
	r.sharedKey = checkpoint.NewKey(sharedPayload, r.base.String(), fmt.Sprint(parts))
	payload, err := r.store.Get(r.sharedKey)
	if errors.Is(err, checkpoint.ErrDamaged) {
		r.log.Noticef("the checkpoint of the shared RR in %s is damaged, and is recounted", r.store.Dir())
	}
	d := checkpoint.NewDecoder(payload)
	if sets := decodeSets(d); d.Finish() == nil {
		r.shared = sets
	}
	return parts, nil
}

func (r *Roster) countShared(ctx context.Context, on Machine, parts []int) error {
	r.log.Infof("shared RR: counting it once, for all mocks")
	m, err := measure.New(r.run, measure.Options{Comm: on.Comm, Threads: on.Threads, Kernel: on.Kernel, Clock: on.Clock, Log: r.log})
	if err != nil {
		return err
	}
	in, err := r.loadCommon(ctx, m)
	if err != nil {
		return err
	}
	for i, s := range in.Samples {
		if parts[i] > 0 {
			s.Randoms[0].Parts = parts[i]
		}
	}
	var sets []estimate.Set
	if sets, err = m.CountRandoms(ctx, in); err == nil && on.Comm.Rank() == 0 {
		defer on.Clock.Start(monitor.Checkpoints)()
		var e checkpoint.Encoder
		encodeSets(&e, sets)
		r.shared, err = sets, r.store.Put(r.sharedKey, e.Bytes())
	}
	return comm.Agree(on.Comm, err)
}

func randomsTable(run *config.Run, tracer int) *config.Randoms {
	if tracer == 0 {
		return run.Randoms
	}
	return run.Randoms2
}
