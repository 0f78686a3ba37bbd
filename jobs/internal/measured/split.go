package measured

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"xicov/config"
	"xicov/estimate"
	"xicov/internal/monitor"
)

// leastSplitPairs keeps a bin whose xi is only noise from raising the warning.
const leastSplitPairs = 25

// WarnOfSplit warns of the bins of an auto-correlation in which splitting the
// randoms hurts: those with xi above 1 (Keihanen et al. 2019, eqs. 24-26 and 32).
func WarnOfSplit(log *monitor.Log, run *config.Run, parts [2]int, sizes Sizes, counts estimate.Set) {
	for _, pair := range TracerPairs(run) {
		tracer, table, randoms := 0, "randoms", run.Randoms
		if pair == estimate.Second {
			tracer, table, randoms = 1, "randoms2", run.Randoms2
		}
		if pair == estimate.Cross || parts[tracer] < 2 || randoms == nil {
			continue
		}
		split := estimate.Split{
			Data: float64(sizes['D'][tracer]), Randoms: float64(cmp.Or(sizes['S'][tracer], sizes['R'][tracer])), Parts: float64(parts[tracer]),
		}
		worst, below := mostClustered(run, counts, pair, randoms.SplitAbove)
		if below == 0 {
			continue
		}
		log.Warnf("xi is above 1 up to a separation of %g, where splitting [%s] in %d parts hurts: at xi = %.3g it adds about %.2g%% "+
			"to the Poisson variance and a bias of %.1g; %[2]s.split_above = %[1]g counts those bins unsplit",
			below, table, parts[tracer], worst.Xi, 100*split.ExcessVariance(worst), split.Bias(worst))
	}
}

// mostClustered looks at the rows of bins that were split, each summed over mu or pi. It returns the
// one with the largest xi, and the edge above the last one whose xi exceeds 1; 0 if there is none.
func mostClustered(run *config.Run, counts estimate.Set, pair int, splitAbove float64) (worst estimate.SplitBin, below float64) {
	bins := run.Binning()
	_, width := bins.Shape()
	rows := func(kind string) (sums []float64) {
		for row := range slices.Chunk(counts[estimate.Name(kind, pair)].Normalized(), width) {
			sums = append(sums, floats.Sum(row))
		}
		return sums
	}
	dd, rr, pairs := rows("DD"), rows("RR"), counts[estimate.Name("DD", pair)].Pairs
	for row := range dd {
		var found int64
		for _, n := range pairs[row*width:][:width] {
			found += n
		}
		xi := dd[row]/rr[row] - 1 // the natural estimator will do where xi is this large
		if found < leastSplitPairs || !(xi > 1) || math.IsInf(xi, 1) || !config.IsSplit(bins.Edges0[row], splitAbove) {
			continue
		}
		if below = bins.Edges0[row+1]; xi > worst.Xi {
			worst = estimate.SplitBin{Xi: xi, PairShare: rr[row]}
		}
	}
	return worst, below
}

// Sizes holds the points, in all caps, by the letter of a count's name and the tracer.
type Sizes map[byte]*[2]int
