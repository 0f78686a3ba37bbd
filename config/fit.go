package config

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// The values of fit.methods.
const (
	FitIteration = "iteration"
	FitBinned    = "binned"
)

// fitEnding is that of a fit's result where the run's output holds the counts.
const fitEnding = ".fit.h5"

// Fit is the [fit] table.
type Fit struct {
	Result  Path     `toml:"result" help:"A result of xi or suite, whose counts are fitted. Left out: [data] is first measured into output, and the fit goes beside it, ending in .fit.h5."`
	Methods []string `toml:"method" of:"iteration,binned" help:"The iteration on the BAO basis, the chi^2 fit of bins, or a list of both. Default: both, or the iteration alone if the result has no covariance that can be inverted."`
	S       Span     `toml:"s" help:"The range of the fit, and the bins of the binned one. Default: basis.s, or { min = 36, max = 156, count = 15 }."`
	Template
	Alpha           []float64 `toml:"alpha" default:"[0.8, 1.2]" min:"0.1" max:"10" help:"The lowest and the highest alpha. A fit that ends on one is left out of the summary."`
	MaxSteps        int       `toml:"max_steps" default:"200" min:"1" max:"100000" help:"An iteration that needs more steps has not converged."`
	Tracers         int       `toml:"tracers" min:"11" max:"22" help:"With two tracers: 11, 12 or 22. Default: the first pair that was measured."`
	Covariance      Path      `toml:"covariance" help:"For the binned fit: a result that has a covariance, or a text matrix of the bins of s. Default: that of the fitted result."`
	CovarianceMocks int       `toml:"covariance_mocks" min:"2" help:"For a text matrix: the number of mocks behind it, for the Hartlap factor. Left out: no factor."`

	// counts is the run's output as it was written, if that is not the fit's own.
	counts Path
}

func (f *Fit) resolve(r *Run) error {
	if err := cmp.Or(f.S.needRange("fit.s"), f.Template.resolve(r, "fit")); err != nil {
		return err
	}
	f.adopt(r, r.Basis)
	if f.Result == "" || f.Result == r.Output {
		if !strings.HasSuffix(string(r.Output), fitEnding) {
			f.counts = r.Output
		}
		r.Output = Path(outputStem(r.Output) + fitEnding)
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
	case f.CovarianceMocks > 0 && f.Covariance == "":
		return errors.New("fit.covariance_mocks belongs to a text matrix in fit.covariance")
	}
	return nil
}

// adopt takes the range and the template from a basis, unless [fit] has its own.
func (f *Fit) adopt(r *Run, b *Basis) {
	const parameters = 5
	const paperBins = 15 // Storey-Fisher and Hogg (2021) have as many, from 36 to 156
	if b != nil && b.Kind == BasisBAO && !r.Given("fit.template") && !r.Given("fit.power") && !r.Given("fit.damping") {
		f.Template = b.Template
	}
	switch {
	case r.Given("fit.s"):
	case b == nil || !b.S.Given() || b.S.Values[0] == 0:
		f.S.Edges = linearEdges(36, 156, paperBins)
	default:
		f.S = b.S
	}
	if lo, hi := f.S.Ends(); len(f.S.Values) == 2 || !r.Given("fit.s") && len(f.S.Values) <= parameters+1 {
		f.S.Edges = linearEdges(lo, hi, paperBins)
	}
}

// InheritFit fills in what a fit leaves open from the run of the fitted result:
// the cosmology, and the range and the template of a basis.
func (r *Run) InheritFit(measured *Run) {
	if r.Cosmology == nil && measured.Cosmology != nil {
		r.Cosmology, r.active["cosmology"] = measured.Cosmology, true
	}
	if r.Basis == nil {
		r.Fit.adopt(r, measured.Basis)
	}
}

func outputStem(output Path) string {
	if stem, ok := strings.CutSuffix(string(output), fitEnding); ok {
		return stem
	}
	return strings.TrimSuffix(string(output), filepath.Ext(string(output)))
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
		run.Output = cmp.Or(r.Fit.counts, Path(outputStem(r.Output)+"."+job+".h5"))
	}
	return run, err
}
