package integrate

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

// The range in which a rescaling of the shot noise is sought.
const smallestRescaling, largestRescaling = 0.01, 100

// Target is a covariance that the shot noise is fitted to.
type Target struct {
	// Matrix has the size of the data vector. Only each tracer's own block is
	// read, and it may be singular.
	Matrix *mat.SymDense
	// Jackknife says that it comes from [Integrator.JackknifeCovariance], and not from mocks.
	Jackknife bool
}

// FitShotNoise returns the rescaling for each tracer that minimises D_KL between
// the model's precision matrix and the target, on that tracer's own entries
// (section 2.2). A rough fit leaves out the precision's bias correction, which is most of the cost.
func (s *Sums) FitShotNoise(target Target, rough bool) ([]float64, error) {
	alpha := make([]float64, s.Tracers)
	for tracer := range alpha {
		own := slices.IndexFunc(s.Terms, func(t Term) bool { return t.Jackknife == target.Jackknife && t.Powers[tracer] == 2 })
		if own < 0 {
			return nil, fmt.Errorf("the sums lack the auto-correlation of tracer %d, which fixes its shot noise", tracer+1)
		}
		offset, size := s.Terms[own].Offset, s.Terms[own].Size
		f := fit{target: diagonalBlock(target.Matrix, offset, size)}
		for power := range f.terms {
			f.terms[power] = s.Points(4-power, target.Jackknife).block(offset, size)
		}
		logAlpha, err := f.rough()
		if err != nil {
			return nil, err
		}
		if !rough {
			logAlpha = f.polish(logAlpha)
		}
		alpha[tracer] = math.Exp(logAlpha)
	}
	return alpha, nil
}

type fit struct {
	terms  [3]*Model // by their power of alpha
	target *mat.SymDense
}

// divergence is twice D_KL (eq. 3.2), less what does not depend on the precision.
func (f fit) divergence(precision *mat.SymDense) float64 {
	var factor mat.Cholesky
	if precision == nil || !factor.Factorize(precision) {
		return math.Inf(1)
	}
	var product mat.Dense
	product.MulElem(precision, f.target)
	return mat.Sum(&product) - factor.LogDet()
}

func polynomial(c4, c3, c2 *mat.SymDense, alpha float64) *mat.SymDense {
	var sum mat.SymDense
	sum.ScaleSym(alpha, c2)
	sum.AddSym(&sum, c3)
	sum.ScaleSym(alpha, &sum)
	sum.AddSym(&sum, c4)
	return &sum
}

func (f fit) rough() (logAlpha float64, err error) {
	c4, c3, c2 := f.terms[0].Matrix(), f.terms[1].Matrix(), f.terms[2].Matrix()
	lo, hi := math.Log(smallestRescaling), math.Log(largestRescaling)
	cost := func(x []float64) float64 {
		return f.divergence(inverseOf(polynomial(c4, c3, c2, math.Exp(max(lo-1, min(x[0], hi+1))))))
	}
	start := []float64{0}
	for math.IsInf(cost(start), 0) { // more shot noise makes the model definite
		if start[0]++; start[0] > hi {
			return 0, errors.New("the model is not positive definite for any rescaling")
		}
	}
	settings := &optimize.Settings{Converger: &optimize.FunctionConverge{Absolute: 1e-9, Iterations: 8}, FuncEvaluations: 200}
	best, err := optimize.Minimize(optimize.Problem{Func: cost}, start, settings, &optimize.NelderMead{SimplexSize: 0.2})
	if err != nil {
		return 0, err
	}
	if !(best.X[0] > lo && best.X[0] < hi) {
		return 0, fmt.Errorf("no rescaling from %g to %d fits: the model and the target do not describe the same galaxies", smallestRescaling, largestRescaling)
	}
	return best.X[0], nil
}

// polish takes Newton steps with the corrected precision, whose minimum is close by.
func (f fit) polish(logAlpha float64) float64 {
	const h, mostSteps = 0.01, 8
	cost := func(x float64) float64 {
		m := &Model{weights: f.terms[0].weights}
		for i := range Subsamples {
			m.parts = append(m.parts, polynomial(f.terms[0].parts[i], f.terms[1].parts[i], f.terms[2].parts[i], math.Exp(x)))
		}
		precision, _ := m.unbiasedInverse() // nil costs infinitely much
		return f.divergence(precision)
	}
	for range mostSteps {
		below, at, above := cost(logAlpha-h), cost(logAlpha), cost(logAlpha+h)
		curvature := below - 2*at + above
		if !(curvature > 0) || math.IsInf(curvature, 0) {
			break
		}
		step := h * (below - above) / (2 * curvature)
		if logAlpha += max(-10*h, min(step, 10*h)); math.Abs(step) < h {
			break
		}
	}
	return logAlpha
}
