package integrate

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Subsamples is the number of independent parts in which the sums are kept.
// Batch b goes to part b mod Subsamples.
const Subsamples = 32

// Term is the part of the covariance, or of its jackknife's model, that scales
// in one way with the shot noise.
type Term struct {
	// Powers are those of the two tracers' rescalings. They add up to 0 in C4, 1 in C3 and 2 in C2.
	Powers    [2]int
	Jackknife bool
	// The term is 0 outside the Size entries from Offset on.
	Offset, Size int
	// Values holds each sub-sample's estimate times its weight, as the rows of the lower triangle.
	Values []float64
}

func (t Term) subsample(i int) []float64 { return t.Values[i*triangle(t.Size):][:triangle(t.Size)] }

func triangle(n int) int { return n * (n + 1) / 2 }

func unpack(n int, packed []float64) *mat.SymDense {
	m := mat.NewSymDense(n, nil)
	addPacked(m, 0, n, 1, packed)
	return m
}

func addPacked(m *mat.SymDense, offset, n int, factor float64, packed []float64) {
	for i := range n {
		for j, value := range packed[triangle(i):][:i+1] {
			m.SetSym(offset+i, offset+j, m.At(offset+i, offset+j)+factor*value)
		}
	}
}

// Sums are all that a run has found: the covariance for any shot noise follows from them.
type Sums struct {
	Size, Tracers int
	Terms         []Term
	// The sums hold the batches below Next, but for those in Owed.
	Next int
	Owed []int
}

// Validate reports whether sums that were read from a file fit together.
func (s *Sums) Validate() error {
	sound := s.Size > 0 && s.Size <= maxEntries && len(s.Terms) > 0 && s.Tracers >= 1 && s.Tracers <= 2 && s.Next >= len(s.Owed)
	for _, t := range s.Terms {
		sound = sound && t.Offset >= 0 && t.Size > 0 && t.Size <= s.Size-t.Offset && len(t.Values) == Subsamples*triangle(t.Size)
	}
	for i, batch := range s.Owed {
		sound = sound && batch >= 0 && batch < s.Next && (i == 0 || batch > s.Owed[i-1])
	}
	if !sound {
		return errors.New("the Monte-Carlo sums do not fit together")
	}
	return nil
}

// Batches returns the number of batches in the sums.
func (s *Sums) Batches() int { return s.Next - len(s.Owed) }

// Holds reports whether the sums have every batch below until.
func (s *Sums) Holds(until int) bool {
	return s.Next >= until && (len(s.Owed) == 0 || s.Owed[0] >= until)
}

// Effort returns the work in the sums, in full batches. The variance falls as its inverse.
func (s *Sums) Effort() float64 { return floats.Sum(s.weights()) }

// EffortOf returns the work in the first batches.
func EffortOf(batches int) float64 { return (&Sums{Next: batches}).Effort() }

// BatchesFor returns the fewest batches with at least the given effort.
func BatchesFor(effort float64) int {
	batches := 0
	for ; effort > 0 && batchSize(batches) < 1; batches++ {
		effort -= batchSize(batches)
	}
	return batches + int(math.Ceil(min(max(effort, 0), math.MaxInt32)))
}

func (s *Sums) weights() []float64 {
	weights, batch := make([]float64, Subsamples), 0
	for ; batch < s.Next && batchSize(batch) < 1; batch++ {
		weights[batch%Subsamples] += batchSize(batch)
	}
	for i := range weights {
		weights[i] += float64((s.Next - batch + Subsamples - 1 - i) / Subsamples)
	}
	for _, batch := range s.Owed {
		weights[batch%Subsamples] -= batchSize(batch)
	}
	return weights
}

// missing lists, in order, the batches below until that the sums lack.
func (s *Sums) missing(until int) []int {
	below, _ := slices.BinarySearch(s.Owed, until)
	batches := slices.Clone(s.Owed[:below])
	for batch := s.Next; batch < until; batch++ {
		batches = append(batches, batch)
	}
	return batches
}

func (s *Sums) record(finished []int) {
	if len(finished) == 0 {
		return
	}
	slices.Sort(finished)
	next := max(s.Next, finished[len(finished)-1]+1)
	s.Owed, s.Next = slices.DeleteFunc(s.missing(next), func(batch int) bool {
		_, done := slices.BinarySearch(finished, batch)
		return done
	}), next
}
