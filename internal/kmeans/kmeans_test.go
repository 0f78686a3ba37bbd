package kmeans

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestCellsAreNearestAndAboutEqual(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	sample := make([]point, 12_000)
	for i := range sample {
		sample[i] = point{3 * rng.Float64(), 5 * rng.Float64(), 0.1 * rng.Float64()}
	}
	cells := New(sample, 30)
	centres, sizes := cells.Centres(), make([]int, 30)
	for _, p := range sample {
		distances := make([]float64, len(centres))
		for i, centre := range centres {
			distances[i] = floats.Distance(p[:], centre[:], 2)
		}
		if got, want := cells.Nearest(p), floats.MinIdx(distances); got != want {
			t.Fatalf("%v is in cell %d, but nearest to %d", p, got, want)
		}
		sizes[cells.Nearest(p)]++
	}
	if slices.Min(sizes) < 280 || slices.Max(sizes) > 520 {
		t.Errorf("sizes %v, want 400 within 30%%", sizes)
	}
}

func TestFewerPointsThanCells(t *testing.T) {
	for n := range 4 {
		cells := New(make([]point, n), 60)
		if len(cells.Centres()) != n || cells.Nearest(point{1, 2, 3}) > max(n-1, 0) {
			t.Errorf("%d points make %d cells", n, len(cells.Centres()))
		}
	}
}
