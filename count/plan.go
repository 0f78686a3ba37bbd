package count

import (
	"math"

	"xicov/count/internal/simd"
)

// plan is what the vector kernel needs to know of a binning.
type plan struct {
	variant simd.Variant
	// scale turns lengths into the kernel's units.
	scale float64
	// lo and hi are the ends of the first axis in those units.
	lo, hi        float64
	first, second fixedAxis
	table         []uint32
	tableBase     uint32
	symmetric     bool // reversing a pair mirrors its bin on the second axis
	copies, cells int  // of the histogram, and the cells in one
}

const (
	// evenEnough is how far, in bins, edges may be from linear or logarithmic
	// and still be treated as such. The difference widens the guard band.
	evenEnough = 1e-3
	// nearShare is the share of the reach below which pairs are left to
	// float64: relative errors grow without bound towards s = 0.
	nearShare = 1.0 / 32
	// tableMargin is the relative error of a separation that the table allows for.
	tableMargin = 0x1p-14
	// fewCells is the size up to which lanes get histograms of their own, so
	// that additions to a popular cell do not wait for each other.
	fewCells = 4096
)

func identity(x float64) float64 { return x }

func newPlan(b Binning, m *metric, kernel Kernel, rough bool) *plan {
	p := &plan{variant: simd.Variant{Set: kernel.set(), Geometry: geometryOf(b)}}
	p.planFirstAxis(m.first.edges)
	if b.hasSecondAxis() {
		perUnit := float64(m.n1) / (last(b.Edges1) - b.Edges1[0])
		p.second = fixedAxis{bins: m.n1, perUnit: perUnit, origin: -b.Edges1[0] * perUnit, uneven: unevenness(b.Edges1, identity)}
		if b.Mode == RpPi {
			p.second.perUnit /= p.scale
		}
		p.symmetric = b.Sight <= Midpoint && b.Edges1[0] == -last(b.Edges1)
	}
	// One more row takes the pairs that prove to be just out of range.
	p.copies, p.cells = simd.Lanes, (m.n0+1)*m.n1
	few := fewCells
	if rough { // its cells are twice the size
		few /= 2
	}
	for p.copies > 1 && p.copies*p.cells > few {
		p.copies /= 2
	}
	return p
}

func geometryOf(b Binning) simd.Geometry {
	switch {
	case !b.hasSecondAxis():
		return simd.Isotropic
	case b.Mode == SMu && b.Sight.radial():
		return simd.MuRadial
	case b.Mode == SMu:
		return simd.MuAxial
	case b.Sight.radial():
		return simd.PiRadial
	}
	return simd.PiAxial
}

func (p *plan) planFirstAxis(edges []float64) {
	lo, hi, bins := edges[0], last(edges), float64(len(edges)-1)
	p.scale, p.first = 1/hi, fixedAxis{bins: len(edges) - 1}
	switch {
	case unevenness(edges, identity) < evenEnough:
		p.variant.Spacing, p.scale = simd.Linear, bins/(hi-lo)/2
		p.first.perUnit, p.first.origin, p.first.uneven = 2, -2*lo*p.scale, unevenness(edges, identity)
	case lo > 0 && unevenness(edges, math.Log) < evenEnough:
		p.variant.Spacing = simd.Log
		p.first.perUnit, p.first.origin, p.first.uneven = bins/math.Log2(square(hi/lo)), bins, unevenness(edges, math.Log)
	default:
		p.variant.Spacing = simd.Table
		p.fillTable(edges)
	}
	p.lo, p.hi = lo*p.scale, hi*p.scale
}

// fillTable gives a bin to each run of float32 values of r^2 that stays clear of the edges.
func (p *plan) fillTable(edges []float64) {
	p.tableBase = math.Float32bits(nearShare * nearShare)
	separation := func(entry int) float64 {
		return math.Sqrt(float64(math.Float32frombits(p.tableBase+uint32(entry)<<simd.TableShift))) / p.scale
	}
	passed := 0 // edges at or below the entry
	for entry := 0; separation(entry) < last(edges)*(1+8*tableMargin); entry++ {
		lo, hi := separation(entry)*(1-tableMargin), separation(entry+1)*(1+tableMargin)
		for passed < len(edges) && edges[passed] <= lo {
			passed++
		}
		value := uint32(0)
		if passed > 0 && (passed == len(edges) || edges[passed] > hi) {
			value = uint32(passed-1)<<1 | 1
		}
		p.table = append(p.table, value)
	}
}
