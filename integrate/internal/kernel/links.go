package kernel

import (
	"math"
	"slices"
	"unsafe"
)

// Link is an ordered pair of points. A single point is a link to itself.
type Link struct {
	Head, Tail [3]float32
	// HeadID and TailID name the points. Two links that share one make no quadruple.
	HeadID, TailID uint32
	Weight         float32
	// Tag is the caller's, and comes back with the hits on request.
	Tag uint32
}

// words returns the link as one value for each column.
func (l *Link) words() *[columns]float32 {
	return (*[columns]float32)(unsafe.Pointer(l)) //nolint:gosec // ten fields of 4 bytes, without padding
}

// Links stores links by column.
type Links struct {
	words  []float32
	stride int
}

// Resize makes room for n links and forgets the old ones.
func (s *Links) Resize(n int) {
	s.stride = (n+lanes)/lanes*lanes | lanes // an odd number of cache lines
	size := columns*s.stride + lanes         // the last vector of a range may overhang it
	s.words = slices.Grow(s.words[:0], size)[:size]
}

// Set stores link i.
func (s *Links) Set(i int, link Link) {
	for column, word := range link.words() {
		s.words[column*s.stride+i] = word
	}
}

// Get loads link i.
func (s *Links) Get(i int, link *Link) {
	words := link.words()
	for column := range words {
		words[column] = s.words[column*s.stride+i]
	}
}

// Bounds is a cuboid.
type Bounds struct{ Centre, Half [3]float32 }

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }
