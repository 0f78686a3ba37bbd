package integrate

import (
	"math"
	"slices"
)

// jackknifeEffort is the share of the pairs that the jackknife's model gets,
// since it only has to fix one number.
const jackknifeEffort = 0.1

// batchSize returns the pairs of a batch in units of a full one. The first
// batches are small, so that a loose tolerance is soon met.
func batchSize(batch int) float64 {
	const stages = 5
	return math.Ldexp(1, -2*max(0, stages-batch/Subsamples))
}

// pass sums the pairs of a link from one source and a link from another, which
// may be the same. With RR over unordered pairs, each term of the covariance
// (eqs. A2, A16 and A17) is the sum of its passes, with no other factor.
type pass struct {
	first, second *source
	// heads and tails are the legs that the links' ends fall in.
	heads, tails *leg
	term         int
	jackknife    *jackknife
	// share multiplies the links of each level.
	share float64
}

// term returns the index of a term, and adds it if it is new. Its block is that
// of a leg, or the whole matrix if the leg is nil.
func (in *Integrator) term(powers [2]int, block *leg, jackknife bool) int {
	t := Term{Powers: powers, Jackknife: jackknife, Size: len(in.legs) * in.layout.slots}
	if block != nil {
		t.Offset, t.Size = block.offset, in.layout.slots
	}
	at := slices.IndexFunc(in.terms, func(other Term) bool {
		return other.Powers == t.Powers && other.Jackknife == t.Jackknife && other.Offset == t.Offset && other.Size == t.Size
	})
	if at < 0 {
		at, in.terms = len(in.terms), append(in.terms, t)
	}
	return at
}

func powersOf(tracers ...int) (powers [2]int) {
	for _, t := range tracers {
		powers[t]++
	}
	return powers
}

func (in *Integrator) plan() {
	n := len(in.tracers)
	for link := range n * n {
		x, z := link/n, link%n
		for other := link; other < n*n; other++ {
			y, w := other/n, other%n
			in.addPass(in.tracers[x].links[z], in.tracers[y].links[w], in.leg(x, y), in.leg(z, w), powersOf())
		}
		for y, t := range in.tracers {
			in.addPass(in.tracers[x].links[z], t.points, in.leg(x, y), in.leg(z, y), powersOf(y))
		}
	}
	for _, l := range in.legs {
		if l.c2 = in.term(powersOf(l.first, l.second), l, false); l.jackknife != nil {
			l.jackknife.c2, l.jackknife.c4 = in.term(powersOf(l.first, l.second), l, true), in.term(powersOf(), l, true)
		}
	}
	in.shareEffort()
	in.levels = chooseLevels(in.tracers[0].summed, in.tracers[0].links[0].xi)
}

func (in *Integrator) addPass(first, second *source, heads, tails *leg, powers [2]int) {
	if heads == nil || tails == nil {
		return
	}
	p := pass{first: first, second: second, heads: heads, tails: tails, term: in.term(powers, nil, false)}
	in.passes = append(in.passes, p)
	if heads == tails && heads.jackknife != nil {
		p.jackknife, p.term = heads.jackknife, in.term(powers, heads, true)
		in.passes = append(in.passes, p)
	}
}

// shareEffort gives each pass pairs in proportion to its noise beside the shot
// noise of its legs, which minimises the sum of the variances.
func (in *Integrator) shareEffort() {
	in.passes = slices.DeleteFunc(in.passes, func(p pass) bool { return p.first.yield == 0 || p.second.yield == 0 })
	shot := func(l *leg) float64 { return in.tracers[l.first].points.mass * in.tracers[l.second].points.mass }
	const tripleGain = 1.5 // a triple's noise lies nearer the diagonal, where it matters more
	var total float64
	for i := range in.passes {
		p := &in.passes[i]
		p.share = p.first.mass * p.second.mass / math.Sqrt(shot(p.heads)*shot(p.tails))
		if p.second.xi == nil {
			p.share *= tripleGain
		}
		if p.jackknife == nil {
			total += p.share / p.orders()
		}
	}
	const least = 0.002 // keeps a faint term's own errors meaningful
	for i := range in.passes {
		p := &in.passes[i]
		if p.share = max(p.share/total, least); p.jackknife != nil {
			p.share *= jackknifeEffort
		}
		p.share = coarse(math.Sqrt(p.share))
	}
}

// orders returns 2 if the pass meets each pair of links in only one of its two orders.
func (p pass) orders() float64 {
	if p.first == p.second {
		return 2
	}
	return 1
}
