// Package integral joins a run file to package integrate: it reads the input xi, drives the
// sums to their tolerance, and lays out the result. Only Summer.Sum is collective.
package integral

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"xicov/config"
	"xicov/estimate"
	"xicov/integrate"
	"xicov/internal/fault"
	"xicov/internal/monitor"
	"xicov/io/result"
	"xicov/jobs/internal/stored"
)

// The paths in a result.
const (
	sumsPath = "sums"
	// DataJackknifePath holds the jackknife covariance of the data.
	DataJackknifePath = "jackknife/data"
)

// SuiteTarget returns the covariance that integrate.shot_noise names, if it names one.
func SuiteTarget(run *config.Run, statistic result.Statistic) (*integrate.Target, error) {
	path := run.Integrate.ShotNoise.Text
	if path == "" {
		return nil, nil
	}
	if pairs := run.Statistic.Tracers; pairs != nil && (!slices.Contains(pairs, estimate.First) || !slices.Contains(pairs, estimate.Second)) {
		return nil, fault.Inputf("each tracer's shot noise is fitted to its own correlation function, so statistic.tracers must include 11 and 22")
	}
	if path == config.ShotNoiseJackknife {
		return nil, nil
	}
	target, err := stored.Read(path)
	if err == nil {
		model := stored.Covariance{Statistic: &statistic}
		model.Path, model.Matrix = "this run", mat.NewSymDense(len(statistic.X), nil)
		err = stored.SameBins(target, model)
	}
	if err != nil {
		return nil, fault.Inputf("integrate.shot_noise must be a number, %q or the path of a covariance in the same bins: %w", config.ShotNoiseJackknife, err)
	}
	return &integrate.Target{Matrix: target.Matrix}, nil
}

// shotNoiseOf returns each tracer's rescaling. It is 1 if the fit fails.
func shotNoiseOf(run *config.Run, sums *integrate.Sums, target *integrate.Target, rough bool) ([]float64, error) {
	if settings := run.Integrate; target == nil {
		return []float64{settings.ShotNoise.Number, cmp.Or(settings.ShotNoise2, settings.ShotNoise.Number)}[:sums.Tracers], nil
	}
	alpha, err := sums.FitShotNoise(*target, rough)
	if err != nil {
		return slices.Repeat([]float64{1}, sums.Tracers), err
	}
	return alpha, nil
}

// Estimate is all that follows from the sums for one shot noise.
type Estimate struct {
	sums   *integrate.Sums
	alpha  []float64
	origin string
	// FitErr says why the shot noise was not rescaled.
	FitErr      error
	halves      [2]*mat.SymDense
	convergence integrate.Convergence
	covariance  result.Covariance
}

// NewEstimate fits the shot noise to the target, if there is one, and warns of what fails.
func NewEstimate(log *monitor.Log, run *config.Run, sums *integrate.Sums, target *integrate.Target) *Estimate {
	e := &Estimate{sums: sums, origin: "given"}
	switch e.alpha, e.FitErr = shotNoiseOf(run, sums, target, false); {
	case e.FitErr != nil:
		e.origin = "not fitted"
		log.Warnf("the shot noise could not be fitted, and is not rescaled: %v", e.FitErr)
	case target != nil:
		e.origin = "fitted to " + run.Integrate.ShotNoise.Text
		log.Infof("shot-noise rescaling %s, %s", strings.Trim(fmt.Sprintf("%.4g", e.alpha), "[]"), e.origin)
	}
	model := sums.Model(e.alpha)
	e.halves, e.convergence = model.Halves(), model.Convergence()
	e.covariance = result.Covariance{Method: config.JobIntegrate, Matrix: model.Matrix(), Error: model.StandardError()}
	var err error
	e.covariance.Correction = fmt.Sprintf("the bias from Monte-Carlo noise is removed by a jackknife over %d sub-samples", integrate.Subsamples)
	if e.covariance.Precision, err = model.Precision(); err != nil {
		e.covariance.Correction = "none is stored: " + err.Error()
		log.Warnf("%v. %s. No precision matrix is written; the matrix and its sums are kept", err, e.cure(err))
	}
	return e
}

// WarnIfShort says how far the sums got, if that is not as far as the run asks.
func (e *Estimate) WarnIfShort(log *monitor.Log, settings config.Integrate, cause string) {
	noise, batches := e.convergence.Worst(), e.sums.Batches()
	switch {
	case batches < settings.Batches:
		log.Warnf("%s R_inv between the halves is %.3g after %d of the %d batches; `xicov integrate` continues from the saved sums",
			cause, noise, batches, settings.Batches)
	case settings.Batches == 0 && !(noise < settings.Tolerance):
		log.Warnf("%s R_inv between the halves is %.3g after %d batches, short of the tolerance %g, which takes %.3g times the work; "+
			"`xicov integrate` continues from the saved sums", cause, noise, batches, settings.Tolerance, noise*noise/(settings.Tolerance*settings.Tolerance))
	}
}

// cure tells noise from a model that is indefinite in itself.
func (e *Estimate) cure(err error) string {
	const noisy = 0.1 // the R_inv from which noise may well explain a negative eigenvalue
	if errors.Is(err, integrate.ErrNoisy) || e.convergence.Worst() > noisy {
		return fmt.Sprintf("Its Monte-Carlo noise is large (R_inv %.2g), so sum more batches: lower integrate.tolerance, or raise max_seconds or batches", e.convergence.Worst())
	}
	cure := "Monte-Carlo noise is not the cause: the input xi is no valid correlation function (too noisy, below -1, or cut off at xi_max while it is large), " +
		"or the randoms are too few. Use a smoother xi, a larger xi_max, more randoms or wider bins"
	for _, factor := range []float64{1.25, 1.5, 2, 3, 5, 10} {
		alpha := []float64{factor * e.alpha[0], factor * e.alpha[len(e.alpha)-1]}[:len(e.alpha)]
		if _, err := estimate.Invert(e.sums.Model(alpha).Matrix()); err == nil {
			return cure + fmt.Sprintf("; a shot_noise of %.3g would also make it definite", alpha[0])
		}
	}
	return cure
}

// FitFailure ends a job whose result was written without the fit that it asked for.
func (e *Estimate) FitFailure(run *config.Run) error {
	if e.FitErr == nil {
		return nil
	}
	return fmt.Errorf("%s holds the covariance without a rescaling, since the fit failed; `xicov derive` sets integrate.shot_noise without summing again", run.Output)
}

// Write adds the covariance and its sums.
func (e *Estimate) Write(w *result.Writer) {
	w.Covariance(e.covariance)
	for points := 2; points <= 4; points++ {
		term, path := e.sums.Points(points, false), "covariance/c"+strconv.Itoa(points)
		w.Matrix(path, term.Matrix())
		w.Matrix(path+"_error", term.StandardError())
	}
	w.Floats("covariance/halves", slices.Concat(mat.DenseCopyOf(e.halves[0]).RawMatrix().Data, mat.DenseCopyOf(e.halves[1]).RawMatrix().Data), 2, e.sums.Size, e.sums.Size)
	if len(e.alpha) == 1 {
		w.Float("covariance/shot_noise", e.alpha[0])
	} else {
		w.Floats("covariance/shot_noise", e.alpha)
	}
	w.Text("covariance@shot_noise_origin", e.origin)
	w.Int("covariance@batches", e.sums.Batches())
	w.Float("covariance@r_inv_halves", e.convergence.Halves)
	w.Float(stored.TypicalRInvPath, e.convergence.Typical)
	if e.sums.HasJackknife() {
		w.Matrix("jackknife/model", e.sums.JackknifeModel(e.alpha).Matrix())
	}
	w.Ints(sumsPath+"/batches", append([]int{e.sums.Next}, e.sums.Owed...))
	var labels []int
	for i, term := range e.sums.Terms {
		w.Floats(sumsPath+"/values/"+strconv.Itoa(i), term.Values, integrate.Subsamples, len(term.Values)/integrate.Subsamples)
		labels = append(labels, term.Powers[0], term.Powers[1], map[bool]int{true: 1}[term.Jackknife], term.Offset, term.Size)
	}
	w.Ints(sumsPath+"/terms", labels, len(e.sums.Terms), termLabels)
}

// termLabels is the length of a term's row: its two powers, 1 for the jackknife, its offset and its size.
const termLabels = 5

// ReadSums returns the sums that Write stored.
func ReadSums(run *config.Run, f *result.File) (*integrate.Sums, error) {
	sums := &integrate.Sums{Size: len(f.Floats("statistic/x")), Tracers: (len(InputPairs(run)) + 1) / 2}
	if batches := f.Ints(sumsPath + "/batches"); len(batches) > 0 {
		sums.Next, sums.Owed = batches[0], batches[1:]
	}
	for labels := f.Ints(sumsPath + "/terms"); len(labels) >= termLabels; labels = labels[termLabels:] {
		sums.Terms = append(sums.Terms, integrate.Term{
			Powers: [2]int(labels), Jackknife: labels[2] == 1, Offset: labels[3], Size: labels[4],
			Values: f.Floats(sumsPath + "/values/" + strconv.Itoa(len(sums.Terms))),
		})
	}
	if err := f.Err(); err != nil {
		return nil, err
	}
	if sums.Validate() != nil || !sums.Holds(integrate.Subsamples) {
		return nil, fault.Inputf("%s: the Monte-Carlo sums are damaged", f.Path)
	}
	return sums, nil
}
