package config

import (
	"errors"
	"fmt"
	"slices"
)

// The values of fit.methods.
const (
	FitIteration = "iteration"
	FitBinned    = "binned"
)

// Fit is the [fit] table.
type Fit struct {
	Result  Path     `toml:"result" help:"A result of xi or suite, whose counts are fitted. Left out: [data] is measured first."`
	Methods []string `toml:"method" of:"iteration,binned" help:"The iteration on the BAO basis, the chi^2 fit of bins, or a list of both. Default: both, or the iteration alone if there is no covariance."`
	S       Span     `toml:"s" help:"The range of the fit, and the bins of the binned one. Default: basis.s, or { min = 36, max = 156, count = 15 }."`
	Template
	Alpha          []float64 `toml:"alpha" default:"[0.8, 1.2]" min:"0.1" max:"10" help:"The lowest and the highest alpha. A fit that ends on one is left out of the summary."`
	MaxSteps       int       `toml:"max_steps" default:"200" min:"1" max:"100000" help:"An iteration that needs more steps has not converged."`
	Tracers        int       `toml:"tracers" help:"With two tracers: 11, 12 or 22. Default: the first pair that was measured."`
	Covariance     Path      `toml:"covariance" help:"For the binned fit: a result that has a covariance, or a text matrix of the bins of s. Default: that of the fitted result."`
	CovarianceSize int       `toml:"covariance_mocks" min:"2" help:"For a text matrix: the number of mocks behind it, for the Hartlap factor. Left out: no factor."`
}

func (f *Fit) resolve(r *Run) error {
	if b := r.Basis; b != nil && f.Template == (Template{}) {
		f.Template = b.Template
	}
	if b := r.Basis; b != nil && !f.S.Given() && len(b.S.Values) > 2 {
		f.S = b.S
	}
	if !f.S.Given() {
		f.S.Edges = LinearEdges(36, 156, 15) // of Storey-Fisher and Hogg (2021)
		if b := r.Basis; b != nil {
			lo, hi := b.Ends()
			f.S.Edges = LinearEdges(lo, hi, 15)
		}
	}
	if err := f.S.needRange("fit.s"); err != nil {
		return err
	}
	_, repeats := repeated(f.Methods)
	switch lo, _ := f.S.Ends(); {
	case f.Result == "" && r.Data == nil:
		return errors.New("xicov fit needs fit.result, a result of xi or suite, or else a [data] table to measure")
	case r.Output != "" && slices.Contains([]Path{f.Result, f.Covariance, f.Table, f.Power}, r.Output):
		return fmt.Errorf("output %s is an input of [fit]; choose another name", r.Output)
	case lo <= 0:
		return errors.New("the BAO model has the terms 1/s and 1/s^2, so fit.s must start above 0")
	case len(f.Alpha) != 2 || f.Alpha[0] >= f.Alpha[1]:
		return fmt.Errorf("fit.alpha is %v; give the lowest and the highest alpha, as in [0.8, 1.2]", f.Alpha)
	case repeats || f.Methods != nil && len(f.Methods) == 0:
		return fmt.Errorf("fit.method is %q; name %s, %s or both", f.Methods, FitIteration, FitBinned)
	case f.CovarianceSize > 0 && f.Covariance == "":
		return errors.New("fit.covariance_mocks belongs to a text matrix in fit.covariance")
	}
	return f.Template.resolve(r, "fit")
}

// Measurement returns the run of xi or suite that counts the pairs of a fit
// without fit.result. Unless the run has bins of its own, they are fine ones over fit.s.
func (r *Run) Measurement() (*Run, error) {
	job, overrides := JobXi, []string(nil)
	if r.Data.IsSuite() {
		job = JobSuite
	}
	if r.Bins.Mode == "" {
		overrides = []string{"basis.kind=" + BasisTophat, "basis.s=" + r.Fit.S.encode()}
	}
	run, err := Parse(r.TOML(), job, overrides)
	if err == nil {
		run.File, run.dir = r.File, r.dir
	}
	return run, err
}
