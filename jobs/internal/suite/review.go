package suite

import (
	"fmt"
	"strings"

	"xicov/estimate"
	"xicov/internal/monitor"
	"xicov/jobs/internal/checkpoint"
)

const (
	// Two independent mocks never have the same pairs in all bins if this many
	// bins hold this many pairs each: the odds are below 10^-20.
	tellingBins, tellingPairs = 20, 10
	// mostRemarks bounds the distinct warnings of single mocks that are logged.
	mostRemarks = 10
)

// review collects what is suspect about single mocks.
type review struct {
	ids []string
	// firstWith holds the first mock with each hash of DD.
	firstWith map[checkpoint.Key]int
	twins     []string
	// remarks holds each distinct warning, and affected the mocks that had it.
	remarks  []string
	affected map[string][]string
}

func newReview(ids []string) *review {
	return &review{ids: ids, firstWith: map[checkpoint.Key]int{}, affected: map[string][]string{}}
}

func (r *review) add(row int, mock Mock) {
	if key, telling := hashOfPairs(mock.Counts["DD"].Pairs); telling {
		if first, seen := r.firstWith[key]; seen {
			r.twins = append(r.twins, sameContent(r.ids[first], r.ids[row]))
		} else {
			r.firstWith[key] = row
		}
	}
	for _, text := range mock.Warnings {
		if r.affected[text] == nil {
			r.remarks = append(r.remarks, text)
		}
		r.affected[text] = append(r.affected[text], r.ids[row])
	}
}

// hashOfPairs recognises a catalogue that was saved again in other bytes.
func hashOfPairs(pairs []int64) (key checkpoint.Key, telling bool) {
	filled := 0
	for _, n := range pairs {
		if n >= tellingPairs {
			filled++
		}
	}
	var e checkpoint.Encoder
	e.Ints(pairs)
	return checkpoint.NewKey(string(e.Bytes())), filled >= tellingBins
}

func sameContent(first, second string) string {
	return fmt.Sprintf("mocks %s and %s have the same content: a duplicate adds no information, and biases the covariance; "+
		"remove one, or name it in suite.exclude", first, second)
}

// remarkLines returns the mocks' own warnings, each with the mocks that had it.
func (r *review) remarkLines() (lines []string) {
	for i, text := range r.remarks {
		if i == mostRemarks {
			return append(lines, fmt.Sprintf("there are %d more warnings of this sort about single mocks", len(r.remarks)-i))
		}
		lines = append(lines, Name(r.affected[text])+": "+text)
	}
	return lines
}

func (r *review) report(log *monitor.Log, outliers []estimate.Outlier) {
	for _, text := range r.twins {
		log.Warnf("%s", text)
	}
	for _, outlier := range outliers {
		log.Warnf("mock %s is a gross outlier: its data vector lies %.0f standard deviations from the median, on average over its entries. "+
			"It is kept; suite.exclude drops it", r.ids[outlier.Index], outlier.Distance)
	}
}

// Name names some mocks in a message: "mock 7", or "mocks 1, 2, ... and 95 more".
func Name(ids []string) string {
	const most = 10
	switch {
	case len(ids) == 1:
		return "mock " + ids[0]
	case len(ids) > most:
		return fmt.Sprintf("mocks %s and %d more", strings.Join(ids[:most], ", "), len(ids)-most)
	}
	return "mocks " + strings.Join(ids, ", ")
}
