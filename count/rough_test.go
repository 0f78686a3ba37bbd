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

// A bias that all pairs share would not cancel against an analytic RR. The one
// bin at the reach also takes enough pairs to fill a word's count and its sum.
func TestRoughSeparationsHaveNoBiasAndDoNotOverflow(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	clump := func(x float64, weighted bool) *survey.Points {
		p := new(survey.Points)
		for range 9000 {
			p.X, p.Y, p.Z = append(p.X, x+r.Float64()), append(p.Y, r.Float64()), append(p.Z, r.Float64())
			if weighted {
				p.W = append(p.W, 1+r.Float64())
			}
		}
		return p
	}
	for _, weighted := range []bool{false, true} {
		a, b := clump(0, weighted), clump(98.9, weighted)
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
			o := count.Options{Binning: count.Binning{Edges0: []float64{50, 100}}, Kernel: kernel, RoughSeparation: true}
			got := countPairs(t, o, a, b)
			if got.Pairs[0] != 9000*9000 || math.Abs(floats.Sum(got.Separations)/want-1) > 3e-9 {
				t.Errorf("%s, weighted %t: %d pairs, whose separations are off by %g", kernel, weighted, got.Pairs[0], floats.Sum(got.Separations)/want-1)
			}
		}
	}
}
