package count

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"

	"xicov/survey"
)

// Options say what a Counter counts and how.
type Options struct {
	Binning Binning
	Box     survey.Box
	// Threads is the number of goroutines that count; 0 means 1.
	Threads int
	Kernel  Kernel
	// MeanSeparation fills Histogram.Separations, at a few times the cost.
	MeanSeparation bool
	// RoughSeparation fills it at little cost, for modes s and smu, but each
	// pair's s is off by up to 1e-6 of the reach. That error averages out, and
	// depends on the kernel and the tree. The counts and weights stay exact.
	RoughSeparation bool
	Rule            PairRule
}

func (o *Options) separations() bool { return o.MeanSeparation || o.RoughSeparation }

// Counter adds up pairs over any number of counts, until they are taken. It
// is for one goroutine at a time. A count stops within milliseconds when its
// context is cancelled; after any error the sums are void.
type Counter struct {
	options Options
	metric  metric
	reach   float64
	close   *closeRule
	images  images
	// plan is nil for the plain kernel.
	plan    *plan
	workers []*worker
}

// NewCounter checks the options and returns a Counter with empty sums.
func NewCounter(o Options) (*Counter, error) {
	if err := o.Binning.Validate(o.Box); err != nil {
		return nil, err
	}
	var err error
	if o.Kernel, err = ParseKernel(string(o.Kernel)); err != nil {
		return nil, err
	}
	c := &Counter{options: o, metric: newMetric(o.Binning), reach: o.Binning.Reach(), images: imagesOf(o.Box)}
	if c.close, err = newCloseRule(o.Rule, o.Binning, o.Box); err != nil {
		return nil, err
	}
	if o.Kernel != Go {
		c.plan = newPlan(o.Binning, &c.metric, o.Kernel, o.RoughSeparation)
	}
	return c, nil
}

// Auto adds the pairs within t.
func (c *Counter) Auto(ctx context.Context, t *Tree) error {
	return c.run(ctx, task{first: t, second: t, auto: true, bothWays: c.options.Binning.Oriented()})
}

// Cross adds the pairs of a point of a, which comes first, and a point of b.
func (c *Counter) Cross(ctx context.Context, a, b *Tree) error {
	return c.run(ctx, task{first: a, second: b})
}

// AutoAcross adds the pairs between two pieces of one catalogue as Auto would
// count them. It differs from Cross only if the binning is [Binning.Oriented].
func (c *Counter) AutoAcross(ctx context.Context, a, b *Tree) error {
	return c.run(ctx, task{first: a, second: b, bothWays: c.options.Binning.Oriented()})
}

// Take returns the sums so far and sets them to zero.
func (c *Counter) Take() Histogram {
	size := c.metric.n0 * c.metric.n1
	h := Histogram{Pairs: make([]int64, size), Weights: make([]float64, size)}
	if c.options.separations() {
		h.Separations = make([]float64, size)
	}
	c.TakeInto(h)
	return h
}

// TakeInto adds the sums so far to each of the histograms, and sets them to
// zero. It leaves out the columns that a histogram lacks.
func (c *Counter) TakeInto(histograms ...Histogram) {
	for _, w := range c.workers {
		if w.vector != nil {
			w.vector.settle()
		}
		for _, h := range histograms {
			for i := range h.Pairs {
				h.Pairs[i] += w.totals[i].pairs
			}
			for i := range h.Weights {
				h.Weights[i] += w.totals[i].weight
			}
			for i := range h.Separations {
				h.Separations[i] += w.totals[i].separation
			}
		}
		clear(w.totals)
	}
}

// task is one count.
type task struct {
	first, second *Tree
	// auto pairs each point with the later points only.
	auto bool
	// bothWays enters each pair in both orders, with half its weight.
	bothWays bool
	// bits is nil unless both catalogues have bit weights.
	bits *BitWeights
}

// share is the part of a pair's weight that each of its entries gets.
func (t *task) share() float64 {
	if t.bothWays {
		return 0.5
	}
	return 1
}

func (c *Counter) run(ctx context.Context, t task) error {
	if t.second.halved {
		panic("count: a halved tree can only come first in a cross count")
	}
	if len(t.first.nodes) == 0 || len(t.second.nodes) == 0 {
		return ctx.Err()
	}
	if a, b := len(t.first.points.Bits), len(t.second.points.Bits); c.options.Rule.Bits != nil && a > 0 && b > 0 {
		if a != b {
			return fmt.Errorf("the catalogues have %d and %d words of bit weights; they must have the same", a, b)
		}
		t.bits = c.options.Rule.Bits
	}
	threads := min(max(c.options.Threads, 1), len(t.first.groups))
	for len(c.workers) < threads {
		c.workers = append(c.workers, newWorker(c))
	}
	var (
		taken    atomic.Int64
		helpers  sync.WaitGroup
		failures = make([]error, threads)
	)
	work := func(thread int) {
		defer func() {
			if cause := recover(); cause != nil {
				failures[thread] = fmt.Errorf("panic while counting: %v\n%s", cause, debug.Stack())
			}
		}()
		c.workers[thread].run(ctx, t, &taken)
	}
	for thread := 1; thread < threads; thread++ {
		helpers.Go(func() { work(thread) })
	}
	work(0)
	helpers.Wait()
	if slices.ContainsFunc(failures, func(err error) bool { return err != nil }) {
		return errors.Join(failures...)
	}
	return ctx.Err()
}
