package measure

import (
	"context"
	"math"
	"slices"

	"xicov/decomp"
	"xicov/estimate"
	"xicov/internal/fault"
	"xicov/internal/monitor"
)

// maxRegionBins bounds regions times bins. A rank then holds up to 3 GB for each count.
const maxRegionBins = 1 << 26

// Count counts the input's pairs. It returns a measurement for each set of
// randoms, with the caps combined; they share DD. It reorders the input's
// points and moves them between the ranks.
func (m *Measurer) Count(ctx context.Context, in *Input) ([]estimate.Measurement, error) {
	caps, err := m.CountCaps(ctx, in)
	if err != nil {
		return nil, err
	}
	sets := make([]estimate.Measurement, len(caps))
	for set := range caps {
		sets[set] = estimate.CombineCaps(caps[set])
	}
	return sets, nil
}

// CountCaps is Count before the caps are combined: its result is indexed by set, then cap.
func (m *Measurer) CountCaps(ctx context.Context, in *Input) ([][]estimate.Measurement, error) {
	return m.count(ctx, in, false)
}

// CountRandoms returns, for each cap, the RR counts of the input's first set of
// randoms. It needs the data only to choose the number of parts.
func (m *Measurer) CountRandoms(ctx context.Context, in *Input) ([]estimate.Set, error) {
	sets, err := m.count(ctx, in, true)
	if err != nil {
		return nil, err
	}
	var caps []estimate.Set
	for _, cap := range sets[0] {
		caps = append(caps, cap.Total)
	}
	return caps, nil
}

// progressSteps is the resolution of the progress bar.
const progressSteps = 1000

// counting is the state of one call of count.
type counting struct {
	*Measurer
	in *Input
	// done and work are in the units of term.work.
	done, work float64
	progress   *monitor.Progress
}

func (m *Measurer) count(ctx context.Context, in *Input, randomsOnly bool) (sets [][]estimate.Measurement, err error) {
	if bins := m.Binning.Size(); in.Regions*bins > maxRegionBins {
		return nil, fault.Inputf("%d jackknife regions times %d bins are more than the limit of %d; use fewer of either", in.Regions, bins, maxRegionBins)
	}
	c := &counting{Measurer: m, in: in}
	plans := make([]*plan, max(1, len(m.run.Geometry.Caps)))
	for cap := range plans {
		if plans[cap], err = m.newPlan(in, cap, randomsOnly); err != nil {
			return nil, err
		}
		for _, t := range plans[cap].terms {
			m.slice(t)
			c.work += t.work(m.Binning)
		}
	}
	c.progress = m.Log.Progress("counting", progressSteps)
	defer c.progress.Finish()
	sets = make([][]estimate.Measurement, plans[0].sets)
	for cap, p := range plans {
		counted, err := c.countCap(ctx, p)
		if err != nil {
			return nil, m.Rescue(err)
		}
		for set := range sets {
			sets[set] = append(sets[set], counted[set])
		}
		plans[cap] = nil // lets go of its trees
	}
	return sets, nil
}

// countCap returns a measurement for each set of randoms.
func (c *counting) countCap(ctx context.Context, p *plan) ([]estimate.Measurement, error) {
	domains, err := c.decompose(ctx, p)
	if err != nil {
		return nil, err
	}
	defer func() {
		for _, t := range p.terms {
			t.first.restoreWeights()
			t.second.restoreWeights()
		}
	}()
	sets := make([]estimate.Measurement, p.sets)
	for set := range sets {
		sets[set] = estimate.NewMeasurement(c.in.Regions)
	}
	for _, t := range p.terms {
		counted, err := c.countTerm(ctx, t, domains, t.label(p.cap))
		if err == nil && t.moment == 0 {
			err = t.checkNorm(counted.total)
		}
		if err != nil {
			return nil, err
		}
		for set := range sets {
			if t.set == set || t.set == everySet {
				c.record(sets[set], t, counted, p.tracers[0].randoms == nil)
			}
		}
	}
	return sets, nil
}

// record enters a finished term in a measurement.
func (c *counting) record(m estimate.Measurement, t *term, counted *tally, withoutRandoms bool) {
	if _, unsplit := m.Total[t.name()]; unsplit {
		counted = counted.below(tallyIn(m, t.name()))
	}
	if t.kind == "DD" && withoutRandoms && c.box.Periodic() {
		rr := estimate.AnalyticRRBeyond(c.Binning, c.box, counted.total.Norm, c.run.Pairs.MinRp)
		if t.moment > 0 {
			rr.Norm = m.Total[t.plainName()].Norm
		}
		m.Total["RR"+t.name()[len("DD"):]] = rr
	}
	whole := len(counted.total.Weights) == c.Binning.Size()
	if t.moment > 0 && whole {
		counted = counted.withNormsOf(tallyIn(m, t.plainName()))
	}
	counted.into(m, t.name())
}

// decompose returns domains that balance the plan's counts. Those of shared
// randoms are kept, so that their trees can be.
func (c *counting) decompose(ctx context.Context, p *plan) (*decomp.Domains, error) {
	shared := slices.ContainsFunc(p.terms, func(t *term) bool { return c.shared[t.second.points] != nil })
	if kept := c.domains[p.cap]; shared && kept != nil {
		return kept, nil
	}
	defer c.Clock.Start(monitor.Decomposing)()
	var loads []decomp.Load
	for _, t := range p.terms {
		load := decomp.Load{First: t.first.points, Share: t.share()}
		if !t.auto() {
			load.Second = t.second.points
		}
		if t.rows > 0 {
			load.Share = math.Pow(c.Binning.Edges0[t.rows]/c.Binning.Edges0[len(c.Binning.Edges0)-1], 2.5)
		}
		if t.moment == 0 {
			loads = append(loads, load)
		}
	}
	domains, err := decomp.New(ctx, c.Comm, decomp.Options{Box: c.box, Reach: c.Binning.Reach(), Threads: c.Threads}, loads...)
	if shared && err == nil {
		c.domains[p.cap] = domains
	}
	return domains, err
}

func (c *counting) advance(work float64) {
	c.done += work
	c.progress.Set(int(progressSteps * c.done / c.work))
}
