package survey

import "math"

const degree = math.Pi / 180

// SkyToPosition returns the point at the given right ascension, declination
// and distance. The x axis points to (0, 0) and the z axis to the north pole.
func SkyToPosition(ra, dec, distance float64) (x, y, z float64) {
	sinRA, cosRA := sincosDegrees(ra)
	sinDec, cosDec := sincosDegrees(dec)
	return distance * cosDec * cosRA, distance * cosDec * sinRA, distance * sinDec
}

// quadrants holds the sine and the cosine of each multiple of 90 degrees.
var quadrants = [4][2]float64{{0, 1}, {1, 0}, {0, -1}, {-1, 0}}

// sincosDegrees is math.Sincos for degrees, in which the reduction to ±45 is exact.
// It does not branch on the quadrant, which an unsorted catalogue would mispredict.
func sincosDegrees(angle float64) (sin, cos float64) {
	if math.Abs(angle) > 1e9 {
		angle = math.Mod(angle, 360)
	}
	const shift = 3 << 51 // adding it leaves the nearest integer in the last bits
	shifted := angle*(1.0/90) + shift
	x := (angle - 90*(shifted-shift)) * degree
	// Taylor's series; the first terms left out are below 1e-17.
	const (
		c2, s3   = -1.0 / 2, -1.0 / 6
		c4, s5   = -c2 / (3 * 4), -s3 / (4 * 5)
		c6, s7   = -c4 / (5 * 6), -s5 / (6 * 7)
		c8, s9   = -c6 / (7 * 8), -s7 / (8 * 9)
		c10, s11 = -c8 / (9 * 10), -s9 / (10 * 11)
		c12, s13 = -c10 / (11 * 12), -s11 / (12 * 13)
		c14, s15 = -c12 / (13 * 14), -s13 / (14 * 15)
		c16, s17 = -c14 / (15 * 16), -s15 / (16 * 17)
	)
	t := x * x
	t2 := t * t
	s := x + x*t*(s3+t*s5+t2*(s7+t*s9)+t2*t2*(s11+t*s13+t2*(s15+t*s17)))
	c := 1 + t*(c2+t*c4+t2*(c6+t*c8)+t2*t2*(c10+t*c12+t2*(c14+t*c16)))
	q := &quadrants[math.Float64bits(shifted)&3]
	return s*q[1] + c*q[0], c*q[1] - s*q[0]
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
