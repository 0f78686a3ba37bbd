// Package decomp shares pair counts among ranks.
//
// [New] cuts space into one cuboid for each rank, so that all have the same
// expected work. [Domains.Place] moves a catalogue's points to their owners and
// fetches the halo: the other ranks' points within reach. [Auto], [Across] and
// [Cross] then add this rank's share of the pairs to a counter, without any
// communication, and [Sum] adds up the ranks. Each pair falls to exactly one rank.
//
// Halo points keep their coordinates: it is the counter that finds periodic
// images, so a pair's separation is the same bits on any number of ranks. On
// one rank nothing is estimated, copied or sent.
//
// What takes a context and returns an error is collective, and returns the same
// error on every rank, except for the three counts.
package decomp

import (
	"context"

	"xicov/comm"
	"xicov/survey"
)

// Options describe the space that is shared out.
type Options struct {
	// Box is zero for open geometry. Otherwise all points must lie inside it.
	Box survey.Box
	// Reach is the largest separation that is counted: count.Binning.Reach.
	Reach float64
	// Threads is the number of goroutines that build trees; 0 means 1.
	Threads int
}

// Load is a count that the domains should balance. It has no effect on results.
type Load struct {
	// First and Second are this rank's rows of the catalogues. Second is nil,
	// on every rank, for an auto count.
	First, Second *survey.Points
	// Share is the fraction of the pairs that will be counted, such as 1/parts
	// for split randoms. Zero means 1.
	Share float64
}

// Domains is a division of space among the ranks of a group.
type Domains struct {
	comm    comm.Comm
	options Options
	// cuts[m] divides the ranks lo to hi-1, where m = (lo+hi)/2, into those below m and the rest.
	cuts []cut
}

// cut is a plane. A point on it belongs to the upper side.
type cut struct {
	axis         int
	at           float64
	lower, upper cuboid
}

// New divides space so that the ranks share the loads evenly. Every rank gives
// the same list of counts. No point moves yet.
func New(ctx context.Context, c comm.Comm, o Options, loads ...Load) (*Domains, error) {
	d := &Domains{comm: c, options: o}
	if c.Size() > 1 {
		var probes []probe
		for _, load := range loads {
			probes = appendProbes(probes, c, o, load)
			if err := comm.Agree(c, ctx.Err()); err != nil {
				return nil, err
			}
		}
		d.cuts = bisect(c, probes, allSpace(o.Box))
	}
	return d, comm.Agree(c, ctx.Err())
}

// WithReach returns the same domains with halos of another width.
func (d *Domains) WithReach(reach float64) *Domains {
	other := *d
	other.options.Reach = reach
	return &other
}

// Owner returns the rank whose domain holds a position.
func (d *Domains) Owner(position [3]float64) int {
	lo, hi := 0, d.comm.Size()
	for hi-lo > 1 {
		middle := (lo + hi) / 2
		if c := &d.cuts[middle]; position[c.axis] < c.at {
			hi = middle
		} else {
			lo = middle
		}
	}
	return lo
}

// visitNear calls visit for each other rank from lo to hi-1 whose domain is within reach of spot.
func (d *Domains) visitNear(spot *cuboid, lo, hi int, visit func(rank int)) {
	if hi-lo == 1 {
		if lo != d.comm.Rank() {
			visit(lo)
		}
		return
	}
	middle := (lo + hi) / 2
	c := &d.cuts[middle]
	if d.withinReach(spot, &c.lower) {
		d.visitNear(spot, lo, middle, visit)
	}
	if d.withinReach(spot, &c.upper) {
		d.visitNear(spot, middle, hi, visit)
	}
}

// withinReach errs on the near side, by far more than any rounding of a separation.
func (d *Domains) withinReach(a, b *cuboid) bool {
	const slack = 1e-9
	box := &d.options.Box
	reach := d.options.Reach + slack*(d.options.Reach+box[0]+box[1]+box[2])
	return a.gapSquared(b, box) <= reach*reach
}
