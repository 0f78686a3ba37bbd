// Package survey holds what every other package shares: points, boxes,
// cosmology and mock generation. Lengths are in Mpc/h and angles in degrees.
package survey

// Points is a catalogue, or one rank's share of it, stored by column.
// Every column but X, Y and Z may be nil.
type Points struct {
	X, Y, Z []float64
	// W holds the weights; nil means that each is 1.
	W []float64
	// Row is the point's row in the whole catalogue, before any selection.
	// Random draws about a point depend on it, never on the rank.
	Row []int64
	// Part is the part of a split catalogue that the point belongs to.
	Part []int32
	// Region is the point's jackknife region.
	Region []int32
	// Bits holds bit weights, one column for each 64-bit word.
	Bits [][]uint64
	// Extra holds further columns, whose meaning the caller knows.
	Extra [][]float64
}

// Len returns the number of points.
func (p *Points) Len() int { return len(p.X) }

// Weight returns the weight of point i.
func (p *Points) Weight(i int) float64 {
	if p.W == nil {
		return 1
	}
	return p.W[i]
}

// Position returns the coordinates of point i.
func (p *Points) Position(i int) [3]float64 { return [3]float64{p.X[i], p.Y[i], p.Z[i]} }

// Slice returns points lo to hi-1. The result shares its storage with p.
func (p *Points) Slice(lo, hi int) *Points {
	return p.mapColumns(slicer[float64](lo, hi), slicer[int64](lo, hi), slicer[int32](lo, hi), slicer[uint64](lo, hi))
}

// Take returns a copy of the points with the given indices, in that order.
func (p *Points) Take(index []int32) *Points {
	return p.mapColumns(taker[float64](index), taker[int64](index), taker[int32](index), taker[uint64](index))
}

// Permute moves point order[i] to place i, in place.
func (p *Points) Permute(order []int32) {
	p.mapColumns(permuter[float64](order), permuter[int64](order), permuter[int32](order), permuter[uint64](order))
}

type element interface {
	float64 | int64 | int32 | uint64
}

type columnMap[T element] func([]T) []T

func (f columnMap[T]) optional(column []T) []T {
	if column == nil {
		return nil
	}
	return f(column)
}

func (f columnMap[T]) each(columns [][]T) [][]T {
	var out [][]T
	for _, column := range columns {
		out = append(out, f.optional(column))
	}
	return out
}

func (p *Points) mapColumns(f64 columnMap[float64], i64 columnMap[int64], i32 columnMap[int32], u64 columnMap[uint64]) *Points {
	return &Points{
		X: f64.optional(p.X), Y: f64.optional(p.Y), Z: f64.optional(p.Z), W: f64.optional(p.W),
		Row: i64.optional(p.Row), Part: i32.optional(p.Part), Region: i32.optional(p.Region),
		Bits: u64.each(p.Bits), Extra: f64.each(p.Extra),
	}
}

func slicer[T element](lo, hi int) columnMap[T] {
	return func(column []T) []T { return column[lo:hi:hi] }
}

func taker[T element](index []int32) columnMap[T] {
	return func(column []T) []T { return gather(make([]T, len(index)), column, index) }
}

func permuter[T element](order []int32) columnMap[T] {
	var scratch []T
	return func(column []T) []T {
		scratch = append(scratch[:0], column...)
		return gather(column, scratch, order)
	}
}

func gather[T element](dst, src []T, index []int32) []T {
	for i, from := range index {
		dst[i] = src[from]
	}
	return dst
}
