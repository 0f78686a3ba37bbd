package measure

import (
	"context"
	"math"
	"slices"

	"xicov/comm/local"
	"xicov/count"
	"xicov/decomp"
	"xicov/internal/monitor"
	"xicov/survey"
)

const (
	// timedPairs is about how many pairs a trial count takes.
	timedPairs = 2e8
	// patchSize is the number of neighbouring points that stay together in a trial.
	patchSize = 1024
)

// warmSeconds returns the CPU time of work. Short work is repeated, since its
// first run mostly pays for fresh memory.
func warmSeconds(work func() error) (float64, error) {
	const repeats, longEnough = 3, 0.1
	least := math.Inf(1)
	for range repeats {
		start := monitor.CPUSeconds()
		if err := work(); err != nil {
			return 0, err
		}
		if least = min(least, monitor.CPUSeconds()-start); least > longEnough {
			break
		}
	}
	return least, nil
}

// timeStep returns the CPU time of one step, of the given number of pairs. The
// time for a pair depends on how many neighbours a point has, so where the
// samples are thinner than the catalogues the trial's bins are wider.
func (t *term) timeStep(ctx context.Context, options count.Options, regions int, pairs float64) (float64, error) {
	sizes := [2]float64{t.stepSize(t.first), t.stepSize(t.second)}
	thinning := min(1, float64(t.first.points.Len())/sizes[0], float64(t.second.points.Len())/sizes[1])
	options = widened(options, thinning)
	first, second := copyRows(t.first.points, 0, int(thinning*sizes[0])), copyRows(t.second.points, 0, int(thinning*sizes[1]))
	if first.Len() == 0 || second.Len() == 0 {
		return 0, nil
	}
	start := monitor.CPUSeconds()
	count.NewTree(second)
	// Each catalogue's trees serve all its terms, and are charged to its auto count.
	var planting float64
	if t.auto() {
		planting = (monitor.CPUSeconds() - start) / thinning
	}
	labelStretches(second, regions)
	stride := max(1, int(math.Ceil(pairs*thinning/timedPairs)))
	if t.auto() && stride == 1 {
		first = second
	} else {
		labelStretches(count.NewTree(first).Points(), regions)
		first = everyNthPatch(first, stride)
	}
	seconds, found, err := timeTrial(ctx, options, first, second)
	if t.auto() && options.Binning.Oriented() { // an auto pair is entered twice
		found /= 2
	}
	if found < enoughPairs { // the time then goes to the points
		return planting + seconds/thinning*float64(stride), err
	}
	return planting + seconds*pairs/found, err
}

// labelStretches stands in for jackknife regions: in a tree's order, a stretch of points is compact.
func labelStretches(p *survey.Points, regions int) {
	p.Region = make([]int32, p.Len())
	for i := range p.Region {
		p.Region[i] = int32(i * max(regions, 1) / p.Len())
	}
}

// timeTrial counts region by region; it is an auto count if the points are the same.
func timeTrial(ctx context.Context, options count.Options, first, second *survey.Points) (seconds, pairs float64, err error) {
	counter, err := count.NewCounter(options)
	if err != nil {
		return 0, 0, err
	}
	domains, err := decomp.New(ctx, local.Single(), decomp.Options{Box: options.Box, Reach: options.Binning.Reach()})
	if err != nil {
		return 0, 0, err
	}
	pieces := map[*survey.Points][]*decomp.Piece{first: nil, second: nil}
	for p := range pieces {
		placed, err := domains.Place(ctx, p, decomp.ByRegion)
		if err != nil {
			return 0, 0, err
		}
		pieces[p] = placed.Pieces()
	}
	seconds, err = warmSeconds(func() (err error) {
		pairs = 0
		for i, a := range pieces[first] {
			for j, b := range pieces[second] {
				switch {
				case err != nil || first == second && j < i || !domains.Near(a, b):
					continue
				case a == b:
					err = decomp.Auto(ctx, counter, a)
				case first == second:
					err = decomp.Across(ctx, counter, a, b)
				default:
					err = decomp.Cross(ctx, counter, a, b)
				}
				pairs += pairsIn(counter.Take())
			}
		}
		return err
	})
	return seconds, pairs, err
}

// widened returns options in which points that are thinned by a factor have as many neighbours as before.
func widened(o count.Options, thinning float64) count.Options {
	bins := &o.Binning
	factor := math.Cbrt(1 / thinning)
	if bins.Mode == count.Theta {
		factor = min(math.Sqrt(1/thinning), max(1, 90/slices.Max(bins.Edges0)))
	}
	scaled := func(edges []float64) []float64 {
		edges = slices.Clone(edges)
		for i := range edges {
			edges[i] *= factor
		}
		return edges
	}
	if bins.Edges0 = scaled(bins.Edges0); bins.Mode == count.RpPi {
		bins.Edges1 = scaled(bins.Edges1)
	}
	if bins.Validate(o.Box) != nil {
		o.Box = survey.Box{}
	}
	return o
}

// everyNthPatch thins points in a tree's order, but leaves their neighbourhoods as dense as they are.
func everyNthPatch(p *survey.Points, n int) *survey.Points {
	n = min(n, max(1, p.Len()/patchSize))
	var rows []int32
	for i := range p.Len() {
		if i/patchSize%n == n/2 {
			rows = append(rows, int32(i))
		}
	}
	return p.Take(rows)
}
