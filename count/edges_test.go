package count_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"xicov/count"
	"xicov/survey"
)

func pointsAt(positions ...[3]float64) *survey.Points {
	p := &survey.Points{}
	for _, x := range positions {
		p.X, p.Y, p.Z = append(p.X, x[0]), append(p.Y, x[1]), append(p.Z, x[2])
	}
	return p
}

func alongX(xs ...float64) *survey.Points {
	return &survey.Points{X: xs, Y: make([]float64, len(xs)), Z: make([]float64, len(xs))}
}

func lattice(side int) *survey.Points {
	var positions [][3]float64
	for i := range side * side * side {
		positions = append(positions, [3]float64{float64(i % side), float64(i / side % side), float64(i / side / side)})
	}
	return pointsAt(positions...)
}

func Example() {
	counter, err := count.NewCounter(count.Options{Binning: count.Binning{Mode: count.S, Edges0: []float64{0, 0.25, 1}}})
	if err != nil {
		panic(err)
	}
	points := &survey.Points{X: []float64{1, 1, 1.5}, Y: make([]float64, 3), Z: make([]float64, 3), W: []float64{2, 3, 5}}
	if err := counter.Auto(context.Background(), count.NewTree(points)); err != nil {
		panic(err)
	}
	sums := counter.Take()
	fmt.Println(sums.Pairs, sums.Weights)
	// Output: [1 2] [6 25]
}

// Each expected count is worked out by hand.
func TestConventions(t *testing.T) {
	s := func(edges ...float64) count.Binning { return count.Binning{Edges0: edges} }
	smu := func(sight count.Sight, lo float64, edges ...float64) count.Binning {
		return count.Binning{Mode: count.SMu, Sight: sight, Edges0: edges, Edges1: linear(lo, 1, 4)}
	}
	slanted := pointsAt([3]float64{97, -4, 0}, [3]float64{103, 4, 0})
	cases := map[string]struct {
		binning count.Binning
		box     survey.Box
		points  *survey.Points
		want    []int64
	}{
		"on an edge":        {s(0, 1, 2, 3), survey.Box{}, alongX(0, 1, 3), []int64{0, 1, 1}},
		"mu = 1":            {smu(count.Z, 0, 1, 5), survey.Box{}, pointsAt([3]float64{}, [3]float64{0, 0, 3}), []int64{0, 0, 0, 1}},
		"mu = 0 at s = 0":   {smu(count.Midpoint, 0, 0, 5), survey.Box{}, alongX(7, 7), []int64{1, 0, 0, 0}},
		"midpoint":          {smu(count.Midpoint, 0, 9, 11), survey.Box{}, slanted, []int64{0, 0, 1, 0}},
		"signed, both ways": {smu(count.Midpoint, -1, 9, 11), survey.Box{}, slanted, []int64{1, 0, 0, 1}},
		"half the box":      {s(0, 10, 50), survey.Box{100, 100, 100}, alongX(1, 50, 52), []int64{1, 2}},
		"lattice":           {s(0, 1.2, 1.5, 1.9), survey.Box{4, 4, 4}, lattice(4), []int64{192, 384, 256}},
	}
	forEachKernel(t, func(t *testing.T, kernel count.Kernel) {
		for name, c := range cases {
			got := countPairs(t, count.Options{Binning: c.binning, Box: c.box, Kernel: kernel}, c.points, nil)
			if !slices.Equal(got.Pairs, c.want) {
				t.Errorf("%s: got %v, want %v", name, got.Pairs, c.want)
			}
		}
	})
}

func TestCountsPast32Bits(t *testing.T) {
	if count.Kernels()[0] == count.Go {
		t.Skip("only the vector kernels have 32-bit cells")
	}
	// 3000 bins leave one cell for all lanes to share.
	o := count.Options{Binning: count.Binning{Edges0: linear(0, 1, 3000)}}
	if got := countPairs(t, o, alongX(make([]float64, 100_000)...), nil); got.Pairs[0] != 4_999_950_000 || got.Weights[0] != 4_999_950_000 {
		t.Errorf("got %d pairs of weight %v", got.Pairs[0], got.Weights[0])
	}
}

// Equal weights round the same way at every addition, the worst case for a long sum.
func TestLongSumsKeepTwelveDigits(t *testing.T) {
	forEachKernel(t, func(t *testing.T, kernel count.Kernel) {
		p := alongX(make([]float64, 5000)...)
		p.W = slices.Repeat([]float64{0.3}, p.Len())
		got := countPairs(t, count.Options{Binning: count.Binning{Edges0: []float64{0, 1}}, Kernel: kernel}, p, nil)
		if off := got.Weights[0]/(0.09*float64(got.Pairs[0])) - 1; math.Abs(off) > 5e-13 {
			t.Errorf("the sum is off by %g", off)
		}
	})
}

// nearEdge returns a value from 1e-9 to 1e-4 of the range away from an edge.
func nearEdge(r *rand.Rand, edges []float64) float64 {
	return edges[r.IntN(len(edges))] + r.NormFloat64()*math.Pow(10, -4-5*r.Float64())*slices.Max(edges)
}

// partner returns a point whose pair with x is close to an edge of one axis.
func partner(r *rand.Rand, b count.Binning, x [3]float64) [3]float64 {
	first, second := r.Float64()*slices.Max(b.Edges0), 2*r.Float64()-1
	if b.Mode == count.RpPi {
		second *= slices.Max(b.Edges1)
	}
	if b.Edges1 == nil || r.IntN(2) == 0 {
		first = nearEdge(r, b.Edges0)
	} else {
		second = nearEdge(r, b.Edges1)
	}
	rp, pi := first, second
	if b.Mode != count.RpPi {
		rp, pi = first*math.Sqrt(max(0, 1-second*second)), first*second
	}
	guess, y := [3]float64{r.NormFloat64(), r.NormFloat64(), r.NormFloat64()}, x
	for range 30 { // a radial line of sight depends on the partner itself
		var l [3]float64
		for k := range l {
			l[k] = [...]float64{count.Midpoint: x[k] + y[k], count.FirstPoint: x[k], count.EndPoint: y[k]}[b.Sight]
		}
		if b.Sight <= count.Z {
			l[b.Sight] = 1
		}
		across := guess
		for k := range l {
			across[k] -= dot(guess, l) / dot(l, l) * l[k]
		}
		for k := range l {
			y[k] = x[k] + pi*l[k]/math.Sqrt(dot(l, l)) + rp*across[k]/math.Sqrt(dot(across, across))
		}
	}
	return y
}

// Random points seldom come as close to an edge as float32 errs, so these are put there.
func TestGuardBandHoldsBesideEdges(t *testing.T) {
	for seed := range uint64(250) {
		r := rand.New(rand.NewPCG(seed, 2))
		s := randomScene(r)
		o := count.Options{Binning: s.options.Binning}
		if o.Binning.Mode == count.Theta {
			continue
		}
		reach := o.Binning.Reach()
		side, distance := pick(r, 0.5, 10, 300)*reach, pick(r, 2.0, 10, 1e3)
		var first, second [][3]float64
		for range 40 {
			x := [3]float64{(distance + r.Float64()) * side, r.Float64() * side, (distance - r.Float64()) * side}
			first = append(first, x)
			for range 200 {
				second = append(second, partner(r, o.Binning, x))
			}
		}
		a, b := pointsAt(first...), pointsAt(second...)
		o.Kernel = count.Go
		want := countPairs(t, o, a, b)
		for _, o.Kernel = range count.Kernels() {
			if diff := difference(countPairs(t, o, a, b), want, o, 0); diff != "" {
				t.Fatalf("seed %d, kernel %s: %s", seed, o.Kernel, diff)
			}
		}
	}
}

// Thousands of neighbours a point fill many chunks, and empty the cells on the way.
func TestDenseCountsEqualThePlainKernel(t *testing.T) {
	for seed := range uint64(12) {
		r := rand.New(rand.NewPCG(seed, 3))
		s := randomScene(r)
		p := &survey.Points{Bits: [][]uint64{{}}}
		for p.Len() < 3000 {
			more := s.points(r)
			p.X, p.Y, p.Z, p.W = append(p.X, more.X...), append(p.Y, more.Y...), append(p.Z, more.Z...), append(p.W, more.W...)
			p.Bits[0] = append(p.Bits[0], more.Bits[0]...)
		}
		s.options.Kernel = count.Go
		want := countPairs(t, s.options, p, nil)
		for _, s.options.Kernel = range count.Kernels() {
			if diff := difference(countPairs(t, s.options, p, nil), want, s.options, 1e-13); diff != "" {
				t.Fatalf("seed %d, kernel %s: %s", seed, s.options.Kernel, diff)
			}
		}
	}
}

func TestCancelledCountReportsIt(t *testing.T) {
	forEachKernel(t, func(t *testing.T, kernel count.Kernel) {
		c, err := count.NewCounter(count.Options{Binning: count.Binning{Edges0: []float64{0, 5}}, Kernel: kernel, Threads: 2})
		if err != nil {
			t.Fatal(err)
		}
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if err := c.Auto(ctx, count.NewTree(lattice(10))); !errors.Is(err, context.Canceled) || c.Take().Pairs[0] != 0 {
			t.Errorf("got %v, or pairs were counted", err)
		}
	})
}

func TestBadOptionsNameTheCause(t *testing.T) {
	box := survey.Box{100, 100, 50}
	for want, o := range map[string]count.Options{
		"30, above the limit of 25": {Binning: count.Binning{Edges0: []float64{0, 30}}, Box: box},
		"last pi edge is 26":        {Binning: count.Binning{Mode: count.RpPi, Sight: count.Z, Edges0: []float64{0, 50}, Edges1: []float64{0, 26}}, Box: box},
		"edges must increase":       {Binning: count.Binning{Edges0: []float64{0, 2, 2}}},
		"edges must be finite":      {Binning: count.Binning{Edges0: []float64{0, math.NaN()}}},
		"up to 180":                 {Binning: count.Binning{Mode: count.Theta, Edges0: []float64{0, 200}}},
		"limit of 1048576":          {Binning: count.Binning{Mode: count.SMu, Edges0: linear(0, 1, 2000), Edges1: linear(0, 1, 2000)}},
		"no midpoint line of sight": {Binning: count.Binning{Mode: count.SMu, Sight: count.Midpoint, Edges0: []float64{0, 1}, Edges1: []float64{0, 1}}, Box: box},
		"no angles":                 {Binning: count.Binning{Edges0: []float64{0, 1}}, Box: box, Rule: count.PairRule{MinTheta: 1}},
		`unknown kernel "sse"`:      {Binning: count.Binning{Edges0: []float64{0, 1}}, Kernel: "sse"},
	} {
		if _, err := count.NewCounter(o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
