package decomp

import "xicov/comm"

const (
	searchBins = 256
	// A cut is refined until the bin that it falls in holds less than this share
	// of one rank's cost, or for searchRounds: points at one place cannot be parted.
	searchTolerance = 0.02
	searchRounds    = 4
)

// region is the space of the ranks lo to hi-1, with this rank's probes in it.
type region struct {
	lo, hi int
	space  cuboid
	probes []probe
}

func (r *region) middle() int { return (r.lo + r.hi) / 2 }

// bisect cuts space recursively, all regions of one level at once. Only
// histograms travel, and every rank derives the same cuts from them.
func bisect(c comm.Comm, probes []probe, space cuboid) []cut {
	cuts := make([]cut, c.Size())
	for level := []region{{0, c.Size(), space, probes}}; len(level) > 0; {
		var next []region
		for i, s := range findPlanes(c, level) {
			r := &level[i]
			plane := cut{axis: s.axis, at: s.at, lower: r.space, upper: r.space}
			plane.lower.hi[s.axis], plane.upper.lo[s.axis] = s.at, s.at
			cuts[r.middle()] = plane
			below := partition(r.probes, s.axis, s.at)
			for _, half := range []region{
				{r.lo, r.middle(), plane.lower, r.probes[:below]},
				{r.middle(), r.hi, plane.upper, r.probes[below:]},
			} {
				if half.hi-half.lo > 1 {
					next = append(next, half)
				}
			}
		}
		level = next
	}
	return cuts
}

// search narrows the interval [from, to] that holds a region's cut.
type search struct {
	axis         int
	from, to, at float64
	done         bool
}

func findPlanes(c comm.Comm, level []region) []search {
	searches := startSearches(c, level)
	const width = searchBins + 2 // with a bin for all below the interval, and one for all above
	costs := make([]float64, width*len(level))
	for round, done := 0, false; round < searchRounds && !done; round++ {
		clear(costs)
		for i := range searches {
			searches[i].histogram(costs[i*width:][:width], level[i].probes)
		}
		comm.Sum(c, costs)
		done = true
		for i := range searches {
			searches[i].narrow(costs[i*width:][:width], &level[i])
			done = done && searches[i].done
		}
	}
	return searches
}

// startSearches picks the axis along which each region's points reach furthest.
func startSearches(c comm.Comm, level []region) []search {
	hulls := make([]cuboid, len(level))
	for i := range level {
		hulls[i] = nowhere()
		for _, p := range level[i].probes {
			for axis, x := range p.at {
				hulls[i].stretch(axis, x)
			}
		}
	}
	unite(c, hulls)
	searches := make([]search, len(level))
	for i, hull := range hulls {
		if hull.empty() { // any plane inside the region will do
			space := &level[i].space
			searches[i] = search{at: max(space.lo[0], min(0, space.hi[0])), done: true}
			continue
		}
		axis := hull.longestAxis()
		searches[i] = search{axis: axis, from: hull.lo[axis], to: hull.hi[axis], at: hull.lo[axis], done: hull.side(axis) == 0}
	}
	return searches
}

func (s *search) histogram(costs []float64, probes []probe) {
	if s.done {
		return
	}
	perLength := searchBins / (s.to - s.from)
	for i := range probes {
		switch p := &probes[i]; {
		case p.at[s.axis] < s.from:
			costs[0] += p.cost
		case p.at[s.axis] > s.to:
			costs[searchBins+1] += p.cost
		default:
			costs[1+max(0, min(searchBins-1, int((p.at[s.axis]-s.from)*perLength)))] += p.cost
		}
	}
}

// narrow moves to the bin in which the cost below reaches the lower ranks' share.
func (s *search) narrow(costs []float64, r *region) {
	if s.done {
		return
	}
	var total float64
	for _, cost := range costs {
		total += cost
	}
	perRank := total / float64(r.hi-r.lo)
	missing := perRank*float64(r.middle()-r.lo) - costs[0]
	bin := 1
	for ; bin < searchBins && missing > costs[bin]; bin++ {
		missing -= costs[bin]
	}
	step := (s.to - s.from) / searchBins
	s.from, s.to = min(s.to, s.from+float64(bin-1)*step), min(s.to, s.from+float64(bin)*step)
	s.at = s.from
	if missing > 0 && costs[bin] > 0 {
		s.at = min(s.to, s.from+step*missing/costs[bin])
	}
	s.done = costs[bin] <= searchTolerance*perRank || s.from == s.to
}

// partition moves the probes below the plane to the front and returns their number.
func partition(probes []probe, axis int, at float64) int {
	below := 0
	for i := range probes {
		isBelow := 0
		if probes[i].at[axis] < at {
			isBelow = 1
		}
		probes[i], probes[below] = probes[below], probes[i]
		below += isBelow
	}
	return below
}
