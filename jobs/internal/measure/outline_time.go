package measure

import (
	"context"
	"math"
	"slices"

	"xicov/count"
	"xicov/internal/monitor"
	"xicov/survey"
)

const (
	// Pairs are estimated around firstProbes points, or more if that finds under enoughPairs.
	firstProbes = 2048
	enoughPairs = 100_000
	// timedPairs is about how many pairs a trial count takes.
	timedPairs = 2e8
	// patchSize is the number of neighbouring points that stay together in a trial.
	patchSize = 256
	// secondsPerBin is the cost of adding up one bin after each step, and of keeping it.
	secondsPerBin = 2e-8
	// secondsPerPoint is the cost of fresh memory for a point, and of sorting it into its part.
	secondsPerPoint = 1e-7
	// jackknifeCost is the time of a count by regions over that of a plain one.
	jackknifeCost = 1.15
)

// Cost is the work of some counts on one core.
type Cost struct{ Pairs, Seconds float64 }

// Cost predicts the work of one measurement, and that which a suite does only once.
func (o *Outline) Cost(ctx context.Context) (each, once Cost, err error) {
	for _, s := range o.stocks {
		if s.shared {
			once.Seconds += s.seconds
		} else {
			each.Seconds += s.seconds + secondsPerPoint*s.size
		}
	}
	type likeness struct {
		kind          string
		first, second *survey.Points
		rows          int
	}
	known := map[likeness]Cost{}
	for i, t := range slices.Concat(o.terms, o.once) {
		like := likeness{t.kind, t.first.points, t.second.points, t.rows}
		if _, found := known[like]; !found {
			if known[like], err = o.measurer.costOf(ctx, t); err != nil {
				return each, once, err
			}
		}
		sum := &each
		if i >= len(o.terms) {
			sum = &once
		}
		sum.Pairs, sum.Seconds = sum.Pairs+known[like].Pairs, sum.Seconds+known[like].Seconds
	}
	return each, once, nil
}

// stepSize returns the number of a catalogue's points in one step of a term.
func (t *term) stepSize(c *catalogue) float64 {
	if t.rows > 0 {
		return float64(c.size)
	}
	return float64(c.size) / float64(c.parts)
}

func (m *Measurer) costOf(ctx context.Context, t *term) (Cost, error) {
	options := m.optionsOf(m.kindOf(t))
	options.Threads = 1
	chance, err := pairChance(ctx, options, t.first.points, t.second.points)
	if err != nil {
		return Cost{}, err
	}
	pairs := chance * t.stepSize(t.first) * t.stepSize(t.second)
	if t.auto() {
		pairs /= 2
	}
	seconds, err := t.timeStep(ctx, options, pairs)
	if m.run.Covariance.Method == "jackknife" {
		seconds *= jackknifeCost
	}
	steps := float64(t.steps())
	return Cost{pairs * steps, (seconds + secondsPerBin*float64(options.Binning.Size())) * steps}, err
}

// pairChance returns the share of the pairs between two shuffled samples, which may be the same, that fall in the bins.
func pairChance(ctx context.Context, options count.Options, first, second *survey.Points) (float64, error) {
	counter, err := count.NewCounter(count.Options{Binning: options.Binning, Box: options.Box, Kernel: options.Kernel})
	if err != nil {
		return 0, err
	}
	available, from := first.Len(), 0
	if first == second {
		available /= 2
		from = available
	}
	others := count.NewTree(copyRows(second, from, second.Len()))
	for probes := min(firstProbes, available); ; probes = min(8*probes, available) {
		if err := counter.Cross(ctx, count.NewTree(copyRows(first, 0, probes)), others); err != nil {
			return 0, err
		}
		if found := pairsIn(counter.Take()); found >= enoughPairs || probes == available {
			return found / max(1, float64(probes)*float64(second.Len()-from)), nil
		}
	}
}

// timeStep returns the CPU time of one step, of the given number of pairs. The
// time for a pair depends on how many neighbours a point has, so where the
// samples are thinner than the catalogues the trial's bins are wider.
func (t *term) timeStep(ctx context.Context, options count.Options, pairs float64) (float64, error) {
	sizes := [2]float64{t.stepSize(t.first), t.stepSize(t.second)}
	thinning := min(1, float64(t.first.points.Len())/sizes[0], float64(t.second.points.Len())/sizes[1])
	counter, err := count.NewCounter(widened(options, thinning))
	if err != nil {
		return 0, err
	}
	first, second := copyRows(t.first.points, 0, int(thinning*sizes[0])), copyRows(t.second.points, 0, int(thinning*sizes[1]))
	if first.Len() == 0 || second.Len() == 0 {
		return 0, nil
	}
	start := monitor.CPUSeconds()
	others := count.NewTree(second)
	// Each catalogue's trees serve all its terms, and are charged to its auto count.
	var planting float64
	if t.auto() {
		planting = (monitor.CPUSeconds() - start) / thinning
	}
	stride := int(math.Ceil(pairs * thinning / timedPairs))
	run := func() error { return counter.Auto(ctx, others) }
	if !t.auto() || stride > 1 {
		patches := count.NewTree(everyNthPatch(count.NewTree(first).Points(), max(1, stride)))
		run = func() error { return counter.Cross(ctx, patches, others) }
	}
	start = monitor.CPUSeconds()
	if err := run(); err != nil {
		return 0, err
	}
	seconds, found := monitor.CPUSeconds()-start, pairsIn(counter.Take())
	if t.auto() && options.Binning.Oriented() && stride <= 1 {
		found /= 2
	} else if t.auto() && options.Binning.Oriented() {
		seconds *= 2
	}
	if found < enoughPairs { // the time then goes to the points
		return planting + seconds/thinning*float64(max(1, stride)), nil
	}
	return planting + seconds*pairs/found, nil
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

func copyRows(p *survey.Points, lo, hi int) *survey.Points {
	rows := make([]int32, hi-lo)
	for i := range rows {
		rows[i] = int32(lo + i)
	}
	return p.Take(rows)
}

func pairsIn(h count.Histogram) (pairs float64) {
	for _, n := range h.Pairs {
		pairs += float64(n)
	}
	return pairs
}
