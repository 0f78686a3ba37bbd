package integrate

import (
	"cmp"
	"context"
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"xicov/comm"
	"xicov/count"
	"xicov/estimate"
	"xicov/integrate/internal/kernel"
	"xicov/internal/seeded"
	"xicov/survey"
)

// censusPairs is the number of random pairs up to which all are counted. Beyond
// it the randoms are split into parts, fewer for the smaller separations, and
// the count in a bin is right to about 2e-4.
const censusPairs = 2e9

// census holds the sums over unordered pairs of randoms that need no xi, for each
// region (or just one) and each bin. A pair gives each of its regions half.
type census struct {
	bins   int
	values []float64
}

// The sums of a census.
const (
	ofWeights      = iota // w_i w_j
	ofSquares             // (w_i w_j)^2
	ofInnerSquares        // the same, over the pairs within one region
	censusSums
)

func newCensus(bins, regions int) census {
	return census{bins, make([]float64, censusSums*bins*max(regions, 1))}
}

func (c census) regions() int { return len(c.values) / (censusSums * c.bins) }

func (c census) at(sum, region, bin int) float64 {
	return c.values[(region*c.bins+bin)*censusSums+sum]
}

func (c census) total(sum, bin int) (total float64) {
	for region := range c.regions() {
		total += c.at(sum, region, bin)
	}
	return total
}

func (c census) addHits(_ *kernel.Link, hits *kernel.Hits) {
	values, weights := c.values, hits.Weights[:len(hits.Bins)]
	for i, bin := range hits.Bins {
		w, sums := float64(weights[i]), (*[2]float64)(values[censusSums*int(bin):])
		sums[ofWeights] += w
		sums[ofSquares] += w * w
	}
}

func (c census) addHitsByRegion(first *kernel.Link, hits *kernel.Hits) {
	home, _ := regionsOf(first.Tag)
	for i, bin := range hits.Bins {
		w := float64(hits.Weights[i])
		other, _ := regionsOf(hits.Extra[i])
		sums := (*[censusSums]float64)(c.values[(home*c.bins+int(bin))*censusSums:])
		if other == home {
			sums[ofWeights], sums[ofSquares], sums[ofInnerSquares] = sums[ofWeights]+w, sums[ofSquares]+w*w, sums[ofInnerSquares]+w*w
			continue
		}
		for _, sums := range [2][]float64{sums[:], c.values[(other*c.bins+int(bin))*censusSums:]} {
			sums[ofWeights], sums[ofSquares] = sums[ofWeights]+w/2, sums[ofSquares]+w*w/2
		}
	}
}

// takeCensus is collective. It counts the pairs of two clouds, which may be the same.
func (o Options) takeCensus(ctx context.Context, a, b *cloud, regions int, key seeded.Key) (census, error) {
	total, muBins := newCensus(a.bins(), regions), a.muBins()
	for rows := a.sBins(); rows > 0; {
		pairs := float64(len(a.points)) * float64(len(b.points)) / float64(1+same(int(a.firstID), int(b.firstID))) * a.neighbourShare(a.SEdges[rows])
		parts := int(math.Ceil(pairs / cmp.Or(o.censusPairs, censusPairs)))
		inner := 0
		if parts > 1 {
			inner = max(locate(a.SEdges, a.SEdges[rows]/2), 0)
		}
		counted, err := o.countParts(ctx, a, b, regions, rows, parts, key)
		if err != nil {
			return census{}, err
		}
		for region := range total.regions() {
			lo, hi := (region*total.bins+inner*muBins)*censusSums, (region*total.bins+rows*muBins)*censusSums
			floats.AddScaled(total.values[lo:hi], float64(parts), counted.values[lo:hi])
		}
		rows = inner
	}
	comm.Sum(o.Comm, total.values)
	return total, nil
}

// countParts sums this rank's share of the unordered pairs that fall in one part.
func (o Options) countParts(ctx context.Context, a, b *cloud, regions, rows, parts int, key seeded.Key) (census, error) {
	sums, kernels := make([]census, o.Threads), make([]*kernel.Kernel, o.Threads)
	for thread := range sums {
		sums[thread], kernels[thread] = newCensus(a.bins(), regions), kernel.New(o.Kernel, a.Geometry)
		kernels[thread].SetOutput(kernel.Output{Rows: rows, Tags: regions > 0})
	}
	first, second := new(kernel.Tree), new(kernel.Tree)
	if a == b {
		second = first
	}
	firstParts, secondParts := a.split(parts, key), [][]int32(nil)
	if a != b {
		secondParts = b.split(parts, key)
	}
	var err error
	for part := 0; part < parts && err == nil; part++ {
		// Ranks share the leaves of a part only as far as there are too few parts to go round.
		sharers := 1
		if whole := parts / o.Comm.Size() * o.Comm.Size(); part >= whole {
			sharers = o.Comm.Size()
		} else if part%o.Comm.Size() != o.Comm.Rank() {
			continue
		}
		if a.plant(first, firstParts[part]); a != b {
			b.plant(second, secondParts[part])
		}
		var next atomic.Int64
		err = o.inThreads(ctx, func(ctx context.Context, thread int) error {
			visit := sums[thread].addHits
			if regions > 0 {
				visit = sums[thread].addHitsByRegion
			}
			for ctx.Err() == nil {
				leaf := int(next.Add(1)-1)*sharers + o.Comm.Rank()%sharers
				if leaf >= first.Leaves() {
					break
				}
				kernels[thread].Walk(first, leaf, second, a.reach(rows), visit)
			}
			return ctx.Err()
		})
	}
	for _, other := range sums[1:] {
		floats.Add(sums[0].values, other.values)
	}
	return sums[0], comm.Agree(o.Comm, err)
}

// split lists the points of each part. Two share one with a chance of exactly 1/parts.
func (cl *cloud) split(parts int, key seeded.Key) [][]int32 {
	members := make([][]int32, parts)
	for part := range members {
		members[part] = make([]int32, 0, len(cl.points)/parts*21/20)
	}
	for i := range cl.points {
		part := key.Item(int64(cl.firstID) + int64(i)).IntN(parts)
		members[part] = append(members[part], int32(i))
	}
	return members
}

func (cl *cloud) plant(tree *kernel.Tree, members []int32) {
	tree.Build(len(members), func(m int) kernel.Link {
		i := int(members[m])
		return cl.link(i, cl, i, cl.points[i].weight)
	})
}

// uniformCensus returns the mean census of clouds that are uniform in a box, and whose stored weights are 1.
func uniformCensus(bins count.Binning, box survey.Box, a, b *cloud) census {
	pairs := a.weight * b.weight
	if a == b {
		pairs = a.weight * (a.weight - 1) / 2
	}
	c := newCensus(bins.Size(), 0)
	for bin, n := range estimate.AnalyticRR(bins, box, pairs).Weights {
		c.values[bin*censusSums+ofWeights], c.values[bin*censusSums+ofSquares] = n, n
	}
	return c
}
