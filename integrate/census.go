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
// the count in a bin is right to about 3e-4.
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
			inner = max(locate(a.SEdges, a.SEdges[rows]/3), 0)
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

// censusTaker is one thread's workspace.
type censusTaker struct {
	census
	kernel *kernel.Kernel
	visit  kernel.Visit
	trees  [2]kernel.Tree
}

// countParts sums this rank's share of the pairs that fall within a part. Threads
// take whole parts while there are enough to go round, and share the leaves of the rest.
func (o Options) countParts(ctx context.Context, a, b *cloud, regions, rows, parts int, key seeded.Key) (census, error) {
	takers := make([]censusTaker, o.Threads)
	for i := range takers {
		t := &takers[i]
		t.census, t.kernel = newCensus(a.bins(), regions), kernel.New(o.Kernel, a.Geometry)
		t.kernel.SetOutput(kernel.Output{Rows: rows, Tags: regions > 0})
		if t.visit = t.addHits; regions > 0 {
			t.visit = t.addHitsByRegion
		}
	}
	firstParts, secondParts := a.split(parts, key), [][]int32(nil)
	if a != b {
		secondParts = b.split(parts, key)
	}
	plant := func(t *censusTaker, part int) (first, second *kernel.Tree) {
		if a.plant(&t.trees[0], firstParts[part]); a == b {
			return &t.trees[0], &t.trees[0]
		}
		b.plant(&t.trees[1], secondParts[part])
		return &t.trees[0], &t.trees[1]
	}
	whole := 0
	if mostThreads := comm.Reduce(o.Comm, comm.OpMax, int64(o.Threads)); parts >= 2*int(mostThreads) {
		whole = parts
	}
	if parts < 8*o.Comm.Size() { // an uneven share would show
		whole -= whole % o.Comm.Size()
	}
	err := o.share(ctx, whole, func(thread, part int) {
		first, second := plant(&takers[thread], part)
		for leaf := 0; leaf < first.Leaves() && ctx.Err() == nil; leaf++ {
			takers[thread].kernel.Walk(first, leaf, second, a.reach(rows), takers[thread].visit)
		}
	})
	for part := whole; part < parts && err == nil; part++ {
		first, second := plant(&takers[0], part)
		err = o.share(ctx, first.Leaves(), func(thread, leaf int) {
			takers[thread].kernel.Walk(first, leaf, second, a.reach(rows), takers[thread].visit)
		})
	}
	for i := range takers[1:] {
		floats.Add(takers[0].values, takers[i+1].values)
	}
	return takers[0].census, comm.Agree(o.Comm, err)
}

// share deals n items out to the ranks in turn, and gives each of this rank's to a free thread.
func (o Options) share(ctx context.Context, n int, work func(thread, item int)) error {
	var taken atomic.Int64
	return o.inThreads(ctx, func(ctx context.Context, thread int) error {
		for ctx.Err() == nil {
			item := int(taken.Add(1)-1)*o.Comm.Size() + o.Comm.Rank()
			if item >= n {
				break
			}
			work(thread, item)
		}
		return ctx.Err()
	})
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

// plant builds the tree of a part. It may overwrite members.
func (cl *cloud) plant(tree *kernel.Tree, members []int32) {
	part := cl
	if len(members) < len(cl.points)/4 { // scattered, so fetch them in a loop whose cache misses overlap
		part = &cloud{points: make([]point, len(members)), firstID: cl.firstID}
		for m, i := range members {
			part.points[m], members[m] = cl.points[i], int32(m)
		}
	}
	tree.Build(len(members), func(m int) kernel.Link {
		i := int(members[m])
		return part.link(i, part, i, part.points[i].weight)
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
