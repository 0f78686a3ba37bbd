package survey

import "math"

const degree = math.Pi / 180

// SkyToPosition returns the point at the given right ascension, declination
// and distance. The x axis points to (0, 0) and the z axis to the north pole.
func SkyToPosition(ra, dec, distance float64) (x, y, z float64) {
	if math.Abs(ra) > 360 {
		ra = math.Mod(ra, 360) // exact in degrees, but not in radians
	}
	sinRA, cosRA := math.Sincos(ra * degree)
	sinDec, cosDec := math.Sincos(dec * degree)
	return distance * cosDec * cosRA, distance * cosDec * sinRA, distance * sinDec
}

// PositionToSky inverts SkyToPosition, with ra in [0, 360).
func PositionToSky(x, y, z float64) (ra, dec, distance float64) {
	if ra = math.Atan2(y, x) / degree; ra < 0 {
		ra += 360
	}
	if ra >= 360 { // a tiny negative angle rounds up to the full turn
		ra = 0
	}
	across := x*x + y*y
	return ra, math.Atan2(z, math.Sqrt(across)) / degree, math.Sqrt(across + z*z)
}
