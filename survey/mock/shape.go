package mock

import (
	"math"

	"xicov/internal/fault"
	"xicov/internal/seeded"
	"xicov/survey"
)

// Shape is the volume that a catalogue fills: a Box, a Slab or a Wedge.
type Shape interface {
	prepare() (region, error)
}

// region is a shape that is ready for drawing. Its selection is the density
// relative to the highest one.
type region interface {
	bounds() (lo, hi [3]float64)
	// volume integrates the selection.
	volume() float64
	selection(p [3]float64) float64
	draw(rng *seeded.Stream) [3]float64
}

// Box is a periodic box with one corner at the origin. Its line of sight is z.
type Box [3]float64

// Slab is a cuboid with one corner at the origin, cut out of a larger field.
// Its line of sight is z.
type Slab [3]float64

func (b Box) prepare() (region, error) { return Slab(b).prepare() }

func (s Slab) prepare() (region, error) {
	for _, side := range s {
		if !positive(side) {
			return nil, fault.Inputf("the sides of a mock must be positive, not %v", [3]float64(s))
		}
	}
	return s, nil
}

func (s Slab) bounds() (lo, hi [3]float64) { return lo, s }

func (s Slab) volume() float64 { return s[0] * s[1] * s[2] }

func (s Slab) selection(p [3]float64) float64 {
	if p[0] >= 0 && p[0] < s[0] && p[1] >= 0 && p[1] < s[1] && p[2] >= 0 && p[2] < s[2] {
		return 1
	}
	return 0
}

func (s Slab) draw(rng *seeded.Stream) [3]float64 {
	return [3]float64{s[0] * rng.Float64(), s[1] * rng.Float64(), s[2] * rng.Float64()}
}

// Wedge is a range of right ascension, declination and redshift, seen from the origin.
type Wedge struct {
	// RA may start below 0 or end above 360, to span RA = 0.
	RA, Dec, Z [2]float64
	Distances  *survey.Distances
	// Profile is the density against redshift, in any unit; nil means constant.
	// Spec.Density is the density at its peak.
	Profile func(z float64) float64
}

const (
	degree       = math.Pi / 180
	profileSteps = 4096
)

type wedge struct {
	Wedge
	near, far     float64
	sinDec        [2]float64
	profile       []float64 // at even steps of distance, with a peak of 1
	peak, content float64
}

func (w Wedge) validate() error {
	switch {
	case !(w.RA[0] < w.RA[1] && w.RA[1]-w.RA[0] <= 360 && math.Abs(w.RA[0]) <= 360):
		return fault.Inputf("ra = %v must rise by at most 360 degrees; write [-10, 10] to span RA = 0", w.RA)
	case !(-90 <= w.Dec[0] && w.Dec[0] < w.Dec[1] && w.Dec[1] <= 90):
		return fault.Inputf("dec = %v must rise within -90 to 90 degrees", w.Dec)
	case w.Distances == nil:
		return fault.Inputf("a wedge on the sky needs a cosmology")
	case !(w.Distances.Distance(w.Z[0]) < w.Distances.Distance(w.Z[1])):
		return fault.Inputf("z = %v must rise, within the redshifts that have a distance in this cosmology", w.Z)
	}
	return nil
}

func (w Wedge) prepare() (region, error) { return w.tabulate() }

func (w Wedge) tabulate() (*wedge, error) {
	if err := w.validate(); err != nil {
		return nil, err
	}
	r := &wedge{
		Wedge: w, near: w.Distances.Distance(w.Z[0]), far: w.Distances.Distance(w.Z[1]),
		sinDec:  [2]float64{math.Sin(w.Dec[0] * degree), math.Sin(w.Dec[1] * degree)},
		profile: make([]float64, profileSteps+1),
	}
	step := (r.far - r.near) / profileSteps
	for i := range r.profile {
		r.profile[i] = 1
		if w.Profile != nil {
			r.profile[i] = max(w.Profile(r.redshift(r.near+float64(i)*step)), 0)
		}
		r.peak = max(r.peak, r.profile[i])
	}
	if !positive(r.peak) {
		return nil, fault.Inputf("n(z) must be finite, and positive somewhere in z = %v", w.Z)
	}
	for i := range r.profile {
		r.profile[i] /= r.peak
	}
	for i := range profileSteps {
		mid := r.near + (float64(i)+0.5)*step
		r.content += r.radial(mid) * (mid*mid + step*step/12) * step
	}
	r.content *= (w.RA[1] - w.RA[0]) * degree * (r.sinDec[1] - r.sinDec[0])
	return r, nil
}

// PeakDensity returns the highest value of the profile within the wedge.
func (w Wedge) PeakDensity() (float64, error) {
	r, err := w.tabulate()
	if err != nil {
		return 0, err
	}
	return r.peak, nil
}

// redshift keeps a distance that has been rounded within the wedge's range.
func (w *wedge) redshift(distance float64) float64 {
	return min(max(w.Distances.Redshift(min(max(distance, w.near), w.far)), w.Z[0]), w.Z[1])
}

func (w *wedge) radial(distance float64) float64 {
	at := min(max((distance-w.near)/(w.far-w.near), 0), 1) * profileSteps
	i := min(int(at), profileSteps-1)
	return w.profile[i] + (at-float64(i))*(w.profile[i+1]-w.profile[i])
}

func (w *wedge) volume() float64 { return w.content }

// bounds uses that a coordinate is extreme at an edge or at a multiple of 90 degrees.
func (w *wedge) bounds() (lo, hi [3]float64) {
	turning := func(span [2]float64) []float64 {
		angles := span[:]
		for angle := 90 * math.Ceil(span[0]/90); angle < span[1]; angle += 90 {
			angles = append(angles, angle)
		}
		return angles
	}
	lo, hi = [3]float64{w.far, w.far, w.far}, [3]float64{-w.far, -w.far, -w.far}
	for _, ra := range turning(w.RA) {
		for _, dec := range turning(w.Dec) {
			x, y, z := survey.SkyToPosition(ra, dec, 1)
			for axis, unit := range [3]float64{x, y, z} {
				lo[axis], hi[axis] = min(lo[axis], unit*w.near, unit*w.far), max(hi[axis], unit*w.near, unit*w.far)
			}
		}
	}
	return lo, hi
}

func (w *wedge) selection(p [3]float64) float64 {
	distance := length(p)
	if distance <= w.near || distance >= w.far || p[2] < w.sinDec[0]*distance || p[2] > w.sinDec[1]*distance {
		return 0
	}
	past := math.Atan2(p[1], p[0])/degree - w.RA[0]
	if past-360*math.Floor(past/360) > w.RA[1]-w.RA[0] {
		return 0
	}
	return w.radial(distance)
}

func (w *wedge) draw(rng *seeded.Stream) [3]float64 {
	near3, far3 := w.near*w.near*w.near, w.far*w.far*w.far
	for {
		distance := math.Cbrt(near3 + (far3-near3)*rng.Float64())
		if rng.Float64() >= w.radial(distance) {
			continue
		}
		sinRA, cosRA := math.Sincos((w.RA[0] + (w.RA[1]-w.RA[0])*rng.Float64()) * degree)
		sinDec := w.sinDec[0] + (w.sinDec[1]-w.sinDec[0])*rng.Float64()
		across := distance * math.Sqrt(1-sinDec*sinDec)
		return [3]float64{across * cosRA, across * sinRA, distance * sinDec}
	}
}

func length(p [3]float64) float64 { return math.Sqrt(p[0]*p[0] + p[1]*p[1] + p[2]*p[2]) }

func positive(x float64) bool { return x > 0 && !math.IsInf(x, 1) }
