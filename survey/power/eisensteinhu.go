package power

import (
	"math"

	"xicov/internal/fault"
)

// Linear holds the parameters of the built-in linear spectrum.
type Linear struct {
	OmegaM, OmegaB float64
	H              float64 // H0 in units of 100 km/s/Mpc
	Ns             float64
	Sigma8         float64 // at the epoch of the spectrum
}

// Planck returns the parameters of the MultiDark-Patchy mocks (Kitaura et al. 2016).
func Planck() Linear {
	return Linear{OmegaM: 0.307115, OmegaB: 0.048206, H: 0.6777, Ns: 0.9611, Sigma8: 0.8288}
}

// validate refuses parameters for which the fitting formula has no meaning.
func (l Linear) validate() error {
	switch {
	case !(l.OmegaB > 0 && l.OmegaB < l.OmegaM && l.OmegaM <= 2):
		return fault.Inputf("the built-in spectrum needs 0 < omega_b < omega_m <= 2, not omega_b = %g and omega_m = %g", l.OmegaB, l.OmegaM)
	case !(l.H >= 0.2 && l.H <= 2):
		return fault.Inputf("h is %g; it is H0 in units of 100 km/s/Mpc, between 0.2 and 2", l.H)
	case !(l.Ns > 0 && l.Ns < 2):
		return fault.Inputf("n_s is %g; it must lie between 0 and 2", l.Ns)
	case !(l.Sigma8 > 0 && l.Sigma8 < 100):
		return fault.Inputf("sigma8 is %g; it must lie between 0 and 100", l.Sigma8)
	}
	return nil
}

// EisensteinHu returns the linear spectrum, with its acoustic oscillations, of
// Eisenstein and Hu (1998, ApJ 496, 605).
func EisensteinHu(l Linear) (Spectrum, error) {
	if err := l.validate(); err != nil {
		return nil, err
	}
	t := newTransfer(l.OmegaM*l.H*l.H, l.OmegaB*l.H*l.H)
	shape := Spectrum(func(k float64) float64 {
		value := t.at(k * l.H)
		return math.Pow(k, l.Ns) * value * value
	})
	ratio := l.Sigma8 / shape.sigma(8)
	return shape.Scale(ratio * ratio), nil
}

// transfer holds the scales of the paper, in Mpc; the numbers are its equations.
type transfer struct {
	baryonShare                            float64
	kEquality, horizon, kSilk              float64
	alphaC, betaC, alphaB, betaB, betaNode float64
}

func newTransfer(matter, baryons float64) transfer {
	const theta2 = (2.7255 / 2.7) * (2.7255 / 2.7)
	pow, sqrt := math.Pow, math.Sqrt
	share := baryons / matter
	t := transfer{baryonShare: share, kEquality: 0.0746 * matter / theta2} // 3
	zEquality := 2.5e4 * matter / (theta2 * theta2)                        // 2

	b1 := 0.313 * pow(matter, -0.419) * (1 + 0.607*pow(matter, 0.674))
	b2 := 0.238 * pow(matter, 0.223)
	zDrag := 1291 * pow(matter, 0.251) / (1 + 0.659*pow(matter, 0.828)) * (1 + b1*pow(baryons, b2)) // 4

	loading := 31.5e3 * baryons / (theta2 * theta2) // 5
	rDrag, rEquality := loading/zDrag, loading/zEquality
	t.horizon = 2 / (3 * t.kEquality) * sqrt(6/rEquality) *
		math.Log((sqrt(1+rDrag)+sqrt(rDrag+rEquality))/(1+sqrt(rEquality))) // 6
	t.kSilk = 1.6 * pow(baryons, 0.52) * pow(matter, 0.73) * (1 + pow(10.4*matter, -0.95)) // 7

	a1 := pow(46.9*matter, 0.670) * (1 + pow(32.1*matter, -0.532))
	a2 := pow(12*matter, 0.424) * (1 + pow(45*matter, -0.582))
	t.alphaC = pow(a1, -share) * pow(a2, -share*share*share)                                           // 11
	t.betaC = 1 / (1 + 0.944/(1+pow(458*matter, -0.708))*(pow(1-share, pow(0.395*matter, -0.0266))-1)) // 12

	y := (1 + zEquality) / (1 + zDrag)
	root := sqrt(1 + y)
	t.alphaB = 2.07 * t.kEquality * t.horizon * pow(1+rDrag, -0.75) * y * (-6*root + (2+3*y)*math.Log((root+1)/(root-1))) // 14, 15
	t.betaNode = 8.41 * pow(matter, 0.435)                                                                                // 23
	t.betaB = 0.5 + share + (3-2*share)*math.Hypot(17.2*matter, 1)                                                        // 24
	return t
}

func (t transfer) at(k float64) float64 {
	q, ks := k/(13.41*t.kEquality), k*t.horizon // 10
	tail := 386 / (1 + 69.9*math.Pow(q, 1.08))
	pressureless := func(alpha, beta float64) float64 { // 19, 20
		log := math.Log(math.E + 1.8*beta*q)
		return log / (log + (14.2/alpha+tail)*q*q)
	}
	blend := 1 / (1 + math.Pow(ks/5.4, 4))
	cold := blend*pressureless(1, t.betaC) + (1-blend)*pressureless(t.alphaC, t.betaC) // 17, 18

	phase := ks / math.Cbrt(1+cube(t.betaNode/ks)) // 22
	silk := t.alphaB / (1 + cube(t.betaB/ks)) * math.Exp(-math.Pow(k/t.kSilk, 1.4))
	baryon := (pressureless(1, 1)/(1+ks*ks/(5.2*5.2)) + silk) * math.Sin(phase) / phase // 21
	return t.baryonShare*baryon + (1-t.baryonShare)*cold                                // 16
}

func cube(x float64) float64 { return x * x * x }
