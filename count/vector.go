package count

import (
	"context"

	"xicov/count/internal/simd"
)

// vectorWorker feeds the vector kernels. For each group it copies the
// neighbours to the frame a chunk at a time, as float32 offsets; each leaf
// then filters the chunk, and pairs its points with what is left.
type vectorWorker struct {
	*worker
	frame *simd.Frame
	cells cells
	tubes []tube
	// doubtful lists the words of the frame's Doubts that are not zero.
	doubtful [len(simd.Frame{}.Doubts)]uint16

	filter   simd.Filter
	classify simd.Classifier
	// listed means that Go adds the pairs that the kernel finds, one by one.
	listed bool
	// simple means that a pair has one bin, and the product of its points' weights.
	simple bool
	// mirrored means that the reversed pairs come from mirroring the cells;
	// twice, that they take a second pass, during which reversed is set.
	mirrored, twice, reversed bool
	// unsettled means that the cells may hold pairs, each with cellShare of its weight.
	unsettled bool
	cellShare float64

	group  *node
	centre vector
	// hasGroup means that the chunk starts with the group's own points.
	hasGroup bool
}

func newVectorWorker(w *worker) *vectorWorker {
	v := &vectorWorker{worker: w, frame: simd.NewFrame()}
	w.plan.setLayout(v.frame, w.metric.signed)
	return v
}

// begin picks the kernels for the worker's task.
func (v *vectorWorker) begin() {
	mode := v.options.Binning.Mode
	v.listed = v.bits != nil || v.options.MeanSeparation || v.options.RoughSeparation && mode != S && mode != SMu
	variant := v.plan.variant
	variant.Rough = v.options.RoughSeparation && !v.listed
	variant.Weighted = !v.listed && (v.first.points.W != nil || v.second.points.W != nil)
	mirrored := v.bothWays && v.plan.symmetric && !v.listed
	// Counts of one kind share the cells: a jackknife makes thousands of small ones.
	if variant.Weighted != v.cells.weighted || variant.Rough != v.cells.rough || mirrored != v.mirrored || v.share() != v.cellShare {
		v.settle()
	}
	v.mirrored, v.cellShare, v.unsettled = mirrored, v.share(), true
	v.twice = v.bothWays && !v.mirrored
	v.simple = !v.listed && !v.bothWays && v.close == nil && !variant.Rough
	v.filter, v.classify = variant.Kernels()
	v.cells.begin(v.frame, v.plan, variant)
	v.frame.ListOnly = v.listed
	for place := range v.frame.ChunkW {
		v.frame.ChunkW[place] = 1
	}
}

// countGroup counts the group's pairs with the worker's spans, or returns
// false if float32 cannot serve this group.
func (v *vectorWorker) countGroup(ctx context.Context, group *node) bool {
	v.group, v.centre = group, group.centre()
	e := v.extent()
	if !e.usable() {
		return false
	}
	e.trueRoot = v.cells.rough
	v.plan.setGuards(v.frame, e)
	v.setReach(e)
	v.setRows(false)
	v.frame.ChunkLen = 0
	v.setHasGroup(v.auto)
	for _, s := range v.spans {
		for s.start < s.end {
			s.start += v.gather(s)
			if v.frame.ChunkLen < simd.ChunkSize {
				continue
			}
			if v.countChunk(); ctx.Err() != nil {
				return true
			}
		}
	}
	v.countChunk()
	return true
}

func (v *vectorWorker) countChunk() {
	f := v.frame
	if f.ChunkLen == 0 {
		return
	}
	for place := range simd.Lanes {
		f.ChunkX[f.ChunkLen+place] = simd.Far
	}
	v.countLeaves()
	if v.twice {
		v.setRows(true)
		v.countLeaves()
		v.setRows(false)
	}
	if v.cells.due(v.group.size() * f.ChunkLen) {
		v.flush()
	}
	f.ChunkLen = 0
	if v.hasGroup {
		v.setHasGroup(false)
	}
}

func (v *vectorWorker) setHasGroup(has bool) {
	v.hasGroup = has
	for row := range v.group.size() {
		v.frame.RowAfter[row] = -1
		if has {
			v.frame.RowAfter[row] = int32(row)
		}
	}
}

func (v *vectorWorker) countLeaves() {
	f := v.frame
	for _, leaf := range v.leaves {
		first, end := int(leaf.start-v.group.start), int(leaf.end-v.group.start)
		f.ChunkStart = 0
		if v.hasGroup {
			f.ChunkStart = first + 1
		}
		v.setLeaf(leaf)
		if v.filter(f); f.TileLen == 0 {
			continue
		}
		if v.close != nil {
			v.divertClosePairs(leaf)
		}
		if !v.listed {
			v.countRows(first, end)
			continue
		}
		for row := first; row < end; row++ {
			v.countRows(row, row+1)
			v.addListed(v.group.start + int32(row))
		}
	}
}

// countRows runs the kernel, and settles its doubts in float64.
func (v *vectorWorker) countRows(first, end int) {
	f := v.frame
	f.FirstRow, f.EndRow = first, end
	v.classify(f, firstOf(v.cells.counts), firstOf(v.cells.sums), firstOf(v.plan.table))
	v.settleDoubts()
}

func firstOf[T uint32 | simd.Sum](values []T) *T {
	if len(values) == 0 {
		return nil
	}
	return &values[0]
}
