package export

import (
	"math"
	"slices"

	"xicov/estimate"
	"xicov/io/result"
)

// bin is a range of one coordinate.
type bin struct{ lo, hi float64 }

func (b bin) middle() float64      { return (b.lo + b.hi) / 2 }
func (b bin) holds(x float64) bool { return b.lo <= x && x < b.hi }

func binsOf(edges []float64) []bin {
	var bins []bin
	for i := 1; i < len(edges); i++ {
		bins = append(bins, bin{edges[i-1], edges[i]})
	}
	return bins
}

func middles(bins []bin) []float64 {
	values := make([]float64, len(bins))
	for i, b := range bins {
		values[i] = b.middle()
	}
	return values
}

// folded reports whether the second axis holds |mu| or |pi|. pycorr and lsstypes keep the
// sign, and lsstypes would take half of wp from folded bins.
func (s *source) folded() bool { return len(s.bins.Edges1) > 0 && !s.bins.Signed() }

// signedBins returns the counted bins of the second axis, unfolded.
func (s *source) signedBins() []bin {
	bins := binsOf(s.bins.Edges1)
	if !s.folded() {
		return bins
	}
	var negative []bin
	for _, b := range slices.Backward(bins) {
		negative = append(negative, bin{-b.hi, 0 - b.lo})
	}
	return append(negative, bins...)
}

// unfold returns an array over the counted bins with each folded bin on both sides, times share.
func (s *source) unfold(values []float64, share float64) []float64 {
	if !s.folded() {
		return values
	}
	_, n1 := s.bins.Shape()
	mirror := s.mirror(values)
	unfolded := make([]float64, 0, 2*len(values))
	for start := 0; start < len(values); start += n1 {
		unfolded = append(append(unfolded, mirror[start:start+n1]...), values[start:start+n1]...)
	}
	for i := range unfolded {
		unfolded[i] *= share
	}
	return unfolded
}

// mirror returns an array over the counted bins with the second axis reversed.
func (s *source) mirror(values []float64) []float64 {
	_, n1 := s.bins.Shape()
	mirrored := slices.Clone(values)
	for row := range slices.Chunk(mirrored, n1) {
		slices.Reverse(row)
	}
	return mirrored
}

// everything is the range of a second axis that is summed over.
func everything() bin { return bin{math.Inf(-1), math.Inf(1)} }

// rebin sums an array over the counted bins into coarse bins, within a range of the second axis.
func (s *source) rebin(values []float64, coarse []bin, second bin) []float64 {
	_, n1 := s.bins.Shape()
	columns := binsOf(s.bins.Edges1)
	sums := make([]float64, len(coarse))
	for i0, fine := range binsOf(s.bins.Edges0) {
		at := slices.IndexFunc(coarse, func(b bin) bool { return b.holds(fine.middle()) })
		for i1, value := range values[i0*n1:][:n1] {
			if at >= 0 && (columns == nil || second.holds(columns[i1].middle())) {
				sums[at] += value
			}
		}
	}
	return sums
}

// meanSeparations returns the mean over the random pairs in each coarse bin, or the
// bin's middle where separations were not counted.
func (s *source) meanSeparations(tracers int, coarse []bin, second bin) []float64 {
	means := middles(coarse)
	rr := s.counts[estimate.Name("RR", tracers)]
	if rr.Separations == nil {
		return means
	}
	weights := s.rebin(rr.Weights, coarse, second)
	for i, sum := range s.rebin(rr.Separations, coarse, second) {
		if weights[i] != 0 {
			means[i] = sum / weights[i]
		}
	}
	return means
}

// secondRange returns the range of mu or pi that a curve of the statistic covers.
func (s *source) secondRange(series result.Series) bin {
	if lo, hi, ok := s.Statistic.SecondRange(series); ok {
		return bin{lo, hi}
	}
	if edges := s.Statistic.Edges1; len(edges) > 0 {
		return bin{edges[0], edges[len(edges)-1]}
	}
	return everything()
}
