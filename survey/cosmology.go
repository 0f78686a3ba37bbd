package survey

import (
	"math"

	"xicov/internal/fault"
)

// hubbleDistance is c/H0 in Mpc/h.
const hubbleDistance = 2997.92458

// Cosmology is a universe of matter, curvature and dark energy whose equation
// of state is w(a) = W0 + Wa (1 - a). It has no radiation.
type Cosmology struct {
	OmegaM, OmegaK float64
	// W0 is -1 for a cosmological constant.
	W0, Wa float64
}

// FlatLCDM returns the flat universe with a cosmological constant.
func FlatLCDM(omegaM float64) Cosmology { return Cosmology{OmegaM: omegaM, W0: -1} }

// validate refuses parameters that describe no universe.
func (c Cosmology) validate() error {
	if sum := c.OmegaM + c.OmegaK + c.W0 + c.Wa; math.IsNaN(sum) || math.IsInf(sum, 0) {
		return fault.Inputf("cosmology: omega_m, omega_k, w0 and wa must be finite")
	}
	if c.OmegaM < 0 {
		return fault.Inputf("cosmology.omega_m is %g; it cannot be negative", c.OmegaM)
	}
	return nil
}

// expansion returns H(z)/H0 at logScale = ln(1+z), or NaN where the universe
// never had that redshift.
func (c Cosmology) expansion(logScale float64) float64 {
	x := math.Exp(logScale)
	squared := 0.0
	// A component that is absent must not give 0 x Inf at huge redshifts.
	if c.OmegaM != 0 {
		squared += c.OmegaM * x * x * x
	}
	if c.OmegaK != 0 {
		squared += c.OmegaK * x * x
	}
	if dark := 1 - c.OmegaM - c.OmegaK; dark != 0 {
		squared += dark * math.Exp(3*(1+c.W0+c.Wa)*logScale-3*c.Wa*(1-1/x))
	}
	return math.Sqrt(squared)
}

// between returns the comoving distance between two values of ln(1+z)
// (Hogg 1999, eq. 15), by Gauss-Legendre sums on halves until they agree.
func (c Cosmology) between(lo, hi float64) float64 {
	return c.refine(lo, hi, c.gauss(lo, hi), 16)
}

func (c Cosmology) refine(lo, hi, whole float64, depth int) float64 {
	mid := (lo + hi) / 2
	left, right := c.gauss(lo, mid), c.gauss(mid, hi)
	if depth == 0 || !(math.Abs(left+right-whole) > 1e-13*math.Abs(whole)) {
		return left + right
	}
	return c.refine(lo, mid, left, depth-1) + c.refine(mid, hi, right, depth-1)
}

// gauss is the five-point rule.
func (c Cosmology) gauss(lo, hi float64) float64 {
	mid, half := (lo+hi)/2, (hi-lo)/2
	f := func(t float64) float64 { return math.Exp(mid+half*t) / c.expansion(mid+half*t) }
	spread, tilt := 2*math.Sqrt(10.0/7), 13*math.Sqrt(70)
	inner, outer := math.Sqrt(5-spread)/3, math.Sqrt(5+spread)/3
	sum := 512*f(0) + (322+tilt)*(f(inner)+f(-inner)) + (322-tilt)*(f(outer)+f(-outer))
	return hubbleDistance * half * sum / 900
}
