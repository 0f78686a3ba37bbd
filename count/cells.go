package count

import (
	"math"

	"xicov/count/internal/simd"
)

// cells is the histogram that the vector kernels add to: small cells, which
// are emptied into the totals before they overflow or gather rounding errors.
// It holds the plan's copies, then a spare cell for each lane.
type cells struct {
	plan     *plan
	weighted bool
	// rough means that the cells are those of a rough kernel, whose unit of length is step.
	rough  bool
	step   float64
	counts []uint32
	sums   []simd.Sum
	// tested bounds the additions since the cells were last emptied.
	tested int
}

func (c *cells) begin(f *simd.Frame, p *plan, variant simd.Variant) {
	c.plan, c.weighted, c.rough = p, variant.Weighted, variant.Rough
	spare, width := p.copies*p.cells, 1
	if c.rough {
		width = 2
	}
	size := width * (spare + simd.Lanes)
	if c.weighted && len(c.sums) < size {
		c.sums = make([]simd.Sum, size)
	}
	if !c.weighted && len(c.counts) < size {
		c.counts = make([]uint32, size)
	}
	if c.weighted {
		width *= 2 // a Sum is two steps of an index
	}
	// With any other factor than a power of two, the roundings of a float32 would not average out.
	steps := math.Exp2(math.Floor(math.Log2(simd.ReachSteps / p.hi)))
	if f.Steps, c.step = simd.Float(steps), 1/p.scale; !c.weighted {
		c.step /= steps
	}
	for lane := range f.Spare {
		f.Spare[lane] = uint32(width * (spare + lane))
	}
}

func (c *cells) add(bin int, weight float64) {
	if !c.weighted {
		c.counts[bin]++
		return
	}
	c.sums[bin].Weight += weight
	c.sums[bin].Pairs++
}

// due notes that pairs were tested, and reports whether to empty the cells.
func (c *cells) due(tested int) bool {
	c.tested += tested
	if c.weighted {
		return c.tested > 1024*len(c.sums)
	}
	if c.rough { // one more chunk must still fit
		return c.tested > simd.MostPairs-2*simd.MaxRows*simd.ChunkSize
	}
	return c.tested > 1<<30
}

// drain passes what the first bins cells of each copy hold to add, and empties all.
func (c *cells) drain(bins int, add func(bin int, pairs int64, weight, separation float64)) {
	c.tested = 0
	for start := 0; start < c.plan.copies*c.plan.cells; start += c.plan.cells {
		for bin := range bins {
			switch cell := start + bin; {
			case c.weighted && c.rough:
				add(bin, int64(c.sums[2*cell+1].Pairs), c.sums[2*cell].Weight, c.step*c.sums[2*cell].Pairs)
			case c.weighted:
				add(bin, int64(c.sums[cell].Pairs), c.sums[cell].Weight, 0)
			case c.rough:
				pairs := int64(c.word(cell) / simd.OnePair)
				add(bin, pairs, float64(pairs), c.step*float64(int64(c.word(cell)%simd.OnePair)))
			default:
				add(bin, int64(c.counts[cell]), float64(c.counts[cell]), 0)
			}
		}
	}
	if c.weighted {
		clear(c.sums)
	} else {
		clear(c.counts)
	}
}

func (c *cells) word(cell int) uint64 {
	return uint64(c.counts[2*cell]) | uint64(c.counts[2*cell+1])<<32
}

// flush moves everything that the kernel has counted to the worker's totals.
func (v *vectorWorker) flush() {
	n1, share := v.metric.n1, v.cellShare
	v.cells.drain(len(v.totals), func(bin int, pairs int64, weight, separation float64) {
		if pairs == 0 {
			return
		}
		v.totals[bin].add(pairs, share*weight)
		v.totals[bin].separation += share * separation
		if v.mirrored {
			mirror := &v.totals[bin+n1-1-2*(bin%n1)]
			mirror.add(pairs, share*weight)
			mirror.separation += share * separation
		}
	})
}

// settle flushes the cells unless they are known to be empty.
func (v *vectorWorker) settle() {
	if v.unsettled {
		v.flush()
		v.unsettled = false
	}
}
