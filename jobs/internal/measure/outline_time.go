package measure

import (
	"context"
	"slices"

	"xicov/count"
	"xicov/survey"
)

const (
	// Pairs are estimated around firstProbes points, or more if that finds under enoughPairs.
	firstProbes = 2048
	enoughPairs = 100_000
	// secondsPerBin is the cost of adding up one bin after each step.
	secondsPerBin = 5e-9
	// secondsPerPoint is the cost of fresh memory for a point, which the later mocks of a suite reuse.
	secondsPerPoint = 1e-7
)

// Cost is the work of some counts on one core.
type Cost struct{ Pairs, Seconds float64 }

// Cost predicts the work of one measurement, and that which a suite does only once.
func (o *Outline) Cost(ctx context.Context) (each, once Cost, err error) {
	for _, s := range o.stocks {
		if s.shared {
			once.Seconds += s.seconds
		} else {
			each.Seconds += s.seconds
		}
		once.Seconds += secondsPerPoint * s.size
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
	seconds, err := t.timeStep(ctx, options, m.regions(), pairs)
	bins := float64(options.Binning.Size() * (1 + 2*m.regions()))
	steps := float64(t.steps())
	return Cost{pairs * steps, (seconds + secondsPerBin*bins) * steps}, err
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
