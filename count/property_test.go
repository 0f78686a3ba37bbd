package count_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"xicov/count"
	"xicov/survey"
)

func pick[T int | float64 | count.Sight](r *rand.Rand, choices ...T) T {
	return choices[r.IntN(len(choices))]
}

func linear(lo, hi float64, bins int) []float64 {
	edges := floats.Span(make([]float64, bins+1), lo, hi)
	edges[bins] = hi
	return edges
}

func randomEdges(r *rand.Rand, reach float64) []float64 {
	bins := pick(r, 1, 4, 10, 50, 200)
	switch r.IntN(4) {
	case 0:
		edges := floats.LogSpan(make([]float64, bins+1), reach*pick(r, 0.3, 1e-2, 1e-4), reach)
		edges[bins] = reach
		return edges
	case 1:
		edges := linear(0, reach, bins)
		for i := range bins {
			edges[i] += r.Float64() * 0.9 * reach / float64(bins)
		}
		return edges
	}
	return linear(pick(r, 0, 0, 0.2, 0.9)*reach, reach, bins)
}

// scene is a random counting problem. Its points lie in a cube at a corner.
type scene struct {
	options     count.Options
	unit, side  float64
	corner      [3]float64
	weighted    bool
	avoidsEdges bool // angles are not defined to the last bit
}

func randomScene(r *rand.Rand) scene {
	s := scene{unit: pick(r, 1, 1, 1e-7, 1e9), weighted: r.IntN(2) == 0}
	s.side = 40 * s.unit
	reach := pick(r, 2.0, 10, 20) * s.unit
	b := count.Binning{Mode: count.Mode(r.IntN(4)), Sight: count.Sight(r.IntN(6)), Edges0: randomEdges(r, reach)}
	switch b.Mode {
	case count.SMu:
		b.Edges1 = linear(pick(r, 0.0, -1), 1, pick(r, 1, 4, 5, 100))
	case count.RpPi:
		depth := pick(r, 3.0, 20) * s.unit
		b.Edges1 = linear(pick(r, 0, 0, -1, -0.5, 0.25)*depth, depth, pick(r, 1, 6, 40))
		if r.IntN(8) == 0 {
			b.Edges1 = randomEdges(r, depth)
		}
	case count.Theta:
		degrees := pick(r, 1e-3, 1, 20)
		b.Edges0, s.avoidsEdges = randomEdges(r, degrees), true
		s.corner, s.side = [3]float64{1, 0.5, -2}, degrees/10
	}
	s.options = count.Options{Binning: b, Threads: pick(r, 1, 3), MeanSeparation: r.IntN(5) == 0}
	switch {
	case b.Mode == count.Theta:
	case b.Sight <= count.Z && r.IntN(2) == 0:
		s.options.Box = survey.Box{s.side, s.side * pick(r, 1, 1.5), s.side * pick(r, 1.0, 2)}
	default:
		s.corner[r.IntN(3)] = pick(r, -20, 0, 40, 300, -1e5) * s.unit
	}
	s.addRandomRule(r)
	return s
}

func (s *scene) addRandomRule(r *rand.Rand) {
	rule, onSky := &s.options.Rule, !s.options.Box.Periodic() && s.options.Binning.Mode != count.Theta
	switch choice := r.IntN(12); {
	case choice == 0:
		rule.Bits = &count.BitWeights{Numerator: 65, Offset: 1}
	case choice == 1 && s.options.Binning.Mode != count.Theta:
		rule.MinRp = 1.5 * s.unit
	case choice == 2 && onSky:
		rule.MinTheta, s.avoidsEdges = 0.3, true
	case choice == 3 && onSky:
		rule.Angular = &count.AngularWeights{Theta: []float64{0.1, 0.5, 1}, Weight: []float64{3, 1.5, 1.1}}
		s.avoidsEdges = true
	}
}

// points mixes uniform points, tight clumps, twins, and points on a lattice,
// which lie on bin edges and on the faces of the box.
func (s *scene) points(r *rand.Rand) *survey.Points {
	p := &survey.Points{Bits: [][]uint64{{}}}
	for i := range pick(r, 0, 1, 17, 300, 500, 500) {
		var x [3]float64
		kind, other := r.IntN(6), r.IntN(max(i, 1))
		for k := range x {
			switch {
			case kind == 0 && !s.avoidsEdges:
				x[k] = s.corner[k] + float64(r.IntN(21))*s.side/20
			case kind == 1 && i > 0 && !s.avoidsEdges:
				x[k] = p.Position(other)[k]
			case kind == 2 && i > 0 && s.options.Binning.Mode != count.Theta:
				x[k] = p.Position(other)[k] + r.NormFloat64()*s.side*pick(r, 1e-2, 1e-6)
			default:
				x[k] = s.corner[k] + r.Float64()*s.side
			}
		}
		if length := math.Sqrt(dot(x, x)); s.options.Binning.Mode == count.Theta {
			floats.Scale(1/length, x[:])
		}
		p.X, p.Y, p.Z = append(p.X, x[0]), append(p.Y, x[1]), append(p.Z, x[2])
		p.Bits[0] = append(p.Bits[0], r.Uint64())
		if s.weighted {
			p.W = append(p.W, pick(r, 0.0, -1, 1, 1, 1)*(0.5+r.Float64()))
		}
	}
	s.options.Box.Wrap(p)
	return p
}

// forEachKernel runs body under every kernel, and skips those that the processor lacks.
func forEachKernel(t *testing.T, body func(t *testing.T, kernel count.Kernel)) {
	for _, kernel := range []count.Kernel{count.AVX512, count.AVX2, count.Go} {
		t.Run(string(kernel), func(t *testing.T) {
			if !slices.Contains(count.Kernels(), kernel) {
				t.Skip("this processor cannot run the kernel")
			}
			body(t, kernel)
		})
	}
}

// countPairs counts within a if b is nil.
func countPairs(t *testing.T, o count.Options, a, b *survey.Points) count.Histogram {
	t.Helper()
	c, err := count.NewCounter(o)
	if err != nil {
		t.Fatal(err)
	}
	if b == nil {
		err = c.Auto(t.Context(), count.NewTree(a))
	} else {
		err = c.Cross(t.Context(), count.NewTree(a), count.NewTree(b))
	}
	if err != nil {
		t.Fatal(err)
	}
	return c.Take()
}

// difference describes the first bin that differs. Weights are of order 1 and
// may cancel, so their tolerance is relative to the number of pairs.
func difference(got, want count.Histogram, o count.Options, tolerance float64) string {
	perPair := 1e-9 * slices.Max(o.Binning.Edges0)
	if !o.MeanSeparation {
		perPair *= 1e4 // a rough s is good to 1e-6 of the reach, and a weight may reach 10
	}
	for i, pairs := range want.Pairs {
		allowed := tolerance * float64(pairs)
		if got.Pairs[i] != pairs || !(math.Abs(got.Weights[i]-want.Weights[i]) <= allowed) {
			return fmt.Sprintf("bin %d has %d pairs of weight %v, want %d and %v", i, got.Pairs[i], got.Weights[i], pairs, want.Weights[i])
		}
		if got.Separations != nil && !(math.Abs(got.Separations[i]-want.Separations[i]) <= perPair*float64(pairs)) {
			return fmt.Sprintf("bin %d has separations %v, want %v", i, got.Separations[i], want.Separations[i])
		}
	}
	return ""
}

func TestEveryKernelEqualsBruteForce(t *testing.T) {
	for seed := range uint64(1000) {
		r := rand.New(rand.NewPCG(seed, 0))
		s := randomScene(r)
		s.options.RoughSeparation = seed%4 == 0
		a, b := s.points(r), (*survey.Points)(nil)
		if r.IntN(2) == 0 {
			s.weighted = r.IntN(2) == 0
			b = s.points(r)
		}
		want, tolerance := bruteForce(s.options, a, b), 1e-13
		if s.options.Rule.Angular != nil {
			tolerance = 1e-10 // the judge's cosines lose digits
		}
		for _, s.options.Kernel = range count.Kernels() {
			got := countPairs(t, s.options, a, b)
			if diff := difference(got, want, s.options, tolerance); diff != "" {
				t.Fatalf("seed %d, cross %v: %s\n%+v", seed, b != nil, diff, s)
			}
		}
	}
}

// The pieces in which ranks share an auto count must add up to it.
func TestPiecesOfAnAutoCountAddUp(t *testing.T) {
	forEachKernel(t, func(t *testing.T, kernel count.Kernel) {
		for seed := range uint64(100) {
			r := rand.New(rand.NewPCG(seed, 1))
			s := randomScene(r)
			s.options.Kernel, s.options.RoughSeparation = kernel, seed%4 == 0
			p := s.points(r)
			want := bruteForce(s.options, p, nil)

			mine, theirs := count.NewTree(p.Slice(0, p.Len()/2)), count.NewTree(p.Slice(p.Len()/2, p.Len()))
			kept, given := mine.Halve()
			var index []int32
			for i, isGiven := range given {
				if isGiven {
					index = append(index, int32(i))
				}
			}
			c, err := count.NewCounter(s.options)
			if err != nil {
				t.Fatal(err)
			}
			ctx := t.Context()
			err = errors.Join(c.Auto(ctx, mine), c.Auto(ctx, theirs), c.AutoAcross(ctx, kept, theirs),
				c.AutoAcross(ctx, theirs, count.NewTree(mine.Points().Take(index))))
			if diff := difference(c.Take(), want, s.options, 1e-10); diff != "" || err != nil {
				t.Fatalf("seed %d: %s %v", seed, diff, err)
			}
		}
	})
}
