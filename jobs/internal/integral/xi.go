package integral

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"xicov/config"
	"xicov/count"
	"xicov/estimate"
	"xicov/integrate"
	"xicov/internal/fault"
	"xicov/internal/monitor"
	"xicov/io/catalog"
	"xicov/io/result"
)

// fewestPairs is the number of galaxy pairs up to which neighbouring bins of s
// are joined before they are refined, lest the input xi follow their noise.
const fewestPairs = 200

// InputPairs returns the pairs of tracers whose xi the sums need.
func InputPairs(run *config.Run) []int {
	if run.Data2 == nil {
		return []int{estimate.Only}
	}
	return AllPairs()
}

// ReadCorrelations returns the xi that the run names, or nil if it is to be measured.
func ReadCorrelations(log *monitor.Log, run *config.Run) (correlations []*integrate.Correlation, err error) {
	settings := run.Integrate
	if settings.Xi == "" {
		return nil, nil
	}
	keys, paths := []string{"xi", "xi12", "xi22"}, []config.Path{settings.Xi, settings.Xi12, settings.Xi22}
	for i, pair := range InputPairs(run) {
		path := string(cmp.Or(paths[i], settings.Xi))
		xi, start, err := readCorrelation(path, pair, paths[i] != "", settings.XiMax)
		if err != nil {
			return nil, fault.Inputf("integrate.%s: %w", keys[i], err)
		}
		if start > settings.XiMax/20 {
			log.Warnf("%s starts at r = %g, and xi is taken to be constant below that; the covariance depends on xi at all separations, so let it start near 0", path, start)
		}
		correlations = append(correlations, xi)
	}
	return correlations, nil
}

// readCorrelation also returns the separation at which the file starts. Unless
// the file was named for this pair of tracers, it must be a result that has them.
func readCorrelation(path string, pair int, named bool, reach float64) (xi *integrate.Correlation, start float64, err error) {
	file, err := result.Open(path)
	if err != nil { // no result, so a table
		if !named {
			return nil, 0, fmt.Errorf("it is missing; the table %s gives only the first tracer's xi", path)
		}
		table, err := catalog.ReadTable(path, "r", "xi0", "xi2", "xi4")
		if err != nil {
			return nil, 0, err
		}
		if xi, err = integrate.NewCorrelation(table.Columns[0], table.Columns[1:], reach); err != nil {
			return nil, 0, fmt.Errorf("%s: %w", path, err)
		}
		return xi, table.Columns[0][0], nil
	}
	defer file.Close()
	if !file.Has("counts") {
		return nil, 0, fmt.Errorf("%s is a result of xicov %s, which holds no pair counts", path, file.Kind)
	}
	bins, counts := file.Bins(), file.Counts("counts")
	if err := file.Err(); err != nil {
		return nil, 0, err
	}
	joint := file.Has("counts/"+estimate.Name("DD", estimate.First)) || file.Has("counts/"+estimate.Name("DD", estimate.Second))
	switch {
	case joint && pair == estimate.Only:
		pair = estimate.First
	case !joint && !named:
		return nil, 0, fmt.Errorf("it is missing; %s holds only one correlation function", path)
	case !joint:
		pair = estimate.Only
	}
	if xi, err = RefineCounts(counts, pair, bins, reach); err != nil {
		return nil, 0, fmt.Errorf("%s: %w", path, err)
	}
	return xi, bins.Edges0[0], nil
}

// RefineCounts turns pair counts into point values. After reconstruction the
// denominator is SS (Rashkovetskyi et al. 2023, eq. 2.11).
func RefineCounts(counts estimate.Set, pair int, bins count.Binning, reach float64) (*integrate.Correlation, error) {
	if _, err := estimate.LandySzalay.Xi(counts, pair, bins); err != nil {
		return nil, err
	}
	rrName := estimate.Name("RR", pair)
	if ss, shifted := counts[estimate.Name("SS", pair)]; shifted {
		counts = maps.Clone(counts)
		counts[rrName] = ss
	}
	statistic := estimate.Statistic{Kind: estimate.Xi, Edges0: filledEdges(counts[estimate.Name("DD", pair)], bins)}
	if pair != estimate.Only {
		statistic.Tracers = []int{pair}
	}
	joined, err := statistic.For(bins)
	if err != nil {
		return nil, err
	}
	xi, err := joined.Vector(counts)
	if err != nil {
		return nil, err
	}
	_, columns := bins.Shape()
	rr := make([]float64, len(xi))
	for bin, share := range counts[rrName].Normalized() {
		above, _ := slices.BinarySearch(statistic.Edges0, bins.Edges0[bin/columns+1])
		rr[(above-1)*columns+bin%columns] += share
	}
	return integrate.RefineCorrelation(joined.Bins(), xi, rr, reach)
}

// filledEdges returns the edges of s between which there are enough pairs.
func filledEdges(dd estimate.Counts, bins count.Binning) []float64 {
	rows, columns := bins.Shape()
	edges, pairs := []float64{bins.Edges0[0]}, int64(0)
	for bin, n := range dd.Pairs {
		if pairs += n; (bin+1)%columns == 0 && pairs >= fewestPairs {
			edges, pairs = append(edges, bins.Edges0[bin/columns+1]), 0
		}
	}
	if edges[len(edges)-1] < bins.Edges0[rows] {
		edges = append(edges, bins.Edges0[rows])
	}
	return edges
}

// AllPairs returns the pairs of two tracers, in the order of integrate.Problem.Xi.
func AllPairs() []int { return []int{estimate.First, estimate.Cross, estimate.Second} }
