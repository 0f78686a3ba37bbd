package count_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"xicov/count"
	"xicov/survey"
)

// A bias that all pairs share would not cancel against an analytic RR. One
// bin at the reach also takes enough pairs to fill a word's count and its sum.
func TestRoughSeparationsHaveNoBiasAndDoNotOverflow(t *testing.T) {
	const points = 6500
	r := rand.New(rand.NewPCG(1, 2))
	clump := func(x float64, weighted bool) *survey.Points {
		p := new(survey.Points)
		for range points {
			p.X, p.Y, p.Z = append(p.X, x+r.Float64()), append(p.Y, r.Float64()), append(p.Z, r.Float64())
			if weighted {
				p.W = append(p.W, 1+r.Float64())
			}
		}
		return p
	}
	for _, weighted := range []bool{false, true} {
		a, b := clump(0, weighted), clump(154.9, weighted)
		want := 0.0
		for i := range a.Len() {
			row := 0.0
			for j := range b.Len() {
				x, y, z := b.X[j]-a.X[i], b.Y[j]-a.Y[i], b.Z[j]-a.Z[i]
				row += b.Weight(j) * math.Sqrt(x*x+y*y+z*z)
			}
			want += a.Weight(i) * row
		}
		for _, kernel := range slices.DeleteFunc(count.Kernels(), func(k count.Kernel) bool { return k == count.Go }) {
			for _, bins := range []int{1, 960} {
				got := countPairs(t, count.Options{Binning: count.Binning{Edges0: linear(36, 156, bins)}, Kernel: kernel, RoughSeparation: true}, a, b)
				if off := floats.Sum(got.Separations)/want - 1; bins == 1 && got.Pairs[0] != points*points || math.Abs(off) > 3e-9 {
					t.Errorf("%s, weighted %t, %d bins: %d pairs in the first, and the separations are off by %g", kernel, weighted, bins, got.Pairs[0], off)
				}
			}
		}
	}
}
