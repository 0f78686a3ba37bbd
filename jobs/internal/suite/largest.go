package suite

import (
	"cmp"
	"slices"
)

// LargestPending returns the IDs of up to n mocks without a checkpoint, the
// one with the largest files first. It is not collective.
func (r *Roster) LargestPending(n int) (ids []string) {
	bySize := slices.SortedStableFunc(slices.Values(r.pending), func(a, b int) int {
		return cmp.Compare(r.mostPoints(r.mocks[b]), r.mostPoints(r.mocks[a]))
	})
	for _, mock := range bySize[:min(n, len(bySize))] {
		ids = append(ids, r.mocks[mock].id)
	}
	return ids
}
