package suite

import (
	"slices"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"xicov/comm"
	"xicov/comm/local"
)

func TestPlanFitsTheMemoryAndLeavesNoRankIdle(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		ranks, mocks := rapid.IntRange(1, 600).Draw(t, "ranks"), rapid.IntRange(1, 3000).Draw(t, "mocks")
		smallest := rapid.IntRange(1, ranks).Draw(t, "smallest")
		for mocks > 0 {
			groups, taken := plan(ranks, smallest, mocks, false)
			switch {
			case ranks/groups < smallest:
				t.Fatalf("%d groups are too small", groups)
			case taken < groups || taken > mocks:
				t.Fatalf("%d groups take %d of %d mocks", groups, taken, mocks)
			case groups < mocks && ranks/(groups+1) >= smallest:
				t.Fatalf("%d groups for %d mocks are larger than they need be", groups, mocks)
			}
			mocks -= taken
		}
	})
}

// A worker that is held up keeps only its first place; the others share the rest, each place once.
func TestQueueGoesRoundASlowWorker(t *testing.T) {
	const workers, length = 4, 50
	taken := make([][]int, workers)
	var others sync.WaitGroup
	others.Add(workers - 1)
	err := local.Run(workers, func(c comm.Comm) error {
		q := queue{tickets: c.NewTickets(), workers: workers, length: length}
		defer q.tickets.Close()
		if c.Rank() == 0 {
			others.Wait()
		} else {
			defer others.Done()
		}
		for place := c.Rank(); place < length; place = q.next(local.Single()) {
			taken[c.Rank()] = append(taken[c.Rank()], place)
		}
		return nil
	})
	all := slices.Sorted(slices.Values(slices.Concat(taken...)))
	if err != nil || len(taken[0]) != 1 || len(all) != length || len(slices.Compact(all)) != length {
		t.Errorf("places %v, error %v", taken, err)
	}
}
