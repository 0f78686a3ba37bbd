package comm

import (
	"slices"
	"testing"
)

func TestFairShareOfCPUs(t *testing.T) {
	for name, c := range map[string]struct {
		allowed [][]int
		want    []int
	}{
		"bound":           {[][]int{{0, 1}, {2, 3, 4}}, []int{2, 3}},
		"unbound":         {[][]int{{0, 1, 2, 3, 4}, {0, 1, 2, 3, 4}}, []int{3, 2}},
		"bound to socket": {[][]int{{0, 1}, {2, 3}, {0, 1}}, []int{1, 2, 1}},
		"oversubscribed":  {[][]int{{0}, {0}}, []int{1, 0}},
	} {
		var got []int
		for rank := range c.allowed {
			got = append(got, fairShare(c.allowed, rank))
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}
