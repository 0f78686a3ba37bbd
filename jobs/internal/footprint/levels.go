package footprint

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"xicov/comm"
	"xicov/count"
	"xicov/decomp"
	"xicov/integrate/window"
	"xicov/internal/fault"
	"xicov/internal/monitor"
	"xicov/internal/seeded"
	"xicov/survey"
)

const (
	// levelBins equal bins reach from 0, and the upper half of them are the level's own. The last level keeps them all, and has more.
	levelBins, lastBins = 48, 96
	muBins              = 100
	// sampleSize points, split into parts, outline the survey to about 0.2%.
	sampleSize = 400_000
	// smallestPart has enough pairs to outweigh the set-up of its count.
	smallestPart = 300
	// neighbours is the number of pairs for each point that the last level may count.
	neighbours = 50
	// closest is the share of the reach below which two points are one, as when tracers share their randoms.
	closest = 1e-6
)

// A level counts a random share of the pairs, at the separations from half its reach to its reach.
type level struct {
	reach float64
	kept  float64 // share of the points
	parts int     // only pairs within a part are counted
	last  bool    // it has every pair, and goes down to 0
}

// newLevel thins the points so that about budget pairs remain within the reach, where a given share of all pairs lies.
func newLevel(reach, points, share, budget float64) level {
	if points*share/2 <= max(neighbours, budget/points) {
		return level{reach: reach, kept: 1, parts: 1, last: true}
	}
	needed := math.Sqrt(2 * budget / share)
	sample := min(points, max(needed, min(sampleSize, needed*needed/smallestPart)))
	parts := max(1, int(sample*sample/(needed*needed)))
	return level{reach: reach, kept: sample / points, parts: parts}
}

func (l level) edges() []float64 {
	bins := levelBins
	if l.last {
		bins = lastBins
	}
	edges := floats.Span(make([]float64, bins+1), 0, l.reach)
	edges[0], edges[bins] = closest*l.reach, l.reach
	return edges
}

// countLevels counts the windows from the survey's diameter down, halving the reach. Each level
// tells the next how many pairs to expect, so all cost about the same whatever the survey's shape.
func (o Options) countLevels(ctx context.Context, p *survey.Points, totals []float64, keys []window.Key) (*window.Counts, error) {
	lo, hi := o.bounds(func(x [3]float64) [3]float64 { return x }, p)
	reach, unit := 1.001*floats.Distance(lo[:], hi[:], 2), 1.0
	if reach == 0 {
		return nil, fault.Inputf("all the randoms lie at one place, so they outline no survey")
	}
	if o.Angular {
		reach, unit = math.Asin(min(1, reach/2))*360/math.Pi, math.Pi/180
	}
	points := float64(comm.Total(o.Comm, int64(p.Len())))
	budget := min(max(50*points, 5e6), 5e7) // 0.07% to 0.2% in each bin
	progress := o.Log.Progress("windows", 2+int(math.Log2(max(1, points/neighbours))/3))
	defer progress.Finish()

	counts := &window.Counts{Angular: o.Angular, Points: points, Sums: map[window.Key][][]float64{}}
	for share := 1.0; ; reach /= 2 {
		l := newLevel(reach, points, share, budget)
		sums, pairs, all, err := o.countLevel(ctx, l, p, totals, keys)
		if err != nil {
			return nil, err
		}
		edges, first := l.edges(), levelBins/2
		floats.Scale(unit, edges)
		if l.last {
			first = 0
		}
		counts.Edges = slices.Concat(edges[first+1:], counts.Edges)
		counts.Pairs = slices.Concat(pairs[first:], counts.Pairs)
		for k, rows := range sums {
			counts.Sums[k] = slices.Concat(rows[first:], counts.Sums[k])
		}
		if l.last {
			counts.Edges = slices.Insert(counts.Edges, 0, 0)
			return counts, nil
		}
		share = min(share, (floats.Sum(pairs[:first])+1)/all)
		progress.Add(1)
	}
}

// countLevel returns each window's sums in the level's bins, scaled up to the whole catalogue,
// the number of pairs counted at each separation, and the number that the sample has in all.
func (o Options) countLevel(ctx context.Context, l level, p *survey.Points, totals []float64, keys []window.Key) (
	sums map[window.Key][][]float64, pairs []float64, all float64, err error,
) {
	s, err := o.newSample(ctx, l, p, totals)
	if err != nil {
		return nil, nil, 0, err
	}
	_, directions := s.bins.Shape()
	sums = map[window.Key][][]float64{}
	for _, k := range keys {
		shares, err := s.correlate(ctx, k)
		if err != nil {
			return nil, nil, 0, err
		}
		floats.Scale(totals[k[0]]*totals[k[1]], shares)
		sums[k] = slices.Collect(slices.Chunk(shares, directions))
	}
	pairs = make([]float64, len(s.pairs)/directions)
	for i, n := range s.pairs {
		pairs[i/directions] += float64(n)
	}
	size := float64(comm.Total(o.Comm, int64(s.points.Len())))
	return sums, pairs, size * size / float64(2*l.parts), nil
}

// A sample holds the points of a level. Its extra columns are the fields, each scaled to a sum of 1.
type sample struct {
	Options
	level
	bins    count.Binning
	points  *survey.Points
	domains *decomp.Domains
	column  [fieldCount]int    // fields of one shape share a column, and so their counts
	known   map[[2]int]weighed // by the columns whose sum was counted
	pairs   []int64
}

// weighed holds the weights of the pairs in each bin and, last, that of all the pairs that could have been counted.
type weighed []float64

func (o Options) newSample(ctx context.Context, l level, p *survey.Points, totals []float64) (*sample, error) {
	defer o.Clock.Start(monitor.Decomposing)()
	s := &sample{Options: o, level: l, known: map[[2]int]weighed{}}
	s.bins = count.Binning{Mode: count.Theta, Edges0: l.edges()}
	if !o.Angular {
		s.bins = count.Binning{Mode: count.SMu, Sight: o.Sight, Edges0: l.edges(), Edges1: floats.Span(make([]float64, muBins+1), 0, 1)}
		s.bins.Edges1[muBins] = 1
	}
	key := seeded.New(o.Seed, "window").Item(int64(math.Ilogb(l.reach)))
	var index, part []int32
	for i, row := range p.Row {
		if u := key.Item(row).Float64() / l.kept; u < 1 {
			index, part = append(index, int32(i)), append(part, int32(u*float64(l.parts))) //nolint:gosec // both are below 2^31
		}
	}
	s.points = (&survey.Points{X: p.X, Y: p.Y, Z: p.Z, Row: p.Row}).Take(index)
	s.points.Part = append([]int32{}, part...)
	for f, total := range totals {
		if total == 0 {
			continue
		}
		weights := make([]float64, len(index))
		for i, from := range index {
			weights[i] = p.Extra[f][from] / total
		}
		s.column[f] = slices.IndexFunc(s.points.Extra, func(other []float64) bool {
			return !comm.Any(o.Comm, !slices.EqualFunc(weights, other, func(a, b float64) bool { return math.Abs(a-b) <= 1e-7*math.Abs(a) }))
		})
		if s.column[f] < 0 {
			s.column[f], s.points.Extra = len(s.points.Extra), append(s.points.Extra, weights)
		}
	}
	var err error
	s.domains, err = decomp.New(ctx, o.Comm, decomp.Options{Reach: s.bins.Reach(), Threads: o.Threads}, decomp.Load{First: s.points, Share: 1 / float64(l.parts)})
	return s, err
}

// correlate returns the share of two fields' pairs in each bin. A pair of fields is
// counted as their sum, less each alone: that costs half a cross count, and has no self pairs.
func (s *sample) correlate(ctx context.Context, k window.Key) ([]float64, error) {
	a, b := s.column[k[0]], s.column[k[1]]
	both, err := s.count(ctx, a, b)
	if err != nil {
		return nil, err
	}
	sums := slices.Clone(both)
	for _, c := range []int{a, b} {
		alone, err := s.count(ctx, c, c)
		if err != nil {
			return nil, err
		}
		floats.AddScaled(sums, -0.25, alone) // which was counted doubled
	}
	last := len(sums) - 1
	if !(sums[last] > 0) {
		return nil, fault.Inputf("the weights of the randoms are too uneven to measure the window %s", k)
	}
	floats.Scale(1/sums[last], sums)
	return sums[:last], nil
}

// count counts the pairs within the parts, weighted by the sum of two columns.
func (s *sample) count(ctx context.Context, a, b int) (weighed, error) {
	name := [2]int{min(a, b), max(a, b)}
	if sums, ok := s.known[name]; ok {
		return sums, nil
	}
	defer s.Clock.Start(monitor.Counting)()
	p := s.points
	p.W = floats.AddTo(make([]float64, p.Len()), p.Extra[a], p.Extra[b])
	totals := make([]float64, s.parts+1) // of each part, and then the squares
	for i, w := range p.W {
		totals[p.Part[i]] += w
		totals[s.parts] += w * w
	}
	comm.Sum(s.Comm, totals)
	catalog, err := s.domains.Place(ctx, p, decomp.ByPart)
	if err != nil {
		return nil, err
	}
	counter, err := count.NewCounter(count.Options{Binning: s.bins, Threads: s.Threads, Kernel: s.Kernel})
	for _, piece := range catalog.Pieces() {
		if err == nil {
			err = decomp.Auto(ctx, counter, piece)
		}
	}
	if err := comm.Agree(s.Comm, err); err != nil {
		return nil, err
	}
	histogram := counter.Take()
	decomp.Sum(s.Comm, &histogram)
	s.pairs = histogram.Pairs
	s.known[name] = append(histogram.Weights, (floats.Dot(totals[:s.parts], totals[:s.parts])-totals[s.parts])/2)
	return s.known[name], nil
}
