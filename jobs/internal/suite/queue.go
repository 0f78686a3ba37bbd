package suite

import (
	"fmt"
	"runtime/debug"
	"strconv"

	"xicov/comm"
)

// mostRoundsToRegroup: after this many rounds a last, half-empty one costs little.
const mostRoundsToRegroup = 8

// plan divides ranks among mocks, each of which needs at least smallest ranks.
// It returns the number of groups, and how many mocks they take before the
// ranks are divided again: a few last mocks go to larger groups, so that no
// rank is idle. With a fixed size there is no second division.
func plan(ranks, smallest, mocks int, fixed bool) (groups, taken int) {
	groups = max(1, ranks/smallest)
	if fixed {
		return groups, mocks
	}
	groups = min(groups, mocks)
	if rest := mocks % groups; 2*rest <= groups && mocks/groups < mostRoundsToRegroup {
		return groups, mocks - rest
	}
	return groups, mocks
}

func describePlan(mocks, ranks, groups, lanes int) string {
	size := strconv.Itoa(ranks / groups)
	if ranks%groups != 0 {
		size += " or " + strconv.Itoa(ranks/groups+1)
	}
	return fmt.Sprintf("%d of the mocks, %d at a time (ranks per mock: %s)", mocks, min(mocks, groups*lanes), size)
}

// queue deals the places 0 to length-1 to workers. Worker k starts at place k;
// the later places go to whoever asks first, so a slow node takes fewer.
type queue struct {
	tickets         comm.Tickets
	workers, length int
}

// next returns the next place for a group, or one past the end. It is
// collective in the group.
func (q queue) next(group comm.Comm) int {
	place := []int{0}
	if group.Rank() == 0 {
		place[0] = q.workers + q.tickets.Next()
	}
	return comm.Broadcast(group, 0, place)[0]
}

// long reports whether so many places follow that taking one early, to read it
// ahead, leaves no other worker without work.
func (q queue) long(place int) bool { return q.workers == 1 || place+2*q.workers <= q.length }

// abandon takes every remaining place, so that the other workers end with the mock that they have.
func (q queue) abandon() {
	for place := 0; place < q.length; {
		place = q.workers + q.tickets.Next()
	}
}

// inBackground starts work, and returns a function that waits for its result.
// A panic is passed on to the one who waits, where it ends the whole job.
func inBackground[T any](work func() T) (wait func() T) {
	var value T
	var crash string
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer func() {
			if cause := recover(); cause != nil {
				crash = fmt.Sprintf("%v\n%s", cause, debug.Stack())
			}
		}()
		value = work()
	}()
	return func() T {
		if <-done; crash != "" {
			panic(crash)
		}
		return value
	}
}
