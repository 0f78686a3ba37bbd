package integral

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"xicov/comm"
	"xicov/config"
	"xicov/integrate"
	"xicov/internal/monitor"
	"xicov/jobs/internal/checkpoint"
)

const (
	// phase is the name of the sums' share of the time.
	phase = "integrating"
	// roundSeconds is the longest time between two reports, and checkpoints.
	roundSeconds = 20
	// workPerCheckpoint keeps slow checkpoints to a small share of the time.
	workPerCheckpoint = 30
)

// A Summer adds batches, and keeps them among the checkpoints.
type Summer struct {
	Comm  comm.Comm
	Log   *monitor.Log
	Clock *monitor.Clock
	Run   *config.Run
	Store *checkpoint.Store
	// Target is what the shot noise is fitted to; nil if it is a number.
	Target *integrate.Target
}

// Summation is what a checkpoint holds. The sums are Judged at numbers of batches
// that follow from the sums alone, so that where a run ends depends on neither
// its ranks nor its interruptions.
type Summation struct {
	*integrate.Sums
	// goal is the number of batches at the next judgement, made for this tolerance.
	goal      int
	tolerance float64
	// Judged and Noise hold, on rank 0, the batches and R_inv of each report so far.
	Judged []int64
	Noise  []float64
}

func (s *Summation) encode() []byte {
	var e checkpoint.Encoder
	e.Int(int64(s.goal))
	e.Float(s.tolerance)
	e.Int(int64(s.Next))
	e.Int(int64(len(s.Owed)))
	for _, batch := range s.Owed {
		e.Int(int64(batch))
	}
	e.Ints(s.Judged)
	e.Floats(s.Noise)
	for _, term := range s.Terms {
		e.Floats(term.Values)
	}
	return e.Bytes()
}

func (s *Summation) decode(payload []byte) error {
	d := checkpoint.NewDecoder(payload)
	s.goal, s.tolerance, s.Next = int(d.Int()), d.Float(), int(d.Int())
	for range d.Len(1) {
		s.Owed = append(s.Owed, int(d.Int()))
	}
	s.Judged, s.Noise = d.Ints(), d.Floats()
	for i := range s.Terms {
		s.Terms[i].Values = d.Floats()
	}
	return errors.Join(d.Finish(), s.Validate())
}

// resume returns the saved sums, or empty ones.
func (job *Summer) resume(integrator *integrate.Integrator, key checkpoint.Key) *Summation {
	defer job.Clock.Start(monitor.Checkpoints)()
	var payload []byte
	if job.Comm.Rank() == 0 {
		var err error
		if payload, err = job.Store.Get(key); errors.Is(err, checkpoint.ErrDamaged) {
			job.Log.Warnf("a checkpoint in %s is damaged; its batches are summed again", job.Store.Dir())
		}
	}
	if s := (&Summation{Sums: integrator.NewSums()}); s.decode(comm.Broadcast(job.Comm, 0, payload)) == nil {
		return s
	}
	return &Summation{Sums: integrator.NewSums()}
}

// Sum adds batches until the tolerance, the number of batches or the time is reached.
func (job *Summer) Sum(ctx context.Context, integrator *integrate.Integrator) (*Summation, error) {
	settings := job.Run.Integrate
	key := checkpoint.NewKey("sums 1", integrator.Fingerprint())
	s := job.resume(integrator, key)
	if settings.Batches > 0 && s.Next > settings.Batches { // those sums stay for another run
		key = checkpoint.NewKey(key.String(), fmt.Sprint(settings.Batches))
		s = job.resume(integrator, key)
	}
	if s.Batches() > 0 {
		job.Log.Infof("resumed %d batches from %s", s.Batches(), job.Store.Dir())
	}
	switch {
	case settings.Batches > 0:
		s.goal, s.tolerance = settings.Batches, 0
	case s.tolerance != settings.Tolerance:
		s.goal, s.tolerance = max(s.Next, integrate.Subsamples), settings.Tolerance
	}
	pace := pacing{started: time.Now(), effort: s.Effort()}
	for {
		err := job.advance(ctx, integrator, s)
		finished := false
		if err == nil {
			finished = job.judge(s, pace)
		}
		if saveErr := job.save(key, s, &pace, finished || err != nil); saveErr != nil {
			return nil, saveErr
		}
		if finished || err != nil {
			return s, err
		}
	}
}

func (job *Summer) secondsLeft() float64 {
	return job.Run.Integrate.MaxSeconds - time.Since(job.Clock.Started()).Seconds()
}

// advance runs one round. The first batches, without which there is no estimate, have no time limit.
func (job *Summer) advance(ctx context.Context, integrator *integrate.Integrator, s *Summation) error {
	defer job.Clock.Start(phase)()
	goal, seconds := s.goal, max(0, min(roundSeconds, comm.Reduce(job.Comm, comm.OpMin, job.secondsLeft())))
	if !s.Holds(integrate.Subsamples) {
		goal, seconds = integrate.Subsamples, math.MaxInt32
	}
	return integrator.Advance(ctx, s.Sums, goal, time.Duration(seconds*float64(time.Second)))
}

// pacing holds where this process took up the sums, and when it saves them next.
type pacing struct {
	started, saveAt time.Time
	effort          float64
}

// judge reports the convergence, sets the next goal, and says whether the run is over.
func (job *Summer) judge(s *Summation, pace pacing) bool {
	defer job.Clock.Start(monitor.Estimating)()
	decision := []int{s.goal, 0}
	if job.Comm.Rank() == 0 {
		if decision[0], decision[1] = job.nextGoal(s, pace), 0; s.Holds(decision[0]) || job.secondsLeft() <= 0 {
			decision[1] = 1
		}
	}
	decision = comm.Broadcast(job.Comm, 0, decision)
	s.goal = decision[0]
	return decision[1] == 1
}

// nextGoal leaves the goal as it is if it has not been reached, or if the sums have converged.
func (job *Summer) nextGoal(s *Summation, pace pacing) int {
	const (
		mostGrowth = 16.0
		margin     = 1.03 // so that chance seldom asks for one more round
		multiple   = 4
	)
	settings, goal := job.Run.Integrate, s.goal
	convergence := func(rough bool) integrate.Convergence {
		alpha, _ := shotNoiseOf(job.Run, s.Sums, job.Target, rough) // the final fit reports a failure
		return s.Model(alpha).Convergence()
	}
	c, due := convergence(true), s.Holds(goal) && settings.Batches == 0
	if due && job.Target != nil && c.Worst() < settings.Tolerance {
		c = convergence(false)
	}
	needed := s.Effort() * margin * max(1, c.Typical*c.Typical/(settings.Tolerance*settings.Tolerance))
	if due && !(c.Worst() < settings.Tolerance) {
		growth := mostGrowth
		if needed < mostGrowth*s.Effort() {
			growth = needed / s.Effort()
		}
		goal = (integrate.BatchesFor(growth*s.Effort())/multiple + 1) * multiple
	}
	if settings.Batches > 0 {
		needed = integrate.EffortOf(settings.Batches)
	}
	if n := int64(s.Batches()); !slices.Contains(s.Judged, n) {
		s.Judged, s.Noise = append(s.Judged, n), append(s.Noise, c.Halves)
	}
	line := fmt.Sprintf("%d batches: R_inv between the halves %.3g", s.Batches(), c.Halves)
	// Small batches are slower for their size, and would give too long a time.
	if done := s.Effort() - pace.effort; !s.Holds(goal) && done >= 1 {
		left := time.Since(pace.started).Seconds() * (max(needed, integrate.EffortOf(goal)) - s.Effort()) / done
		line += fmt.Sprintf(", about %s to go", monitor.Duration(left))
	}
	job.Log.Infof("%s", line)
	return goal
}

func (job *Summer) save(key checkpoint.Key, s *Summation, pace *pacing, last bool) error {
	defer job.Clock.Start(monitor.Checkpoints)()
	return comm.Agree(job.Comm, func() error {
		start := time.Now()
		if job.Comm.Rank() != 0 || !last && start.Before(pace.saveAt) {
			return nil
		}
		if err := job.Store.Put(key, s.encode()); err != nil {
			return fmt.Errorf("saving the sums: %w", err)
		}
		pace.saveAt = time.Now().Add(workPerCheckpoint * time.Since(start))
		return nil
	}())
}
