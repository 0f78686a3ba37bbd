package estimate

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"xicov/internal/fault"
)

// alphaSteps is the size of the scan; a parabola refines its best point.
const alphaSteps = 800

// BinnedBAO is the standard fit of B^2 xi(alpha s) + a1/s^2 + a2/s + a3 to a
// binned monopole (Anderson et al. 2014), with B^2 > 0. The model is averaged
// over each bin's volume. It is safe for concurrent use.
type BinnedBAO struct {
	bounds [2]float64
	// whiten maps a data vector to unit noise, without the three broadband terms.
	whiten *mat.Dense
	// models has a whitened template for each alpha of the scan.
	models [][]float64
}

// NewBinnedBAO prepares the fit of bins with the given edges and precision matrix.
func NewBinnedBAO(template Template, edges []float64, precision mat.Symmetric, bounds [2]float64) (*BinnedBAO, error) {
	bins := len(edges) - 1
	if bins <= baoFunctions {
		return nil, fault.Inputf("fit.s has %d bins, but the fit has %d parameters; give more bins", bins, baoFunctions)
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(precision) {
		return nil, fault.Inputf("the precision matrix of the fit is not positive definite")
	}
	broadband := mat.NewDense(bins, 3, nil)
	for power := range 3 {
		broadband.SetCol(power, shellMeans(func(s float64) float64 { return math.Pow(s, -float64(power)) }, edges))
	}
	broadband.Mul(cholesky.RawU(), mat.DenseCopyOf(broadband))
	var qr mat.QR
	var q mat.Dense
	qr.Factorize(broadband)
	qr.QTo(&q)
	f := &BinnedBAO{bounds: bounds, whiten: new(mat.Dense)}
	f.whiten.Mul(q.Slice(0, bins, 3, bins).T(), cholesky.RawU())
	for step := range alphaSteps + 1 {
		alpha := f.alpha(float64(step))
		f.models = append(f.models, f.whitened(shellMeans(func(s float64) float64 { return template(alpha * s) }, edges)))
	}
	return f, nil
}

func shellMeans(f func(s float64) float64, edges []float64) []float64 {
	const nodes = 12
	var at, weights [nodes]float64
	quad.Legendre{}.FixedLocations(at[:], weights[:], 0, 1)
	means := make([]float64, len(edges)-1)
	for bin := range means {
		sum, volume := 0.0, 0.0
		for i, weight := range weights {
			s := edges[bin] + at[i]*(edges[bin+1]-edges[bin])
			sum, volume = sum+weight*s*s*f(s), volume+weight*s*s
		}
		means[bin] = sum / volume
	}
	return means
}

func (f *BinnedBAO) alpha(step float64) float64 {
	return f.bounds[0] + (f.bounds[1]-f.bounds[0])*step/alphaSteps
}

func (f *BinnedBAO) whitened(xi []float64) []float64 {
	var out mat.VecDense
	out.MulVec(f.whiten, mat.NewVecDense(len(xi), xi))
	return out.RawVector().Data
}

// Freedom returns the number of bins less that of the parameters.
func (f *BinnedBAO) Freedom() int { return f.whiten.RawMatrix().Cols - baoFunctions }

// Fit returns the alpha of the lowest chi^2 within the bounds.
func (f *BinnedBAO) Fit(xi []float64) Dilation {
	data := f.whitened(xi)
	total := floats.Dot(data, data)
	if math.IsNaN(total) {
		return Dilation{Alpha: total, Outcome: NotConverged, BiasSquared: total, Chi2: total, Error: total}
	}
	chi2, amplitude := make([]float64, len(f.models)), make([]float64, len(f.models))
	for step, model := range f.models {
		overlap := max(floats.Dot(model, data), 0)
		amplitude[step] = overlap / floats.Dot(model, model)
		chi2[step] = total - overlap*amplitude[step]
	}
	best := floats.MinIdx(chi2)
	fit := Dilation{Alpha: f.alpha(float64(best)), Outcome: Converged, BiasSquared: amplitude[best], Chi2: chi2[best], Error: math.NaN()}
	switch {
	case !(amplitude[best] > 0):
		fit.Alpha, fit.Outcome = math.NaN(), NoSignal
	case best == 0 || best == alphaSteps:
		fit.Outcome = OnBound
	default:
		slope, curvature := (chi2[best+1]-chi2[best-1])/2, chi2[best+1]-2*chi2[best]+chi2[best-1]
		shift := -slope / curvature
		fit.Alpha, fit.Chi2 = f.alpha(float64(best)+shift), max(chi2[best]+slope*shift/2, 0)
		fit.BiasSquared += shift * (amplitude[best+1] - amplitude[best-1]) / 2
		fit.Error = (f.alpha(crossing(chi2, best, 1, fit.Chi2+1)) - f.alpha(crossing(chi2, best, -1, fit.Chi2+1))) / 2
		if curvature > 0.1 { // the interval is too narrow for the scan
			fit.Error = math.Sqrt(2/curvature) * (f.bounds[1] - f.bounds[0]) / alphaSteps
		}
	}
	return fit
}

// crossing walks from a step in one direction, and returns where chi2 reaches a level, or NaN.
func crossing(chi2 []float64, from, direction int, level float64) float64 {
	for next := from + direction; next >= 0 && next < len(chi2); from, next = next, next+direction {
		if chi2[next] >= level {
			return float64(from) + float64(direction)*(level-chi2[from])/(chi2[next]-chi2[from])
		}
	}
	return math.NaN()
}
