package integrate

import (
	"context"
	"slices"
	"sync"
	"time"

	"gonum.org/v1/gonum/floats"

	"xicov/comm"
	"xicov/count"
	"xicov/estimate"
	"xicov/internal/seeded"
	"xicov/survey"
)

// Integrator sums batches of one Problem.
type Integrator struct {
	options Options
	*frame
	statistic estimate.Statistic
	layout    layout
	key       seeded.Key
	tracers   []tracer
	legs      []*leg
	terms     []Term // without values
	levels    []level
	passes    []pass
	workers   []*worker
}

type tracer struct {
	// summed holds the points that the sums run over, and random those of RR.
	summed, random *cloud
	uniform        bool
	// shot turns the square of a stored weight into the point's share of the shot noise.
	shot float64
	// links lead to each tracer, and points are this tracer's own.
	links  []*source
	points *source
}

// New gives every rank all the randoms, counts their pairs and plans the
// batches. It is collective, and keeps none of the problem's points.
func New(ctx context.Context, p Problem, o Options) (*Integrator, error) {
	var err error
	o.Threads = max(o.Threads, 1)
	if o.Kernel, err = count.ParseKernel(string(o.Kernel)); err == nil {
		err = p.check()
	}
	if err = comm.Agree(o.Comm, err); err != nil {
		return nil, err
	}
	in := &Integrator{
		options: o, statistic: p.Statistic.Statistic(), layout: newLayout(p.Statistic),
		key: seeded.New(p.Seed, "integrate"), workers: make([]*worker, o.Threads),
	}
	if err := in.gather(p); err != nil {
		return nil, err
	}
	p.Tracers = nil // lets the caller's copy of the points be collected
	pairs := in.statistic.Tracers
	if len(pairs) == 0 {
		pairs = []int{estimate.First}
	}
	for i, pair := range pairs {
		l := &leg{first: pair/10 - 1, second: pair%10 - 1, offset: i * in.layout.slots}
		if err := in.countLeg(ctx, l, p.Statistic, p.Box, p.Regions); err != nil {
			return nil, err
		}
		in.legs = append(in.legs, l)
	}
	in.plan()
	return in, nil
}

func (in *Integrator) gather(p Problem) (err error) {
	var catalogues []*survey.Points
	for _, t := range p.Tracers {
		if catalogues = append(catalogues, t.Randoms); t.Shifted != nil {
			catalogues = append(catalogues, t.Shifted)
		}
	}
	if in.frame, err = newFrame(in.options.Comm, p.Statistic.Bins(), p.Box, catalogues); err != nil {
		return err
	}
	var names uint32
	for _, given := range p.Tracers {
		t := tracer{uniform: given.Uniform}
		if t.random, err = gatherCloud(in.options.Comm, in.frame, given.Randoms, p.reach()); err != nil {
			return err
		}
		if t.summed = t.random; given.Shifted != nil {
			if t.summed, err = gatherCloud(in.options.Comm, in.frame, given.Shifted, p.reach()); err != nil {
				return err
			}
		}
		t.summed.firstID, t.random.firstID, names = names, names, names+maxRandoms
		t.shot = t.summed.unit / (t.summed.weight * given.Galaxies)
		t.points = newSource(t.summed, t.summed, nil, t.shot)
		in.tracers = append(in.tracers, t)
	}
	for x := range in.tracers {
		heads := &in.tracers[x]
		for z, tails := range in.tracers {
			heads.links = append(heads.links, newSource(heads.summed, tails.summed, p.Xi[x+z], 1/(heads.summed.weight*tails.summed.weight)))
		}
	}
	return nil
}

// NewSums returns the sums of no batches.
func (in *Integrator) NewSums() *Sums {
	s := &Sums{Size: len(in.legs) * in.layout.slots, Tracers: len(in.tracers), Terms: slices.Clone(in.terms)}
	for i := range s.Terms {
		s.Terms[i].Values = make([]float64, Subsamples*triangle(s.Terms[i].Size))
	}
	return s
}

// Advance adds to s the batches below until that it lacks. It starts none after
// the time limit, and drops those under way when ctx is cancelled; s then holds
// the finished ones. It is collective, and s must be the same on every rank.
func (in *Integrator) Advance(ctx context.Context, s *Sums, until int, limit time.Duration) error {
	const mostForOneRank = 1 << 16
	c, started := in.options.Comm, time.Now()
	todo, fresh := s.missing(min(until, s.Next+mostForOneRank*c.Size())), in.NewSums()
	// Batches go to whoever asks first, so that no rank waits for a slower one.
	tickets := c.NewTickets()
	var (
		lock     sync.Mutex
		finished []int
	)
	err := in.options.inThreads(ctx, func(ctx context.Context, thread int) error {
		for ctx.Err() == nil && time.Since(started) < limit {
			i := tickets.Next()
			if i >= len(todo) {
				break
			}
			if in.workers[thread] == nil {
				in.workers[thread] = in.newWorker()
			}
			estimates, err := in.workers[thread].sum(ctx, todo[i])
			if err != nil {
				return err
			}
			lock.Lock()
			for t, values := range estimates {
				floats.AddScaled(fresh.Terms[t].subsample(todo[i]%Subsamples), batchSize(todo[i]), values)
			}
			finished = append(finished, todo[i])
			lock.Unlock()
		}
		return ctx.Err()
	})
	tickets.Close()
	for t, term := range fresh.Terms {
		comm.Sum(c, term.Values)
		floats.Add(s.Terms[t].Values, term.Values)
	}
	s.record(slices.Concat(comm.AllGather(c, finished)...))
	return comm.Agree(c, err)
}
