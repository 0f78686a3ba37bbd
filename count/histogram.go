package count

import "fmt"

// Histogram holds sums over pairs. Bin (i0, i1) is at index i0*n1 + i1.
type Histogram struct {
	// Pairs is the number of pairs.
	Pairs []int64
	// Weights is the sum of their weights.
	Weights []float64
	// Separations is the sum of weight times s, rp or theta; nil unless
	// [Options.MeanSeparation] is set.
	Separations []float64
}

// Add adds other to h. The zero Histogram takes on the size of other; any
// other difference in size is a bug, and panics.
func (h *Histogram) Add(other Histogram) {
	h.Pairs = addColumn(h.Pairs, other.Pairs)
	h.Weights = addColumn(h.Weights, other.Weights)
	h.Separations = addColumn(h.Separations, other.Separations)
}

func addColumn[T int64 | float64](sum, other []T) []T {
	switch {
	case other == nil:
		return sum
	case sum == nil:
		sum = make([]T, len(other))
	case len(sum) != len(other):
		panic(fmt.Sprintf("count: adding histograms of %d and %d bins", len(sum), len(other)))
	}
	for i, value := range other {
		sum[i] += value
	}
	return sum
}

// total is one bin of a thread's sums. The weight is a compensated sum, so
// that the order of the work changes it by far less than 1e-12.
type total struct {
	pairs        int64
	weight, lost float64
	separation   float64
}

func (t *total) add(pairs int64, weight float64) {
	t.pairs += pairs
	corrected := weight + t.lost
	sum := t.weight + corrected
	t.lost = corrected - (sum - t.weight)
	t.weight = sum
}
