// Package jobs holds the SPMD drivers, one for each command. Only they know the
// order of the steps. Every rank calls a job, and all get the same error from it.
package jobs

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"xicov/comm"
	"xicov/count"
	"xicov/internal/monitor"
	"xicov/jobs/internal/measure"
)

// Env is what a job runs on.
type Env struct {
	Comm    comm.Comm
	Node    comm.Node
	Threads int // of this rank
	Kernel  count.Kernel
	Version string
	// Stdout takes results. It discards them on every rank but 0.
	Stdout io.Writer
	// Log and Clock may be nil.
	Log   *monitor.Log
	Clock *monitor.Clock
}

// onRoot runs work on rank 0 alone and returns its error on every rank. It is collective.
func (e *Env) onRoot(work func() error) error {
	var err error
	if e.Comm.Rank() == 0 {
		err = work()
	}
	return comm.Agree(e.Comm, err)
}

// measuring returns the options that every measurement takes from the environment.
func (e *Env) measuring() measure.Options {
	return measure.Options{Comm: e.Comm, Threads: e.Threads, Kernel: e.Kernel, Clock: e.Clock, Log: e.Log}
}

// times returns, on rank 0, the seconds in each phase averaged over the ranks. It is collective.
func (e *Env) times() map[string]float64 {
	var mine bytes.Buffer
	_ = json.NewEncoder(&mine).Encode(e.Clock.Seconds()) // finite numbers always encode
	mean := map[string]float64{}
	for _, theirs := range comm.Gather(e.Comm, 0, mine.Bytes()) {
		var seconds map[string]float64
		_ = json.Unmarshal(theirs, &seconds)
		for phase, s := range seconds {
			mean[phase] += s / float64(e.Comm.Size())
		}
	}
	return mean
}

// Summarize logs where the time went. It is collective.
func (e *Env) Summarize() {
	times := e.times()
	var total float64
	for _, seconds := range times {
		total += seconds
	}
	var shares []string
	for _, phase := range slices.SortedFunc(maps.Keys(times), func(a, b string) int { return cmp.Compare(times[b], times[a]) }) {
		if percent := 100 * times[phase] / total; percent >= 0.5 {
			shares = append(shares, fmt.Sprintf("%s %.0f%%", phase, percent))
		}
	}
	e.Log.Infof("time: %s (ranks %d, threads %d, kernel %s): %s",
		monitor.Duration(total), e.Comm.Size(), e.Threads, e.Kernel, strings.Join(shares, ", "))
}
