package simd

// Set is an instruction set.
type Set int

// The instruction sets.
const (
	AVX512 Set = iota
	AVX2
)

// Lanes returns the number of float32 in the set's vectors.
func (s Set) Lanes() int {
	if s == AVX2 {
		return Lanes / 2
	}
	return Lanes
}

// Spacing is how the first axis finds its bin.
type Spacing int

// Table serves any edges. Its entries are bin<<1, plus 1 if no edge is close.
const (
	Linear Spacing = iota
	Log
	Table
)

// Geometry is the second axis, and whether the line of sight is z or radial.
type Geometry int

// The geometries.
const (
	Isotropic Geometry = iota
	MuAxial
	MuRadial
	PiAxial
	PiRadial
)

// Variant selects a pair of kernels.
type Variant struct {
	Set      Set
	Spacing  Spacing
	Geometry Geometry
	Weighted bool
	// Rough also sums s in each cell. The geometries in pi have no such kernel.
	Rough bool
}

// Filter fills the tile from the chunk, starting at ChunkStart.
type Filter func(f *Frame)

// Classifier pairs rows FirstRow to EndRow-1 with the tile. It adds to sums if
// it is weighted and to counts if not.
type Classifier func(f *Frame, counts *uint32, sums *Sum, table *uint32)
