package count

import "xicov/count/internal/simd"

// cells is the histogram that the vector kernels add to: small cells, which
// are emptied into the totals before they overflow or gather rounding errors.
// It holds the plan's copies, then a spare cell for each lane.
type cells struct {
	plan     *plan
	weighted bool
	counts   []uint32
	sums     []simd.Sum
	// tested bounds the additions since the cells were last emptied.
	tested int
}

func (c *cells) begin(f *simd.Frame, p *plan, weighted bool) {
	c.plan, c.weighted = p, weighted
	spare, width := p.copies*p.cells, 1
	switch {
	case weighted && c.sums == nil:
		c.sums = make([]simd.Sum, spare+simd.Lanes)
	case !weighted && c.counts == nil:
		c.counts = make([]uint32, spare+simd.Lanes)
	}
	if weighted {
		width = 2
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
	return c.tested > 1<<30
}

// drain passes what the first bins cells of each copy hold to add, and empties all.
func (c *cells) drain(bins int, add func(bin int, pairs int64, weight float64)) {
	c.tested = 0
	for start := 0; start < c.plan.copies*c.plan.cells; start += c.plan.cells {
		if c.weighted {
			for bin, sum := range c.sums[start : start+bins] {
				add(bin, int64(sum.Pairs), sum.Weight)
			}
			continue
		}
		for bin, pairs := range c.counts[start : start+bins] {
			add(bin, int64(pairs), float64(pairs))
		}
	}
	if c.weighted {
		clear(c.sums)
	} else {
		clear(c.counts)
	}
}
