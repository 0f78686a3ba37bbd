package estimate

import "math"

// Curve is xi on a grid of separations, for each block of a basis in turn.
type Curve struct {
	Labels
	// Power is the power of the property that each entry multiplies.
	Power []int
	Xi    []float64
	// Error is the standard deviation of Xi; it is nil without a covariance.
	Error []float64
}

// Curve evaluates eq. 11 at the separations s. covariance, that of the
// amplitudes, may be nil. A negative variance gives the error NaN.
func (c *Continuous) Curve(s, amplitudes []float64, covariance func(i, j int) float64) Curve {
	var curve Curve
	curve.Labels, curve.Power = c.labelsAt(s)
	lo, hi := c.basis.Radial.span()
	for start := 0; start < len(amplitudes); start += c.basis.Radial.Len() {
		for _, at := range s {
			xi, variance := math.NaN(), math.NaN()
			if at >= lo && at <= hi {
				first, values := c.basis.Radial.band(nil, at)
				xi, variance = evaluateBand(band{start + first, values}, amplitudes, covariance)
			}
			curve.Xi = append(curve.Xi, xi)
			if covariance != nil {
				curve.Error = append(curve.Error, math.Sqrt(variance))
			}
		}
	}
	return curve
}

func evaluateBand(b band, amplitudes []float64, covariance func(i, j int) float64) (xi, variance float64) {
	for i, f := range b.values {
		xi += f * amplitudes[b.first+i]
		for j := 0; covariance != nil && j < len(b.values); j++ {
			variance += f * b.values[j] * covariance(b.first+i, b.first+j)
		}
	}
	return xi, variance
}
