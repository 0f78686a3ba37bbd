package fft

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"
)

func TestSynthesizeMatchesTheDirectSum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, n := range [][3]int{{2, 2, 2}, {4, 6, 10}, {50, 2, 18}, {16, 30, 4}, {6, 8, 32}} {
		modes := map[[3]int]complex128{}
		field := make([]float32, n[0]*n[1]*n[2])
		NewMesh(n).Synthesize(field, func(kx, kz int, row []complex128) {
			for ky := range row {
				row[ky] = complex(rng.NormFloat64(), rng.NormFloat64())
				modes[[3]int{kx, ky, kz}] = row[ky]
			}
		})
		for range 50 {
			x := [3]int{rng.IntN(n[0]), rng.IntN(n[1]), rng.IntN(n[2])}
			want := 0.0
			for k, mode := range modes {
				turns := 0.0
				for axis := range 3 {
					turns += float64(k[axis]*x[axis]) / float64(n[axis])
				}
				term := real(mode * cmplx.Rect(1, 2*math.Pi*turns))
				if k[0] != 0 && 2*k[0] != n[0] {
					term *= 2
				}
				want += term
			}
			if got := float64(field[(x[0]*n[1]+x[1])*n[2]+x[2]]); math.Abs(got-want) > 1e-7*math.Abs(want)+1e-10 {
				t.Fatalf("mesh %v, cell %v: got %g, want %g", n, x, got, want)
			}
		}
	}
}
