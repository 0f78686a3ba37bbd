package result

import (
	"slices"

	"xicov/estimate"
)

// Series is the part of a data vector that makes one curve: one multipole, wedge or bin
// of the second axis, for one pair of tracers.
type Series struct {
	Tracers, Ell int
	// Entries are its indices in the data vector.
	Entries []int
}

// Series splits the data vector into curves, in the order of their first entries.
func (s Statistic) Series() []Series {
	var all []Series
	index := map[[2]int]int{}
	for i, ell := range s.Ell {
		tracers := estimate.Only
		if s.Tracers != nil {
			tracers = s.Tracers[i]
		}
		at, seen := index[[2]int{tracers, ell}]
		if !seen {
			at = len(all)
			index[[2]int{tracers, ell}] = at
			all = append(all, Series{Tracers: tracers, Ell: ell})
		}
		all[at].Entries = append(all[at].Entries, i)
	}
	return all
}

// ByTracers groups the curves by their pair of tracers.
func (s Statistic) ByTracers() [][]Series {
	var groups [][]Series
	for _, series := range s.Series() {
		at := slices.IndexFunc(groups, func(group []Series) bool { return group[0].Tracers == series.Tracers })
		if at < 0 {
			at, groups = len(groups), append(groups, nil)
		}
		groups[at] = append(groups[at], series)
	}
	return groups
}

// Of returns the curve's entries of a vector, or nil if the vector is nil.
func (s Series) Of(vector []float64) []float64 {
	if vector == nil {
		return nil
	}
	values := make([]float64, len(s.Entries))
	for i, entry := range s.Entries {
		values[i] = vector[entry]
	}
	return values
}

// SecondRange returns the curve's range of mu or pi, if it has one of its own.
func (s Statistic) SecondRange(series Series) (lo, hi float64, ok bool) {
	if s.Second == nil || series.Ell < 0 || series.Ell+1 >= len(s.Edges1) {
		return 0, 0, false
	}
	return s.Edges1[series.Ell], s.Edges1[series.Ell+1], true
}
