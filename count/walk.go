package count

import "xicov/survey"

// span is a run of points of the second tree, seen through one periodic image.
type span struct {
	start, end int32
	image      uint8
}

// images are the shifts of a periodic box; the first is no shift.
type images []vector

// wholeNode is the size below which testing a node's children costs more than
// taking all its points.
const wholeNode = 32

// appendSpans appends the runs of points, from place after on, that may be in
// the neighbourhood.
func (t *Tree) appendSpans(spans []span, around *neighbourhood, after int32, image uint8) []span {
	for i := int32(0); int(i) < len(t.nodes); {
		n := &t.nodes[i]
		switch {
		case n.end <= after || !around.touches(&n.bounds):
		case n.size() > wholeNode && !around.covers(&n.bounds):
			i++
			continue
		default:
			start := max(n.start, after)
			if k := len(spans) - 1; k >= 0 && spans[k].end == start && spans[k].image == image {
				spans[k].end = n.end
			} else {
				spans = append(spans, span{start, n.end, image})
			}
		}
		i = n.next
	}
	return spans
}

func imagesOf(box survey.Box) images {
	if !box.Periodic() {
		return images{{}}
	}
	var shifts images
	turns := [...]float64{0, -1, 1}
	for _, x := range turns {
		for _, y := range turns {
			for _, z := range turns {
				shifts = append(shifts, vector{x * box[0], y * box[1], z * box[2]})
			}
		}
	}
	return shifts
}

// neighbourhood returns where the points lie that, once shifted, may pair with
// a point in b. It is widened by more than float64 rounding can move a pair.
func (c *Counter) neighbourhood(b *bounds, shift vector) neighbourhood {
	binning := &c.options.Binning
	n := neighbourhood{bounds: bounds{b.lo.minus(shift), b.hi.minus(shift)}, counts: vector{1, 1, 1}, radius: c.reach}
	if binning.Mode == RpPi && !binning.Sight.radial() {
		n.counts, n.radius, n.depth = vector{1, 1, 0}.along(binning.Sight), last(binning.Edges0), binning.depth()
	}
	slack := c.rounding(b)
	n.radius += slack
	n.depth += slack
	return n
}

// rounding bounds the float64 error of a separation from a point in b.
func (c *Counter) rounding(b *bounds) float64 {
	box := c.options.Box
	return 0x1p-48 * (b.lo.norm() + b.hi.norm() + box[0] + box[1] + box[2] + c.reach)
}
