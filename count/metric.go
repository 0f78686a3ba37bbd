package count

import (
	"math"
	"slices"
)

// This file defines a pair's bin, in float64. Products are rounded by explicit
// conversions, so that no compiler fuses them and all processors agree.

type vector struct{ x, y, z float64 }

func (a vector) plus(b vector) vector   { return vector{a.x + b.x, a.y + b.y, a.z + b.z} }
func (a vector) minus(b vector) vector  { return vector{a.x - b.x, a.y - b.y, a.z - b.z} }
func (a vector) times(f float64) vector { return vector{a.x * f, a.y * f, a.z * f} }
func (a vector) norm() float64          { return math.Sqrt(a.dot(a)) }

func (a vector) dot(b vector) float64 {
	return float64(a.x*b.x) + float64(a.y*b.y) + float64(a.z*b.z)
}

// along swaps the axis of sight with z. A radial line of sight changes nothing.
func (a vector) along(sight Sight) vector {
	switch sight {
	case X:
		return vector{a.z, a.y, a.x}
	case Y:
		return vector{a.x, a.z, a.y}
	}
	return a
}

// axis finds values among edges.
type axis struct {
	edges []float64
	// perUnit is the number of bins per unit if they are about even, else 0.
	perUnit float64
}

func newAxis(edges []float64) axis {
	a := axis{edges: edges}
	if unevenness(edges, identity) < 0.5 {
		a.perUnit = float64(len(edges)-1) / (last(edges) - edges[0])
	}
	return a
}

// unevenness is how far, in bins, the edges are from even spacing in scale(edge).
func unevenness(edges []float64, scale func(float64) float64) float64 {
	first := scale(edges[0])
	perUnit := float64(len(edges)-1) / (scale(last(edges)) - first)
	worst := 0.0
	for i, edge := range edges {
		worst = max(worst, math.Abs((scale(edge)-first)*perUnit-float64(i)))
	}
	return worst
}

// find returns the bin of value, or -1.
func (a *axis) find(value float64) int {
	edges := a.edges
	if !(value >= edges[0] && value < last(edges)) {
		return -1
	}
	if a.perUnit == 0 {
		i, onEdge := slices.BinarySearch(edges, value)
		if onEdge {
			return i
		}
		return i - 1
	}
	i := min(int((value-edges[0])*a.perUnit), len(edges)-2)
	// No branches: the kernels ask about values beside an edge, on either side.
	return i + oneIf(value >= edges[i+1]) - oneIf(value < edges[i])
}

// findAll is find for many values, of which few are beside an edge.
func (a *axis) findAll(values []float64, bins []int) {
	edges, lo, hi, perUnit := a.edges, a.edges[0], last(a.edges), a.perUnit
	bins = bins[:len(values)]
	for k, value := range values {
		i := int((value - lo) * perUnit)
		if value >= lo && value < hi && i < len(edges)-1 && value >= edges[i] && value < edges[i+1] {
			bins[k] = i
		} else {
			bins[k] = a.find(value)
		}
	}
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// metric is a Binning made ready for use. Theta is binned by its chord.
type metric struct {
	mode          Mode
	sight         Sight
	signed        bool
	first, second axis
	n0, n1        int
}

func newMetric(b Binning) metric {
	m := metric{mode: b.Mode, sight: b.Sight, signed: b.Signed()}
	if !b.hasSecondAxis() {
		// Only an rp cut looks at it here, and must not depend on the order of the pair.
		m.sight = min(b.Sight, Midpoint)
	}
	m.n0, m.n1 = b.Shape()
	edges := slices.Clone(b.Edges0)
	if b.Mode == Theta {
		for i, angle := range edges {
			edges[i] = chord(angle)
		}
	}
	m.first = newAxis(edges)
	if b.hasSecondAxis() {
		m.second = newAxis(slices.Clone(b.Edges1))
	}
	return m
}

// pi returns the part of the separation d of x1 and x2 along the line of sight.
func (m *metric) pi(x1, x2, d vector) float64 {
	var l vector
	switch m.sight {
	case Midpoint:
		l = x1.plus(x2)
	case FirstPoint:
		l = x1
	case EndPoint:
		l = x2
	default:
		return d.along(m.sight).z
	}
	length := l.norm()
	if length == 0 {
		return 0
	}
	return d.dot(l) / length
}

// rp returns the part of d across the line of sight, given the part along it.
func (m *metric) rp(d vector, pi float64) float64 {
	if m.sight.radial() {
		return math.Sqrt(max(0, d.dot(d)-float64(pi*pi)))
	}
	across := d.along(m.sight)
	across.z = 0
	return across.norm()
}

// belowOne is the mu that stands for 1, which is in the last bin.
const belowOne = 1 - 0x1p-53

// mu returns the cosine of a pair, given its pi and s.
func (m *metric) mu(pi, s float64) float64 {
	switch mu := m.fold(pi) / s; {
	case s == 0:
		return 0
	case mu >= 1:
		return belowOne
	case mu < -1:
		return -1
	default:
		return mu
	}
}

// bin returns the pair's bin, or -1.
func (m *metric) bin(x1, x2, d vector) int {
	switch m.mode {
	case SMu:
		s := d.norm()
		i0 := m.first.find(s)
		if i0 < 0 {
			return -1
		}
		return i0*m.n1 + m.second.find(m.mu(m.pi(x1, x2, d), s))
	case RpPi:
		pi := m.pi(x1, x2, d)
		i0, i1 := m.first.find(m.rp(d, pi)), m.second.find(m.fold(pi))
		if i0 < 0 || i1 < 0 {
			return -1
		}
		return i0*m.n1 + i1
	}
	return m.first.find(d.norm())
}

func (m *metric) fold(pi float64) float64 {
	if m.signed {
		return pi
	}
	return math.Abs(pi)
}

// separation returns the pair's coordinate on the first axis: s, rp or theta.
func (m *metric) separation(x1, x2, d vector) float64 {
	switch m.mode {
	case RpPi:
		return m.rp(d, m.pi(x1, x2, d))
	case Theta:
		return 2 * math.Asin(min(1, d.norm()/2)) / degree
	}
	return d.norm()
}
