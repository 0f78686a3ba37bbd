package survey

import (
	"math"

	"xicov/internal/fault"
	"xicov/internal/table"
)

// Distances converts redshifts to line-of-sight comoving distances and back.
// It is safe for concurrent use.
type Distances struct {
	minZ, maxZ float64
	cosmology  Cosmology
	segments   []segment
	table      *table.Function // in place of the two above
}

// Each doubling of 1+z is cut into segments, so that the leading bits of 1+z
// are the index of its segment.
const (
	segmentBits   = 4
	segmentShift  = 52 - segmentBits
	firstSegment  = 1023 << segmentBits
	segmentCount  = 12 << segmentBits // to z = 4095; beyond it we integrate
	segmentTerms  = 8
	segmentMisfit = 2e-13
)

// A segment holds distance/z as a polynomial in z - centre; the ratio keeps
// the relative accuracy near z = 0.
type segment struct {
	centre float64
	terms  [segmentTerms]float64
	fitted bool // false where the expansion nearly stalls
	// start is the distance at the lower end, where ln(1+z) = logStart.
	start, logStart float64
}

func (s *segment) distance(z float64) float64 {
	t, a := z-s.centre, &s.terms
	t2 := t * t
	return z * (a[0] + a[1]*t + t2*(a[2]+a[3]*t) + t2*t2*(a[4]+a[5]*t+t2*(a[6]+a[7]*t)))
}

// NewDistances prepares the distances of a cosmology, to a relative accuracy of 1e-12.
func NewDistances(c Cosmology) (*Distances, error) {
	if err := c.validate(); err != nil {
		return nil, err
	}
	d := &Distances{cosmology: c, maxZ: math.MaxFloat64}
	start := 0.0
	for i := range uint64(segmentCount) {
		lo := math.Float64frombits((firstSegment+i)<<segmentShift) - 1
		hi := math.Float64frombits((firstSegment+i+1)<<segmentShift) - 1
		d.segments = append(d.segments, c.fitSegment(lo, hi, start))
		start += c.between(math.Log1p(lo), math.Log1p(hi))
		if math.IsNaN(start + c.expansion(math.Log1p(hi))) { // a universe that bounced
			d.maxZ = d.lastRedshift(lo, hi)
			break
		}
	}
	return d, nil
}

// lastRedshift finds where, between lo and hi, the distance ceases to exist.
func (d *Distances) lastRedshift(lo, hi float64) float64 {
	for range 20 {
		if mid := (lo + hi) / 2; math.IsNaN(d.Distance(mid) + d.cosmology.expansion(math.Log1p(mid))) {
			hi = mid
		} else {
			lo = mid
		}
	}
	return lo
}

// fitSegment interpolates distance/z at the Chebyshev nodes of [lo, hi].
func (c Cosmology) fitSegment(lo, hi, start float64) segment {
	s := segment{centre: (lo + hi) / 2, start: start, logStart: math.Log1p(lo), fitted: true}
	exact := func(z float64) float64 { return start + c.between(s.logStart, math.Log1p(z)) }
	var t [segmentTerms]float64
	a := &s.terms
	for i := range t {
		t[i] = (hi - lo) / 2 * math.Cos(math.Pi*(float64(i)+0.5)/segmentTerms)
		a[i] = exact(s.centre+t[i]) / (s.centre + t[i])
	}
	// Björck and Pereyra (1970): divided differences, then powers of t.
	for k := 1; k < segmentTerms; k++ {
		for i := segmentTerms - 1; i >= k; i-- {
			a[i] = (a[i] - a[i-1]) / (t[i] - t[i-k])
		}
	}
	for k := segmentTerms - 2; k >= 0; k-- {
		for i := k; i < segmentTerms-1; i++ {
			a[i] -= t[k] * a[i+1]
		}
	}
	for _, z := range []float64{lo + (hi-lo)/1024, s.centre, hi} {
		s.fitted = s.fitted && math.Abs(s.distance(z)/exact(z)-1) < segmentMisfit
	}
	return s
}

// NewTableDistances interpolates a table in which both columns rise.
func NewTableDistances(z, distance []float64) (*Distances, error) {
	f, err := table.NewRising(z, distance)
	if err != nil {
		return nil, fault.Inputf("the table of redshift and distance: %w", err)
	}
	if distance[0] < 0 {
		return nil, fault.Inputf("the table of redshift and distance starts at the negative distance %g", distance[0])
	}
	return &Distances{minZ: z[0], maxZ: z[len(z)-1], table: f}, nil
}

// Range returns the lowest and the highest redshift that have a distance.
func (d *Distances) Range() (lo, hi float64) { return d.minZ, d.maxZ }

// Distance returns the distance at redshift z, or NaN if z is outside Range.
func (d *Distances) Distance(z float64) float64 {
	if !(z >= d.minZ && z <= d.maxZ) {
		return math.NaN()
	}
	if d.table != nil {
		return d.table.At(z)
	}
	i := int(math.Float64bits(1+z)>>segmentShift) - firstSegment
	if i < len(d.segments) && d.segments[i].fitted {
		return d.segments[i].distance(z)
	}
	s := &d.segments[min(i, len(d.segments)-1)]
	return s.start + d.cosmology.between(s.logStart, math.Log1p(z))
}

// Redshift inverts Distance. It returns NaN if no redshift has that distance.
func (d *Distances) Redshift(distance float64) float64 {
	lo, hi := d.minZ, min(d.minZ+1, d.maxZ)
	below, above := d.Distance(lo)-distance, d.Distance(hi)-distance
	for above < 0 && hi < min(d.maxZ, 1e30) {
		lo, below = hi, above
		hi = min(2*math.Abs(hi)+1, d.maxZ)
		above = d.Distance(hi) - distance
	}
	if !(below <= 0 && above >= 0) {
		return math.NaN()
	}
	// Regula falsi with the rule of Anderson and Björck (1973); hi is the newest point.
	for range 100 {
		if math.Abs(above) <= 1e-15*distance || above == below {
			break
		}
		z := min(max((lo*above-hi*below)/(above-below), min(lo, hi)), max(lo, hi))
		miss := d.Distance(z) - distance
		switch {
		case z == hi:
			return z
		case (miss < 0) != (above < 0):
			lo, below = hi, above
		case miss/above < 1:
			below *= 1 - miss/above
		default:
			below /= 2
		}
		hi, above = z, miss
	}
	return hi
}
