package catalog

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"xicov/internal/seeded"
	"xicov/io/internal/stream"
	"xicov/survey"
)

const (
	// sampledRows is the most rows that Sample reads, unless the selection is narrow.
	sampledRows = 1 << 23
	// sampledSlabs at even steps stand in for a catalogue that is not read whole.
	sampledSlabs = 32
	// compressedSlabs is fewer, as each slab inflates all that comes before it.
	compressedSlabs = 4
)

// Sampled is a random part of a catalogue. Its points are in random order and
// have no parts, regions or extra columns; Row counts from the start of a
// slab, and Kept may be an estimate.
type Sampled struct {
	Catalog
	// Read is the number of rows that were read.
	Read int64
}

// Sample returns up to size random points of a catalogue of about the given
// number of rows. It makes no collective call. It reads a bounded number of
// rows, or all if the selection keeps only a narrow range of them.
func Sample(ctx context.Context, spec Spec, rows int64, size int) (*Sampled, error) {
	return sample(ctx, spec, rows, size, sampledRows)
}

func sample(ctx context.Context, spec Spec, rows int64, size int, mostRows int64) (*Sampled, error) {
	slabs := sampledSlabs
	if slices.ContainsFunc(spec.Paths, isCompressed) {
		slabs = compressedSlabs
	}
	of := int(1 + rows/(mostRows/int64(slabs)))
	slabs = min(slabs, of)
	s := &sampling{reservoir: reservoir{size: size, random: seeded.New(0, "sample").Rand()}, span: emptyExtent()}
	if err := s.readSlabs(ctx, spec, slabs, of); err != nil {
		return nil, err
	}
	// In a sorted file the kept rows lie together, and a few slabs cannot tell how many they are.
	if slabs < of && s.fruitful <= slabs/4 {
		of, s.reservoir, s.fruitful, s.scanned = slabs, reservoir{size: size, random: s.random}, 0, 0
		if err := s.readSlabs(ctx, spec, slabs, of); err != nil {
			return nil, err
		}
	}
	if s.seen == 0 {
		return nil, inFile(spec.files(), fmt.Errorf("none of the %d rows is kept (%s = %q)", s.scanned, spec.key("select"), spec.Select))
	}
	if slabs == of {
		rows = s.scanned
	}
	s.shuffle()
	kept := int64(float64(s.seen) * float64(rows) / float64(s.scanned))
	return &Sampled{Catalog{Points: &s.points, Rows: rows, Kept: kept, Warnings: spec.suspectUnits(s.span, int64(s.seen))}, s.scanned}, nil
}

// isCompressed leaves it to the reading to report a file that cannot be opened.
func isCompressed(path string) bool {
	file, err := stream.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	return file.Compressed()
}

// sampling is what the slabs that were read have shown.
type sampling struct {
	reservoir
	span    extent
	scanned int64
	// fruitful counts the slabs in which a row was kept.
	fruitful int
}

// readSlabs reads some slabs, at even steps, out of so many.
func (s *sampling) readSlabs(ctx context.Context, spec Spec, slabs, of int) error {
	for i := range slabs {
		slab := ReadSlab(ctx, spec, (2*i+1)*of/(2*slabs), of)
		if slab.err != nil {
			return slab.err
		}
		if s.scanned += slab.rows; slab.points.Len() > 0 {
			s.fruitful++
		}
		s.offer(&slab.points)
		s.span.merge(slab.span)
	}
	return nil
}

// reservoir holds each of the points that it has seen with the same probability.
type reservoir struct {
	points     survey.Points
	size, seen int
	random     *rand.Rand
}

func (r *reservoir) offer(from *survey.Points) {
	to := &r.points
	if to.Bits == nil && from.Len() > 0 {
		to.Bits = make([][]uint64, len(from.Bits))
	}
	for i := range from.Len() {
		place := r.seen
		if r.seen++; place >= r.size {
			if place = r.random.IntN(r.seen); place >= r.size {
				continue
			}
		}
		to.X, to.Y, to.Z = put(to.X, place, from.X[i]), put(to.Y, place, from.Y[i]), put(to.Z, place, from.Z[i])
		to.Row = put(to.Row, place, from.Row[i])
		if from.W != nil {
			to.W = put(to.W, place, from.W[i])
		}
		for word := range min(len(to.Bits), len(from.Bits)) {
			to.Bits[word] = put(to.Bits[word], place, from.Bits[word][i])
		}
	}
}

func put[T float64 | int64 | uint64](column []T, place int, value T) []T {
	if place >= len(column) {
		return append(column, value)
	}
	column[place] = value
	return column
}

func (r *reservoir) shuffle() {
	order := make([]int32, r.points.Len())
	for i, from := range r.random.Perm(len(order)) {
		order[i] = int32(from)
	}
	r.points.Permute(order)
}
