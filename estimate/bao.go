package estimate

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Template is the model correlation function of a BAO fit.
type Template func(r float64) float64

// The scales of the BAO basis and the step of its derivative (Storey-Fisher and Hogg 2021, appendix C).
const (
	baoSlopeScale = 0.1
	baoAlphaStep  = 0.001
	baoFunctions  = 5
)

// TemplateRange returns the separations at which a template is needed for s
// from lo to hi and alpha within the given bounds.
func TemplateRange(lo, hi float64, alpha [2]float64) (from, to float64) {
	return lo * alpha[0], hi * (alpha[1] + baoAlphaStep)
}

// BAO returns the five functions of eq. 18 at a guess of alpha, from lo > 0 to
// hi. The derivative has the sign that corrects the printed eq. C28.
func BAO(template Template, alpha, lo, hi float64) Radial {
	return Radial{
		names:  []string{"the template", "its derivative in alpha", "1/s^2", "1/s", "the constant"},
		breaks: []float64{lo, hi},
		band: func(values []float64, s float64) (int, []float64) {
			xi := template(alpha * s)
			slope := (template((alpha+baoAlphaStep)*s) - xi) / baoAlphaStep
			return 0, append(values, xi, baoSlopeScale*slope, 10/(s*s), 0.1/s, 0.001)
		},
	}
}

// Outcome tells whether a BAO fit can be used.
type Outcome string

// The outcomes. A fit that is not Converged stays out of every summary.
const (
	Converged    Outcome = "converged"
	NotConverged Outcome = "not converged"
	OnBound      Outcome = "on a bound"
	NoSignal     Outcome = "no positive template amplitude"
)

// Dilation is the result of a BAO fit: the data look like the template at alpha s.
type Dilation struct {
	Alpha   float64
	Outcome Outcome
	// BiasSquared is B^2, the template's amplitude.
	BiasSquared float64
	// Steps belongs to the iteration.
	Steps int
	// Chi2 and Error are NaN for the iteration. Error is half the width of the
	// interval of delta chi^2 = 1, or NaN if that reaches a bound.
	Chi2, Error float64
}

// The settings of the iteration (appendix C).
const (
	baoDamping      = 0.5
	baoDampingDecay = 0.75
	baoTolerance    = 1e-5
	// baoSamples bins resolve the template well enough, and bound the cost of a step.
	baoSamples = 2048
)

// BAOIteration finds alpha by the iteration on the BAO basis, from fine counts.
type BAOIteration struct {
	Template Template
	// Bounds are the lowest and the highest alpha.
	Bounds   [2]float64
	MaxSteps int
}

// Fit iterates on the monopole of c's first pair of tracers, over the range of
// c's basis, which must be isotropic and without a property. It counts no pairs.
func (it BAOIteration) Fit(c *Continuous, set Set) (Dilation, error) {
	m, err := c.moments(set, c.tracers[0])
	if err != nil {
		return Dilation{}, err
	}
	s, excess, expected := mergeFine(c.nodes, m.excess[0], m.expected[0])
	lo, hi := c.basis.Radial.span()
	return it.iterate(func(alpha float64) ([]float64, error) {
		return solveBAO(BAO(it.Template, alpha, lo, hi), s, excess, expected)
	})
}

func (it BAOIteration) iterate(amplitudes func(alpha float64) ([]float64, error)) (Dilation, error) {
	clamp := func(alpha float64) float64 { return min(max(alpha, it.Bounds[0]), it.Bounds[1]) }
	fit := Dilation{Alpha: math.NaN(), Outcome: NotConverged, Chi2: math.NaN(), Error: math.NaN()}
	guess, damping, lastStep := clamp(1), baoDamping, 0.0
	for fit.Steps < it.MaxSteps {
		a, err := amplitudes(guess)
		if err != nil {
			return fit, err
		}
		fit.Steps++
		if fit.BiasSquared = a[0]; !(a[0] > 0) {
			fit.Alpha, fit.Outcome = guess, NoSignal
			break
		}
		// Dividing by B^2 corrects the printed eqs. C25 and C27.
		step := a[1] * baoSlopeScale / a[0]
		previous := fit.Alpha
		fit.Alpha = guess + step
		if clamp(fit.Alpha) == guess && step != 0 {
			fit.Alpha, fit.Outcome = guess, OnBound
			break
		}
		// Eq. C26 alone also holds where the estimate merely turns round, far from the guess.
		if math.Abs(fit.Alpha-previous) < baoTolerance*fit.Alpha && math.Abs(step) < baoAlphaStep && clamp(fit.Alpha) == fit.Alpha {
			fit.Outcome = Converged
			break
		}
		if step*lastStep < 0 {
			damping *= baoDampingDecay
		}
		guess, lastStep = clamp(guess+damping*step), step
	}
	return fit, nil
}

// mergeFine sums runs of neighbouring bins until at most baoSamples are left.
func mergeFine(centres, excess, expected []float64) (s, mergedExcess, mergedExpected []float64) {
	run := (len(centres) + baoSamples - 1) / baoSamples
	size := (len(centres) + run - 1) / run
	s, mergedExcess, mergedExpected = make([]float64, size), make([]float64, size), make([]float64, size)
	for bin, centre := range centres {
		i := bin / run
		s[i] += centre / float64(min(run, len(centres)-i*run))
		mergedExcess[i] += excess[bin]
		mergedExpected[i] += expected[bin]
	}
	return s, mergedExcess, mergedExpected
}

func solveBAO(radial Radial, s, excess, expected []float64) ([]float64, error) {
	var t [baoFunctions * baoFunctions]float64
	var v, buffer [baoFunctions]float64
	for bin, at := range s {
		_, values := radial.band(buffer[:0], at)
		for i, f := range values {
			v[i] += f * excess[bin]
			for j := i; j < baoFunctions; j++ {
				t[i*baoFunctions+j] += f * values[j] * expected[bin]
			}
		}
	}
	solver, err := newGramSolver(mat.NewSymDense(baoFunctions, t[:]), func(i int) string { return radial.names[i] })
	if err != nil {
		return nil, err
	}
	return solver.solve(v[:]), nil
}
