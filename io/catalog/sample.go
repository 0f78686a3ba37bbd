package catalog

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"xicov/internal/seeded"
	"xicov/survey"
)

// SampledRows is the most rows that Sample reads.
const SampledRows = 1 << 23

const (
	// sampledSlabs at even steps stand in for a catalogue that is not read whole.
	sampledSlabs = 32
	// compressedSlabs is fewer, as each slab inflates all that comes before it.
	compressedSlabs = 4
)

// Sample returns up to size random points, in random order, of a catalogue of
// about the given number of rows. They have no parts, regions or extra
// columns, and Row counts from the start of a slab.
// Kept may be an estimate. It makes no collective call, and its time and
// memory are bounded.
func Sample(ctx context.Context, spec Spec, rows int64, size int) (*Catalog, error) {
	slabs := sampledSlabs
	if slices.ContainsFunc(spec.Paths, func(path string) bool { return strings.HasSuffix(path, ".gz") }) {
		slabs = compressedSlabs
	}
	perSlab := int64(SampledRows / slabs)
	of := int(1 + rows/perSlab)
	slabs = min(slabs, of)
	r := reservoir{size: size, random: seeded.New(0, "sample").Rand()}
	span, read := emptyExtent(), int64(0)
	for i := range slabs {
		slab := ReadSlab(ctx, spec, (2*i+1)*of/(2*slabs), of)
		if slab.err != nil {
			return nil, slab.err
		}
		read += slab.rows
		r.offer(&slab.points)
		span.merge(slab.span)
	}
	if r.seen == 0 {
		return nil, inFile(spec.files(), fmt.Errorf("none of the %d rows that were read is kept (%s = %q)", read, spec.key("select"), spec.Select))
	}
	if slabs == of {
		rows = read
	}
	r.shuffle()
	kept := int64(float64(r.seen) * float64(rows) / float64(read))
	return &Catalog{Points: &r.points, Rows: rows, Kept: kept, Warnings: spec.suspectUnits(span, int64(r.seen))}, nil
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
