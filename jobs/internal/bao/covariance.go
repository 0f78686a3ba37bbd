package bao

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"xicov/config"
	"xicov/estimate"
	"xicov/internal/fault"
	"xicov/io/result"
	"xicov/jobs/internal/stored"
	"xicov/jobs/internal/suite"
)

// unusable is the lack of a covariance that can be inverted, which does not hinder the iteration.
type unusable struct{ error }

func unusablef(format string, args ...any) error {
	return fault.WithStatus(fault.BadInput, unusable{fmt.Errorf(format, args...)})
}

// noise is the covariance of the fitted bins.
type noise struct {
	matrix *mat.SymDense
	origin string
	// samples is the N of the Hartlap factor, or 0 if none applies.
	samples int
	// bias is a serious excess of chi^2 that no factor removes, or 0.
	bias float64
}

// precision returns the inverse times the Hartlap factor, and that factor.
func (n noise) precision() (*mat.SymDense, float64, error) {
	bins, factor := n.matrix.SymmetricDim(), 1.0
	if n.samples > 0 {
		if factor = estimate.HartlapFactor(n.samples, bins); factor <= 0 {
			return nil, 0, unusablef("%s cannot be inverted for the %d bins of fit.s: that needs at least %d samples; "+
				"give fewer bins, or fit.method = %q, which needs no covariance", n.origin, bins, bins+3, config.FitIteration)
		}
	}
	inverse, err := estimate.Invert(n.matrix)
	if err != nil {
		return nil, 0, unusablef("%s, in the bins of fit.s: %w", n.origin, err)
	}
	inverse.ScaleSym(factor, inverse)
	return inverse, factor, nil
}

// readNoise returns the covariance that fit.covariance names, or else that of the fitted result.
func readNoise(ctx context.Context, settings *config.Fit, fitted *counted, tracers []int) (noise, error) {
	path, edges := string(settings.Covariance), settings.S.Values
	if path == "" {
		return fitted.noise(ctx, edges, tracers, true)
	}
	if !result.IsHDF5(path) {
		return noiseOfText(path, len(edges)-1, settings.CovarianceMocks)
	}
	file, err := result.Open(path)
	if err != nil {
		return noise{}, fmt.Errorf("fit.covariance: %w", err)
	}
	defer file.Close()
	if settings.CovarianceMocks > 0 {
		return noise{}, fault.Inputf("fit.covariance_mocks is for a text matrix; %s knows its own number", path)
	}
	if !hasCounts(file) {
		return noiseOfModel(file, edges, tracers)
	}
	other, err := readCounted(file)
	if err != nil {
		return noise{}, err
	}
	if other.run.Statistic.Tracers == nil {
		tracers = nil
	} else if tracers, err = other.tracers(slices.Concat(tracers, []int{estimate.Only})[0]); err != nil {
		return noise{}, err
	}
	return other.noise(ctx, edges, tracers, false)
}

// noise forms the covariance anew from the counts, so the result's own statistic does not matter.
// The fitted mocks of an LC suite get their scatter: they have few randoms, and its matrix is for many.
func (c *counted) noise(ctx context.Context, edges []float64, tracers []int, fitted bool) (noise, error) {
	if c.mocks.IDs == nil && c.whole.Within == nil {
		return noise{}, unusablef("%s has no covariance; give fit.covariance, or measure with covariance.method = \"jackknife\"", c.path)
	}
	monopole, err := c.monopole(edges, tracers)
	if err != nil {
		return noise{}, err
	}
	if regions := len(c.whole.Within); regions > 0 {
		vectors, err := c.whole.LeaveOneOut(monopole, c.run.Jackknife.Share(regions))
		if err != nil {
			return noise{}, err
		}
		return noise{matrix: estimate.JackknifeCovariance(vectors), origin: fmt.Sprintf("the jackknife of %d regions in %s", regions, c.path), samples: regions}, nil
	}
	reduced, err := suite.Reduce(ctx, c.mocks, monopole, c.run.Covariance, nil)
	if err != nil {
		return noise{}, err
	}
	made := reduced.Covariance
	origin := func(method string) string {
		return fmt.Sprintf("the %s covariance of %d mocks in %s", method, made.Samples, c.path)
	}
	if fitted || made.Method == config.MethodSample {
		return noise{matrix: reduced.Scatter(), origin: origin(config.MethodSample), samples: made.Samples}, nil
	}
	return noise{matrix: made.Matrix, origin: origin(made.Method), bias: reduced.SeriousBias}, nil
}

func noiseOfText(path string, bins, mocks int) (noise, error) {
	plain, err := stored.Read(path)
	if err != nil {
		return noise{}, fmt.Errorf("fit.covariance: %w", err)
	}
	if rows := plain.Matrix.SymmetricDim(); rows != bins {
		return noise{}, fault.Inputf("fit.covariance: %s has %d rows and columns, but fit.s has %d bins", path, rows, bins)
	}
	return noise{matrix: plain.Matrix, origin: "the matrix in " + path, samples: mocks}, nil
}

// noiseOfModel takes the monopole of a computed covariance, and joins its bins by their volumes.
func noiseOfModel(f *result.File, edges []float64, tracers []int) (noise, error) {
	statistic, covariance := f.Statistic(), f.Covariance()
	if err := f.Err(); err != nil {
		return noise{}, err
	}
	isotropic := statistic.Kind == string(estimate.Multipoles) || statistic.Kind == string(estimate.Xi) && statistic.Second == nil
	var entries []int
	for i, ell := range statistic.Ell {
		if ell == 0 && (statistic.Tracers == nil || statistic.Tracers[i] == slices.Concat(tracers, statistic.Tracers)[0]) {
			entries = append(entries, i)
		}
	}
	fine := statistic.Edges0
	if !isotropic || statistic.Axis != "s" || len(entries) == 0 || len(entries) != len(fine)-1 {
		return noise{}, fault.Inputf("fit.covariance: %s is that of %s in %s; a BAO fit needs that of the monopole in s", f.Path, statistic.Kind, statistic.Axis)
	}
	cuts := make([]int, len(edges))
	for i, edge := range edges {
		if cuts[i] = slices.IndexFunc(fine, func(x float64) bool { return math.Abs(x-edge) <= 1e-7*edge }); cuts[i] < 0 {
			return noise{}, fault.Inputf("fit.covariance: %g, an edge of fit.s, is not among the edges of %s, which has %d bins from %g to %g",
				edge, f.Path, len(entries), fine[0], fine[len(fine)-1])
		}
	}
	cube := func(edge int) float64 { return fine[edge] * fine[edge] * fine[edge] }
	n := noise{matrix: mat.NewSymDense(len(edges)-1, nil), origin: fmt.Sprintf("the covariance of xicov %s in %s", f.Kind, f.Path)}
	for a := range len(edges) - 1 {
		for b := range a + 1 {
			sum := 0.0
			for i := cuts[a]; i < cuts[a+1]; i++ {
				for j := cuts[b]; j < cuts[b+1]; j++ {
					sum += (cube(i+1) - cube(i)) * (cube(j+1) - cube(j)) * covariance.Matrix.At(entries[i], entries[j])
				}
			}
			n.matrix.SetSym(a, b, sum/((cube(cuts[a+1])-cube(cuts[a]))*(cube(cuts[b+1])-cube(cuts[b]))))
		}
	}
	return n, nil
}
