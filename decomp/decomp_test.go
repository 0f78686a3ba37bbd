package decomp_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"xicov/comm"
	"xicov/comm/local"
	"xicov/count"
	"xicov/decomp"
	"xicov/survey"
)

const parts, regions = 2, 3

// scene is two catalogues and how their pairs are binned and shared out.
type scene struct {
	a, b    *survey.Points
	options count.Options
	ranks   int
	// lopsided has the last rank read every row.
	lopsided bool
}

func drawScene(t *rapid.T) scene {
	rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	sides := rapid.SampledFrom([][3]float64{{8, 8, 8}, {24, 8, 10}, {40, 40, 8}}).Draw(t, "sides")
	s := scene{ranks: rapid.IntRange(1, 13).Draw(t, "ranks"), lopsided: rapid.Bool().Draw(t, "lopsided")}
	s.options = count.Options{
		Kernel:  rapid.SampledFrom(count.Kernels()).Draw(t, "kernel"),
		Threads: rapid.IntRange(1, 2).Draw(t, "threads"),
		Binning: rapid.SampledFrom([]count.Binning{
			{Mode: count.S, Edges0: []float64{0, 1, 2, 3, 4}},
			{Mode: count.S, Edges0: []float64{0, 0.5, 1}},
			{Mode: count.SMu, Sight: count.Z, Edges0: []float64{0, 2, 4}, Edges1: []float64{-1, 0, 0.5, 1}},
			{Mode: count.RpPi, Sight: count.Z, Edges0: []float64{0, 1, 2}, Edges1: []float64{0, 1, 3}},
			{Mode: count.SMu, Sight: count.FirstPoint, Edges0: []float64{0, 3, 30}, Edges1: []float64{0, 0.5, 1}},
			{Mode: count.Theta, Edges0: []float64{0, 5, 20}},
		}).Draw(t, "binning"),
	}
	bins := s.options.Binning
	if bins.Mode != count.Theta && bins.Sight != count.FirstPoint && rapid.Bool().Draw(t, "periodic") {
		s.options.Box = sides
	}
	// On a lattice, points lie on bin edges, box faces, cuts and each other.
	lattice := rapid.SampledFrom([]float64{0, 1, 4, 100}).Draw(t, "lattice")
	draw := func(name string) *survey.Points {
		p := scatter(rng, rapid.IntRange(0, 250).Draw(t, name), sides, lattice)
		s.options.Box.Wrap(p)
		if bins.Mode == count.Theta {
			for i := range p.Len() {
				x, y, z := p.X[i]-4, p.Y[i]-4, p.Z[i]-3.5
				r := math.Sqrt(x*x + y*y + z*z)
				p.X[i], p.Y[i], p.Z[i] = x/r, y/r, z/r
			}
		}
		return p
	}
	s.a, s.b = draw("size of a"), draw("size of b")
	return s
}

func scatter(rng *rand.Rand, n int, sides [3]float64, lattice float64) *survey.Points {
	p := new(survey.Points)
	coordinate := func(axis int) float64 {
		x := rng.Float64() * sides[axis]
		if lattice > 0 {
			x = lattice * math.Round(x/lattice)
		}
		return x
	}
	for i := range n {
		p.X, p.Y, p.Z = append(p.X, coordinate(0)), append(p.Y, coordinate(1)), append(p.Z, coordinate(2))
		p.W, p.Row = append(p.W, float64(1+rng.IntN(9))), append(p.Row, int64(i))
		p.Part, p.Region = append(p.Part, rng.Int32N(parts)), append(p.Region, min(regions-1, int32(regions*p.X[i]/sides[0])))
	}
	return p
}

func where(p *survey.Points, keep func(i int) bool) *survey.Points {
	var rows []int32
	for i := range p.Len() {
		if keep(i) {
			rows = append(rows, int32(i))
		}
	}
	if rows == nil {
		return new(survey.Points) // without its columns, as a reader might leave it
	}
	return p.Take(rows)
}

func (s *scene) slab(c comm.Comm, p *survey.Points) *survey.Points {
	return where(p, func(i int) bool {
		if s.lopsided {
			return c.Rank() == c.Size()-1
		}
		return i*c.Size()/p.Len() == c.Rank()
	})
}

// bruteForce bins each pair on its own with the plain kernel: no tree of more
// than one point, no halo, no rule for sharing.
func (s *scene) bruteForce(t *rapid.T, a, b *survey.Points, wanted func(i, j int) bool) count.Histogram {
	counter, err := count.NewCounter(count.Options{Binning: s.options.Binning, Box: s.options.Box, Kernel: count.Go})
	if err != nil {
		t.Fatal(err)
	}
	add := counter.Cross
	if b == nil {
		add, b = counter.AutoAcross, a
	}
	singles := func(p *survey.Points) (trees []*count.Tree) {
		for i := range p.Len() {
			trees = append(trees, count.NewTree(p.Slice(i, i+1)))
		}
		return trees
	}
	seconds := singles(b)
	for i, first := range singles(a) {
		for j, second := range seconds {
			if wanted(i, j) {
				if err := add(context.Background(), first, second); err != nil {
					t.Fatal(err)
				}
			}
		}
	}
	return counter.Take()
}

// shared returns the counts of a within parts, of a between regions, and of a with b.
func (s *scene) shared(ctx context.Context, c comm.Comm) (got [3]count.Histogram, err error) {
	a, b := s.slab(c, s.a), s.slab(c, s.b)
	d, err := decomp.New(ctx, c, decomp.Options{Box: s.options.Box, Reach: s.options.Binning.Reach(), Threads: s.options.Threads},
		decomp.Load{First: a, Share: 1. / parts}, decomp.Load{First: a, Second: b})
	if err != nil {
		return got, err
	}
	placedA, errA := d.Place(ctx, a, decomp.ByPart|decomp.ByRegion)
	placedB, errB := d.Place(ctx, b, decomp.Whole)
	counter, err := count.NewCounter(s.options)
	if err = errors.Join(errA, errB, err); err != nil {
		return got, err
	}
	pieces := placedA.Pieces()
	for _, piece := range pieces {
		err = errors.Join(err, decomp.Auto(ctx, counter, piece))
	}
	got[0] = counter.Take()
	for i, first := range pieces {
		for _, second := range pieces[:i] {
			if first.Region != second.Region && d.Near(first, second) {
				err = errors.Join(err, decomp.Across(ctx, counter, first, second))
			}
		}
	}
	got[1] = counter.Take()
	for _, piece := range pieces {
		if whole := placedB.Piece(0, 0); d.Near(piece, whole) {
			err = errors.Join(err, decomp.Cross(ctx, counter, piece, whole))
		}
	}
	got[2] = counter.Take()
	for i := range got {
		decomp.Sum(c, &got[i])
	}
	return got, err
}

func TestAnyNumberOfRanksCountsEachPairOnce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawScene(t)
		a := s.a
		want := [3]count.Histogram{
			s.bruteForce(t, a, nil, func(i, j int) bool { return i < j && a.Part[i] == a.Part[j] && a.Region[i] == a.Region[j] }),
			s.bruteForce(t, a, nil, func(i, j int) bool { return i < j && a.Region[i] != a.Region[j] }),
			s.bruteForce(t, a, s.b, func(int, int) bool { return true }),
		}
		err := local.Run(s.ranks, func(c comm.Comm) error {
			got, err := s.shared(context.Background(), c)
			for i, name := range []string{"Auto", "Across", "Cross"} {
				// The weights are small integers, so their sums are exact.
				if !slices.Equal(got[i].Pairs, want[i].Pairs) || !slices.Equal(got[i].Weights, want[i].Weights) {
					err = errors.Join(err, fmt.Errorf("%s gives %v, brute force %v", name, got[i], want[i]))
				}
			}
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	})
}
