package decomp

import (
	"cmp"
	"slices"

	"xicov/comm"
	"xicov/internal/seeded"
	"xicov/survey"
)

const (
	// pointCost is what a point of a count's first catalogue costs in pairs,
	// for its place in the tree and its search for neighbours.
	pointCost = 150
	// probesPerRank points of each load, on average, stand in for all. They
	// fix a domain's cost to about 1%.
	probesPerRank = 1 << 15
)

// probe is a sampled point, with the cost of all those that it stands for.
type probe struct {
	at   [3]float64
	cost float64
}

// appendProbes samples the load's first catalogue, whose owners do the counting.
func appendProbes(probes []probe, c comm.Comm, o Options, load Load) []probe {
	first, second, share := load.First, load.Second, cmp.Or(load.Share, 1)
	if second == nil {
		second, share = first, share/2
	}
	sizes := []int64{int64(first.Len()), int64(second.Len())}
	comm.Sum(c, sizes)
	if sizes[0] == 0 || sizes[1] == 0 {
		return probes
	}
	density := newMesh(o, extent(c, o.Box, first, second), sizes[1])
	density.fill(c, second)

	stride := 1 + int(sizes[0]-1)/(probesPerRank*c.Size())
	probes = slices.Grow(probes, first.Len()/stride+1)
	// A random point of each stride: a fixed one could keep step with a lattice.
	jitter := seeded.New(int64(c.Rank()), "probes").Stream()
	for start := 0; start < first.Len(); start += stride {
		n := min(stride, first.Len()-start)
		at := first.Position(start + jitter.IntN(n))
		probes = append(probes, probe{at, float64(n) * (pointCost + share*density.neighbours(at))})
	}
	return probes
}

func extent(c comm.Comm, box survey.Box, first, second *survey.Points) cuboid {
	if box.Periodic() {
		return allSpace(box)
	}
	hull := []cuboid{nowhere()}
	hull[0].include(first)
	if second != first {
		hull[0].include(second)
	}
	unite(c, hull)
	return hull[0]
}
