// Package suite takes a folder of mocks to a covariance, in two halves.
//
// A [Roster] lists the mocks, and groups of ranks count those that have no
// checkpoint yet. Then one rank reduces a [Source] of counts, which is either
// the checkpoints or an earlier result, in the natural order of the ids. So the
// result does not depend on who counted what, and no rank ever holds the counts
// of more than a few mocks.
package suite

import (
	"context"
	"maps"
	"slices"
	"strings"

	"xicov/config"
	"xicov/estimate"
	"xicov/internal/fault"
	"xicov/io/result"
)

// Mock is what is kept of one mock.
type Mock struct {
	// Counts holds every count but those in Sets and those that all mocks share.
	Counts estimate.Set
	// Sets holds, for the Linear Construction, the counts that involve each of
	// the two sets of randoms.
	Sets []estimate.Set
	// Galaxies is the number of selected rows, and Randoms the size of one set
	// of randoms, for each tracer of each cap.
	Galaxies, Randoms []int64
	// Warnings are what reading and drawing found suspect.
	Warnings []string
}

// separate takes the counts with each of two sets of randoms, and returns DD,
// which they share, followed by the other counts of each. One set stays whole.
func separate(bySet []estimate.Set) []estimate.Set {
	if len(bySet) == 1 {
		return bySet
	}
	sets := []estimate.Set{{}}
	for _, set := range bySet {
		own := estimate.Set{}
		for name, counts := range set {
			if strings.HasPrefix(name, "DD") {
				sets[0][name] = counts
			} else {
				own[name] = counts
			}
		}
		sets = append(sets, own)
	}
	return sets
}

// Whole returns the counts of the mock against all of its randoms.
func (m Mock) Whole(shared estimate.Set) estimate.Set {
	if len(m.Sets) == 0 {
		return joined(m.Counts, shared)
	}
	return joined(m.Counts, estimate.Union(m.Sets[0], m.Sets[1]))
}

func joined(a, b estimate.Set) estimate.Set {
	set := make(estimate.Set, len(a)+len(b))
	maps.Copy(set, a)
	maps.Copy(set, b)
	return set
}

func total(sizes []int64) (sum int64) {
	for _, size := range sizes {
		sum += size
	}
	return sum
}

// Source gives the counts of a suite, one mock at a time.
type Source struct {
	IDs     []string
	LeftOut []result.LeftOut
	// Shared holds the RR of randoms that serve every mock, if there are such.
	Shared estimate.Set

	// remarks are the warnings of the mocks, where those no longer carry their own.
	remarks []string
	load    func(id string) (Mock, error)
}

// Each calls visit for every mock, in the order of IDs. The arrays of a mock
// are valid only during its visit.
func (s Source) Each(ctx context.Context, visit func(index int, mock Mock) error) error {
	for index, id := range s.IDs {
		if err := ctx.Err(); err != nil {
			return err
		}
		mock, err := s.load(id)
		if err == nil {
			err = visit(index, mock)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Subset returns the source with only the mocks that suite.mocks and suite.exclude leave.
func (s Source) Subset(choice config.Suite) (Source, error) {
	all := slices.Clone(s.IDs)
	for _, mock := range s.LeftOut {
		all = append(all, mock.ID)
	}
	named, unmatched := choice.Choose(all)
	if unmatched != nil {
		return s, fault.Inputf("suite.mocks or suite.exclude names %q, but there is no such mock among %s", unmatched, Name(s.IDs))
	}
	chosen, _ := choice.Choose(s.IDs)
	if len(chosen) < 2 {
		return s, tooFewChosen(chosen, s.IDs)
	}
	s.IDs = chosen
	s.LeftOut = slices.DeleteFunc(slices.Clone(s.LeftOut), func(mock result.LeftOut) bool { return !slices.Contains(named[len(chosen):], mock.ID) })
	return s, nil
}

func tooFewChosen(chosen, all []string) error {
	return fault.Inputf("suite.mocks and suite.exclude leave %d of the %d mocks, and a covariance needs at least 2; there are %s", len(chosen), len(all), Name(all))
}
