package catalog

import (
	"fmt"
	"math"

	"xicov/survey"
)

// extent is the range of each of three coordinates.
type extent struct{ lo, hi [3]float64 }

func emptyExtent() extent {
	inf := math.Inf(1)
	return extent{lo: [3]float64{inf, inf, inf}, hi: [3]float64{-inf, -inf, -inf}}
}

func (e *extent) include(axis int, values []float64) {
	lo, hi := e.lo[axis], e.hi[axis]
	for _, v := range values {
		if v < lo {
			lo = v
		}
		if v > hi {
			hi = v
		}
	}
	e.lo[axis], e.hi[axis] = lo, hi
}

func (e *extent) merge(other extent) {
	for axis := range e.lo {
		e.lo[axis], e.hi[axis] = min(e.lo[axis], other.lo[axis]), max(e.hi[axis], other.hi[axis])
	}
}

func (e *extent) within(axis int, lo, hi float64) bool { return e.lo[axis] >= lo && e.hi[axis] <= hi }

const (
	// highRedshift is beyond any galaxy survey.
	highRedshift = 20
	// manyPoints are enough for a narrow range not to be chance.
	manyPoints = 100
)

// outOfRange says why a redshift has no distance.
func outOfRange(z float64, d *survey.Distances) string {
	lo, hi := d.Range()
	switch {
	case z < 0 && lo == 0:
		return "which is negative; drop such rows with select"
	case z > highRedshift:
		return fmt.Sprintf("but the cosmology has distances only to %g; if it is cz in km/s, divide it by 299792.458", hi)
	}
	return fmt.Sprintf("but the cosmology has distances only from %g to %g", lo, hi)
}

// suspectUnits returns a warning for each sign that the coordinates of the kept points are in other units.
func (s *Spec) suspectUnits(e extent, points int64) (warnings []string) {
	warn := func(format string, args ...any) {
		warnings = append(warnings, s.files()+": "+fmt.Sprintf(format, args...))
	}
	key, texts, _ := s.coordinates()
	if key == "position" {
		for axis, side := range s.Box {
			// Redshift-space shifts reach a little beyond the faces.
			if width := e.hi[axis] - e.lo[axis]; side > 0 && (width > 1.2*side || points >= manyPoints && width < 0.75*side) {
				warn("%c runs from %.6g to %.6g, but the side of the box is %g; check geometry.box, and that both are in Mpc/h", 'x'+axis, e.lo[axis], e.hi[axis], side)
				break
			}
		}
		return warnings
	}
	const rounding = 1 + 1e-6 // of float32
	switch {
	case points < manyPoints:
	case e.within(0, -math.Pi*rounding, 2*math.Pi*rounding) && e.within(1, -math.Pi/2*rounding, math.Pi/2*rounding):
		warn("RA runs only from %.4g to %.4g and DEC from %.4g to %.4g, which are taken as degrees; if they are radians, write degrees(%s) and degrees(%s) in %s",
			e.lo[0], e.hi[0], e.lo[1], e.hi[1], texts[0], texts[1], s.key(key))
	case e.within(0, 0, 24) && e.hi[1]-e.lo[1] > 2*24:
		warn("RA runs only from %.4g to %.4g, which is taken as degrees; if it is hours, write 15 * %s in %s", e.lo[0], e.hi[0], texts[0], s.key(key))
	}
	switch {
	case len(texts) < 3:
	case key == "sky" && e.hi[2] > highRedshift:
		warn("the redshift %s reaches %.6g; if it is cz in km/s, divide it by 299792.458, and if it is a distance, use sky_distance", texts[2], e.hi[2])
	case key == "sky_distance" && points >= manyPoints && e.hi[2] < 10 && e.lo[2] < e.hi[2]:
		warn("the distance %s reaches only %.4g Mpc/h; if it is a redshift, use sky", texts[2], e.hi[2])
	}
	return warnings
}
