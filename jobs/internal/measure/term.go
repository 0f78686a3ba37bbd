package measure

import (
	"context"
	"math"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"xicov/comm"
	"xicov/count"
	"xicov/decomp"
	"xicov/estimate"
	"xicov/internal/fault"
	"xicov/internal/monitor"
)

// countTerm counts the steps of a term that the journal does not hold.
func (c *counting) countTerm(ctx context.Context, t *term, domains *decomp.Domains, label string) (*tally, error) {
	sum, stepWork := c.Journal.resume(c.Measurer, label, c.in.Regions), t.work(c.Binning)/float64(t.steps())
	done := 0
	if sum != nil {
		done = sum.done
	}
	if c.advance(float64(done) * stepWork); done == t.steps() {
		return sum, nil
	}
	g, err := c.placeTerm(ctx, t, domains)
	if err != nil {
		return nil, err
	}
	var more *tally
	for bins := c.binsBelow(t.rows).Size(); done < t.steps(); done = sum.done {
		if more == nil {
			more = newTally(bins, c.in.Regions, c.run.CountsSeparations())
		}
		more.done = min(stepsAtOnce(c.in.Regions*bins, stepWork), t.steps()-done)
		if err := c.countSteps(ctx, batch{t, done, done + more.done, more}, g); err != nil {
			return nil, err
		}
		c.advance(float64(more.done) * stepWork)
		if sum == nil {
			sum, more = more, nil
		} else {
			sum.absorb(more)
		}
		if err := c.Journal.note(c.Measurer, label, sum); err != nil {
			return nil, err
		}
	}
	return sum, nil
}

// stepsAtOnce returns the number of steps that make it worth sorting their pairs into the regions' bins.
func stepsAtOnce(regionBins int, stepWork float64) int {
	const workPerRegionBin, mostSteps = 1e5, 64
	return int(min(1+workPerRegionBin*float64(regionBins)/max(stepWork, 1), mostSteps))
}

// placeTerm gives the term's catalogues the forms that it needs, and returns the weights for its norm.
func (c *counting) placeTerm(ctx context.Context, t *term, domains *decomp.Domains) (classWeights, error) {
	bothHaveBits := t.first.hasBits() && t.second.hasBits()
	if t.rows > 0 {
		domains = domains.WithReach(c.binsBelow(t.rows).Reach())
	}
	for _, member := range []*catalogue{t.first, t.second} {
		f := form{joined: t.rows > 0, alone: member.hasBits() && !bothHaveBits, moment: t.moment, regions: c.in.Regions}
		if member == t.first {
			f.slices = t.slices
		}
		if err := c.place(ctx, member, domains, f); err != nil {
			return nil, err
		}
	}
	if !bothHaveBits {
		return nil, nil
	}
	return c.rules.classWeights(len(t.first.points.Bits)), nil
}

// batch is a run of a term's steps, and the empty tally that takes their pairs.
type batch struct {
	*term
	from, to int
	into     *tally
}

// countSteps fills the batch's tally with the pairs of all ranks, and with their norms.
func (c *counting) countSteps(ctx context.Context, b batch, g classWeights) error {
	stop := c.Clock.Start(monitor.Counting)
	err := c.countLocally(ctx, b)
	stop()
	defer c.Clock.Start(monitor.Waiting)()
	if err = comm.Agree(c.Comm, err); err != nil {
		clear(c.counters) // they hold the pairs of an unfinished step
		return err
	}
	b.into.sumOverRanks(c.Comm)
	for step := b.from; step < b.to; step++ {
		if b.slices > 0 && step > 0 {
			break // the sums of weights know no slices, so the first step takes the whole norm
		}
		first, second := b.partsOf(step)
		b.into.addNorms(b.first.sums, b.second.sums, first, second, b.auto(), g)
	}
	return nil
}

// countLocally counts this rank's share of a batch, one pair of regions at a time.
func (c *counting) countLocally(ctx context.Context, b batch) error {
	var large, small []border
	for _, pair := range b.borders(max(c.in.Regions, 1)) {
		if pair.a == pair.b {
			large = append(large, pair)
		} else {
			small = append(small, pair)
		}
	}
	// Two regions have too few pairs to share among threads, so each thread takes its own, if there are enough.
	const bordersPerThread = 4
	if c.Threads < 2 || len(small) < bordersPerThread*c.Threads {
		large, small = append(large, small...), nil
	}
	counter, err := c.counter(c.kindOf(b.term))
	if err != nil {
		return err
	}
	for _, pair := range large {
		if err := pair.count(ctx, counter); err != nil {
			return err
		}
		b.into.enter(pair.a, pair.b, counter)
	}
	if small == nil {
		return ctx.Err()
	}
	return c.countOnEachThread(ctx, b, small)
}

func (c *counting) countOnEachThread(ctx context.Context, b batch, borders []border) error {
	var (
		threads  errgroup.Group
		taken    atomic.Int64
		entering sync.Mutex
	)
	options := c.optionsOf(c.kindOf(b.term))
	options.Threads = 1
	for range c.Threads {
		threads.Go(func() error {
			counter, err := count.NewCounter(options)
			for next := taken.Add(1) - 1; err == nil && next < int64(len(borders)); next = taken.Add(1) - 1 {
				pair := borders[next]
				err = pair.count(ctx, counter)
				entering.Lock()
				b.into.enter(pair.a, pair.b, counter)
				entering.Unlock()
			}
			return err
		})
	}
	return threads.Wait()
}

// border lists the pieces whose pairs have their members in two regions, which may be the same.
type border struct {
	a, b   int
	auto   bool
	pieces [][2]*decomp.Piece
}

// borders returns the pairs of regions between which this rank may find pairs.
func (b batch) borders(regions int) (borders []border) {
	for i := range regions {
		for j := i; j < regions; j++ {
			pair := border{a: i, b: j, auto: b.auto()}
			for step := b.from; step < b.to; step++ {
				first, second := b.partsOf(step)
				add := func(from, to int) {
					p, q := b.first.placed.Piece(first, from), b.second.placed.Piece(second, to)
					if regions == 1 || b.first.domains.Near(p, q) {
						pair.pieces = append(pair.pieces, [2]*decomp.Piece{p, q})
					}
				}
				if add(i, j); i != j && (!pair.auto || first != second) {
					add(j, i)
				}
			}
			if pair.pieces != nil {
				borders = append(borders, pair)
			}
		}
	}
	return borders
}

func (b border) count(ctx context.Context, counter *count.Counter) (err error) {
	for _, pieces := range b.pieces {
		switch {
		case !b.auto:
			err = decomp.Cross(ctx, counter, pieces[0], pieces[1])
		case b.a == b.b && pieces[0].Part == pieces[1].Part:
			err = decomp.Auto(ctx, counter, pieces[0])
		default:
			err = decomp.Across(ctx, counter, pieces[0], pieces[1])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// checkNorm refuses a count that cannot be divided by its norm.
func (t *term) checkNorm(c estimate.Counts) error {
	tables := t.first.table
	if !t.auto() {
		tables += " and " + t.second.table
	}
	switch {
	case math.IsNaN(c.Norm) || math.IsInf(c.Norm, 0):
		return fault.Inputf("the weights of %s are so large that their products overflow; scale them down", tables)
	case c.Norm != 0:
		return nil
	case t.share() < 1:
		return fault.Inputf("no part of %s holds a pair with a weight; split into fewer parts", tables)
	}
	return fault.Inputf("the pairs of %s have a total weight of 0, so %s cannot be normalised; check the weights", tables, t.name())
}
