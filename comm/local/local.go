// Package local implements comm.Comm on goroutines. It is the single rank of a
// run without MPI, and any number of ranks in tests and benchmarks.
package local

import (
	"errors"
	"fmt"
	"runtime"
	"sync"

	"xicov/comm"
	"xicov/internal/fault"
)

var errDeserted = errors.New("a rank returned while others waited for it in a collective")

// Single returns a group of one rank. Its Abort panics.
func Single() comm.Comm { return &member{group: newGroup(nil, 1)} }

// Run calls body on n ranks at once and waits for them. It returns the error
// of the lowest rank that has one. A rank that returns too early does not hang
// the others: they end inside the collective that waits for it.
func Run(n int, body func(comm.Comm) error) error {
	j := &job{running: n, aborted: make(chan struct{})}
	world := newGroup(j, n)
	errs := make([]error, n)
	var ranks sync.WaitGroup
	for rank := range n {
		ranks.Go(func() {
			defer j.leave()
			errs[rank] = body(&member{group: world, rank: rank})
		})
	}
	ranks.Wait()
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return j.cause
}

// job is what the groups of one Run share.
type job struct {
	mu      sync.Mutex // guards the barriers of its groups too
	running int        // ranks that have neither returned nor wait in a barrier
	waiting int
	cause   error
	aborted chan struct{}
}

func (j *job) leave() {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.running--
	j.detectDeadlock()
}

func (j *job) detectDeadlock() {
	if j.running == 0 && j.waiting > 0 {
		j.abort(errDeserted)
	}
}

func (j *job) abort(cause error) {
	if j.cause == nil {
		j.cause = cause
		close(j.aborted)
	}
}

type group struct {
	job     *job // nil for Single
	size    int
	arrived int
	release chan struct{}
	offers  []any // by rank, during a collective
}

func newGroup(j *job, size int) *group {
	return &group{job: j, size: size, release: make(chan struct{}), offers: make([]any, size)}
}

func (g *group) barrier() {
	if g.size == 1 {
		return
	}
	j := g.job
	j.mu.Lock()
	release := g.release
	if g.arrived++; g.arrived == g.size {
		j.running, j.waiting = j.running+g.size-1, j.waiting-g.size+1
		g.arrived, g.release = 0, make(chan struct{})
		close(release)
	} else {
		j.running, j.waiting = j.running-1, j.waiting+1
		j.detectDeadlock()
	}
	j.mu.Unlock()
	select {
	case <-release:
	case <-j.aborted:
		select {
		case <-release:
		default:
			runtime.Goexit()
		}
	}
}

type member struct {
	*group
	rank int
}

func (m *member) Rank() int { return m.rank }
func (m *member) Size() int { return m.size }
func (m *member) Free()     {}

func (m *member) Abort(status int) {
	cause := fault.WithStatus(status, fmt.Errorf("a rank aborted the job with status %d", status))
	if m.job == nil {
		panic(cause)
	}
	m.job.mu.Lock()
	m.job.abort(cause)
	m.job.mu.Unlock()
	runtime.Goexit()
}
