package count

import (
	"context"
	"sync/atomic"
)

// worker is one thread's state. It takes groups of the first tree from a
// queue, and finds the points of the second that may be in their reach.
type worker struct {
	*Counter
	task
	totals []total
	leaves []*node
	spans  []span
	batch  batch
	// vector is nil for the plain kernel.
	vector *vectorWorker
}

func newWorker(c *Counter) *worker {
	w := &worker{Counter: c, totals: make([]total, c.metric.n0*c.metric.n1)}
	if c.plan != nil {
		w.vector = newVectorWorker(w)
	}
	return w
}

func (w *worker) run(ctx context.Context, t task, taken *atomic.Int64) {
	w.task = t
	// The worker outlives the count, and must not keep its catalogues alive.
	defer func() { w.task, w.leaves = task{}, nil }()
	if w.vector != nil {
		w.vector.begin()
	}
	for ctx.Err() == nil {
		next := int(taken.Add(1)) - 1
		if next >= len(t.first.groups) {
			return
		}
		w.countGroup(ctx, t.first.groups[next])
	}
}

func (w *worker) countGroup(ctx context.Context, index int32) {
	group := &w.first.nodes[index]
	w.leaves = w.first.appendLeaves(w.leaves[:0], index, w.reach)
	w.findSpans(group)
	if len(w.spans) == 0 {
		return
	}
	if w.vector != nil && w.vector.countGroup(ctx, group) {
		return
	}
	for _, s := range w.spans {
		w.countPlainly(ctx, s)
	}
}

// findSpans lists the group's neighbours. In an auto count the first span
// starts with the group itself, and no other span holds a point of the group.
func (w *worker) findSpans(group *node) {
	w.spans = w.spans[:0]
	after := int32(0)
	if w.auto {
		w.spans, after = append(w.spans, span{start: group.start, end: group.end}), group.end
	}
	around := w.neighbourhood(&group.bounds, vector{})
	for image, shift := range w.images {
		around.bounds = bounds{group.lo.minus(shift), group.hi.minus(shift)}
		if !around.touches(&w.second.nodes[0].bounds) {
			continue
		}
		if w.auto && image > 0 && around.touches(&group.bounds) {
			// Only in a box hardly larger than the reach does a group meet its own image.
			w.countPlainly(context.Background(), span{group.start, group.end, uint8(image)})
		}
		w.spans = w.second.appendSpans(w.spans, &around, after, uint8(image))
	}
}
