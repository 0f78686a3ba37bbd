// Package bao fits the BAO scale to the counts that a result of xi or suite
// stores. It counts no pairs, and is the work of one rank.
package bao

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"xicov/config"
	"xicov/estimate"
	"xicov/internal/fault"
	"xicov/internal/monitor"
	"xicov/io/result"
	"xicov/jobs/internal/model"
)

// fitter holds what the fits of all catalogues share.
type fitter struct {
	*counted
	settings *config.Fit
	log      *monitor.Log
	template estimate.Template
	pair     []int
	out      result.Fit
}

// Template returns the run's template, or says why it cannot serve the fit.
func Template(run *config.Run) (estimate.Template, error) {
	lo, hi := run.Fit.S.Ends()
	return model.Template(run, "fit", run.Fit.Template, lo, hi, [2]float64(run.Fit.Alpha))
}

// Fit fits every catalogue of a result. It completes run with what that inherits from the result's.
func Fit(ctx context.Context, run *config.Run, file *result.File, log *monitor.Log) (result.Fit, error) {
	c, err := readCounted(file)
	if err != nil {
		return result.Fit{}, err
	}
	run.InheritFit(c.run)
	f := &fitter{counted: c, settings: &run.Fit, log: log, out: result.Fit{Source: file.Path, Template: describeTemplate(run), IDs: c.mocks.IDs}}
	if f.template, err = Template(run); err != nil {
		return f.out, err
	}
	if f.pair, err = c.tracers(run.Fit.Tracers); err != nil {
		return f.out, err
	}
	if f.wants(config.FitIteration) {
		err = f.iterate(ctx)
	}
	if err == nil && f.wants(config.FitBinned) {
		if err = f.fitBins(ctx); run.Fit.Methods == nil && run.Fit.Covariance == "" && errors.As(err, new(unusable)) {
			log.Warnf("no binned fit: %v", err)
			err = nil
		}
	}
	if err != nil {
		return f.out, err
	}
	f.warnOfFlagged()
	f.illustrate()
	return f.out, nil
}

func (f *fitter) wants(method string) bool {
	return f.settings.Methods == nil || slices.Contains(f.settings.Methods, method)
}

func describeTemplate(run *config.Run) string {
	t := run.Fit.Template
	switch l := run.Linear(); {
	case t.Table != "":
		return string(t.Table)
	case t.Power != "":
		return fmt.Sprintf("%s, damping %g Mpc/h", t.Power, t.Damping)
	default:
		return fmt.Sprintf("Eisenstein-Hu for omega_m %g, omega_b %g, h %g, n_s %g, damping %g Mpc/h", l.OmegaM, l.OmegaB, l.H, l.Ns, t.Damping)
	}
}

// basisAt prepares the BAO basis at one alpha for the counted bins.
func (f *fitter) basisAt(alpha float64) (*estimate.Continuous, error) {
	lo, hi := f.settings.S.Ends()
	if _, err := f.monopole([]float64{lo, hi}, f.pair); err != nil {
		return nil, err
	}
	return estimate.Basis{Radial: estimate.BAO(f.template, alpha, lo, hi)}.For(f.bins, f.estimator(), f.pair)
}

func (f *fitter) iterate(ctx context.Context) error {
	bounds := [2]float64(f.settings.Alpha)
	basis, err := f.basisAt(bounds[0])
	if err != nil {
		return err
	}
	model.WarnOfCoarseBins(f.log, basis)
	iteration := estimate.BAOIteration{Template: f.template, Bounds: bounds, MaxSteps: f.settings.MaxSteps}
	fit := func(set estimate.Set) (estimate.Dilation, error) { return iteration.Fit(basis, set) }
	fits, err := f.fitEach(ctx, config.FitIteration, fit)
	if err == nil && f.whole.Within != nil && fits[0].Outcome == estimate.Converged {
		fits[0].Error, err = f.jackknifeError(fit)
	}
	f.out.Methods = append(f.out.Methods, result.FitMethod{Name: config.FitIteration, Fits: fits})
	return err
}

func (f *fitter) fitEach(ctx context.Context, label string, fit func(estimate.Set) (estimate.Dilation, error)) (fits []estimate.Dilation, err error) {
	progress := f.log.Progress(label, max(len(f.mocks.IDs), 1))
	defer progress.Finish()
	err = f.each(ctx, func(set estimate.Set) error {
		d, err := fit(set)
		fits = append(fits, d)
		progress.Add(1)
		return err
	})
	return fits, err
}

// jackknifeError repeats a fit without each region. It is NaN if one of those fails.
func (f *fitter) jackknifeError(fit func(estimate.Set) (estimate.Dilation, error)) (float64, error) {
	alphas := mat.NewDense(len(f.whole.Within), 1, nil)
	for region := range f.whole.Within {
		d, err := fit(f.whole.Without(region, f.run.Jackknife.Share(len(f.whole.Within))))
		if err != nil || d.Outcome != estimate.Converged {
			return math.NaN(), err
		}
		alphas.Set(region, 0, d.Alpha)
	}
	return math.Sqrt(estimate.JackknifeCovariance(alphas).At(0, 0)), nil
}

func (f *fitter) fitBins(ctx context.Context) error {
	edges := f.settings.S.Values
	n, err := readNoise(ctx, f.settings, f.counted, f.pair)
	if err != nil {
		return err
	}
	monopole, err := f.monopole(edges, f.pair)
	if err != nil {
		return err
	}
	precision, hartlap, err := n.precision()
	if err != nil {
		return err
	}
	if n.bias > 0 {
		f.log.Warnf("%s is noisy in the bins of fit.s: chi^2 is too large by %.0f%% or more, and the errors are too small; use more mocks or fewer bins", n.origin, 100*n.bias)
	}
	binned, err := estimate.NewBinnedBAO(f.template, edges, precision, [2]float64(f.settings.Alpha))
	if err != nil {
		return err
	}
	fits, err := f.fitEach(ctx, config.FitBinned, func(set estimate.Set) (estimate.Dilation, error) {
		xi, err := monopole.Vector(set)
		if err != nil {
			return estimate.Dilation{}, err
		}
		if floats.HasNaN(xi) {
			return estimate.Dilation{}, fault.Inputf("a bin of fit.s holds no random pairs; narrow fit.s, or widen its bins")
		}
		return binned.Fit(xi), nil
	})
	f.out.Error = result.Covariance{Matrix: n.matrix}.Sigma()
	f.out.Methods = append(f.out.Methods, result.FitMethod{
		Name: config.FitBinned, Fits: fits, Covariance: n.origin, Hartlap: hartlap, Freedom: binned.Freedom(),
	})
	return err
}

func (f *fitter) warnOfFlagged() {
	for _, m := range f.out.Methods {
		var reasons []string
		for _, outcome := range []estimate.Outcome{estimate.NotConverged, estimate.OnBound, estimate.NoSignal} {
			if n := len(slices.DeleteFunc(slices.Clone(m.Fits), func(d estimate.Dilation) bool { return d.Outcome != outcome })); n > 0 {
				reasons = append(reasons, fmt.Sprintf("%d %s", n, outcome))
			}
		}
		if reasons != nil {
			f.log.Warnf("%s: %d of %d fits are flagged and kept out of the summary (%s)",
				m.Name, estimate.SummarizeAlphas(m.Fits).Flagged, len(m.Fits), strings.Join(reasons, ", "))
		}
	}
}

// illustrate adds what a plot of the fit needs, as far as the counts allow it.
func (f *fitter) illustrate() {
	const points = 241
	monopole, err := f.monopole(f.settings.S.Values, f.pair)
	if err != nil {
		return
	}
	f.out.S = monopole.Labels().X
	f.out.Xi, _ = monopole.Vector(f.whole.Total) // the fits have read the same counts
	summary := estimate.SummarizeAlphas(f.out.Methods[0].Fits)
	if summary.Used == 0 {
		return
	}
	basis, err := f.basisAt(summary.Median)
	if err != nil {
		return
	}
	if amplitudes, err := basis.Vector(f.whole.Total); err == nil {
		lo, hi := f.settings.S.Ends()
		f.out.ModelS = floats.Span(make([]float64, points), lo, hi)
		f.out.Model = basis.Curve(f.out.ModelS, amplitudes, nil).Xi
	}
}
