package suite

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"xicov/config"
	"xicov/estimate"
	"xicov/internal/monitor"
	"xicov/io/result"
)

// ratioTolerance is the share by which the randoms per galaxy that were
// counted may differ from a stated ratio without remark.
const ratioTolerance = 0.1

// seriousBias is the excess of chi^2 above which an LC precision gets a warning.
const seriousBias = 0.2

func (r *Reduction) estimateCovariance(settings config.Covariance, log *monitor.Log) {
	r.Covariance = result.Covariance{Method: settings.Method, Samples: len(r.source.IDs)}
	var err error
	if settings.Method == config.MethodLC {
		err = r.linearConstruction(settings, log)
	} else {
		err = r.sampleCovariance(settings, log)
	}
	if err != nil {
		r.Covariance.Correction = "no precision matrix: " + err.Error()
		log.Warnf("%v. The covariance is written as it is, without a precision matrix", err)
	}
}

// Scatter returns the sample covariance of the mocks' vectors, with the randoms that were counted.
func (r *Reduction) Scatter() *mat.SymDense { return estimate.SampleCovariance(r.vectors) }

// sampleCovariance returns an error if there is no precision matrix.
func (r *Reduction) sampleCovariance(settings config.Covariance, log *monitor.Log) error {
	c := &r.Covariance
	c.Matrix = r.Scatter()
	c.Error, c.Ratio = estimate.SampleError(c.Matrix, c.Samples), r.ratio
	if settings.Ratio != 0 && near(r.ratio, settings.Ratio) {
		c.Ratio = settings.Ratio
	} else if settings.Ratio != 0 && r.ratio != 0 {
		log.Warnf("covariance.ratio is %g, but the sample covariance is that of the randoms that were counted, %.3g per galaxy; "+
			"method = \"lc\" gives any ratio", settings.Ratio, r.ratio)
	}
	size := c.Matrix.SymmetricDim()
	precision, err := estimate.Invert(c.Matrix)
	if err = explainFlaw(err, c.Samples, size); err != nil {
		return err
	}
	factor := estimate.HartlapFactor(c.Samples, size)
	precision.ScaleSym(factor, precision)
	c.Precision = precision
	c.Correction = fmt.Sprintf("the inverse times the Hartlap factor (N - n - 2)/(N - 1) = %.4f, for N = %d mocks and n = %d entries", factor, c.Samples, size)
	return nil
}

// linearConstruction returns an error if there is no precision matrix.
func (r *Reduction) linearConstruction(settings config.Covariance, log *monitor.Log) error {
	lc := estimate.NewLC(r.bySet[0], r.bySet[1], r.vectors, r.smallRatio(settings, log))
	c := &r.Covariance
	r.lc, c.Ratio, c.SmallRatio = &lc, settings.Ratio, lc.SmallRatio
	c.Matrix, c.Error = lc.At(c.Ratio), lc.Error(c.Ratio)
	precision, err := estimate.Invert(c.Matrix)
	flaw, indefinite := errors.AsType[*estimate.Indefinite](err)
	if indefinite && flaw.Negative > 0 {
		return fmt.Errorf("%w. %s", err, cureForNegative(lc, c.Ratio))
	}
	if err = explainFlaw(err, c.Samples, c.Matrix.SymmetricDim()); err != nil {
		return err
	}
	bias := lc.InverseBias(c.Ratio, precision)
	c.Precision = precision
	c.Correction = fmt.Sprintf("none: the plain inverse, since the Hartlap factor does not apply to an LC matrix; "+
		"to first order its noise makes chi^2 too large by %.1f%%", 100*bias)
	if bias > seriousBias {
		r.SeriousBias = bias
		log.Warnf("%d mocks are few for the %d entries of the data vector: the precision matrix makes chi^2 too large by %.0f%% or more. "+
			"That falls as 1/mocks; coarser bins in [statistic] also cure it", c.Samples, c.Matrix.SymmetricDim(), 100*bias)
	}
	return nil
}

// smallRatio returns M_a: as the run file states it, or else as the files have it.
func (r *Reduction) smallRatio(settings config.Covariance, log *monitor.Log) float64 {
	switch whole := math.Round(r.ratio); {
	case settings.SmallRatio == 0 && near(r.ratio, whole):
		return whole
	case settings.SmallRatio == 0:
		return r.ratio
	case !near(r.ratio, settings.SmallRatio):
		log.Warnf("covariance.small_ratio is %g, but a set of randoms has on average %.3g per galaxy; A and B are wrong unless the two agree",
			settings.SmallRatio, r.ratio)
	}
	return settings.SmallRatio
}

func near(counted, stated float64) bool { return math.Abs(counted-stated) <= ratioTolerance*stated }

// explainFlaw adds the cure to an error of estimate.Invert. It also refuses the
// inverse of so few mocks that it has no finite mean.
func explainFlaw(err error, mocks, size int) error {
	flaw, _ := errors.AsType[*estimate.Indefinite](err)
	switch {
	case flaw != nil && len(flaw.Undefined)+len(flaw.Constant) > 0:
		return fmt.Errorf("%w, since some of their bins are without pairs; start [statistic] at a larger separation, "+
			"widen its bins (mu too), or set statistic.skip_empty", err)
	case estimate.HartlapFactor(mocks, size) <= 0:
		tooFew := fmt.Errorf("%d mocks are too few for the %d entries of the data vector: a precision matrix needs more mocks, at least %d, "+
			"or fewer bins in [statistic] (`xicov derive` changes those without counting)", mocks, size, size+3)
		if err != nil {
			return fmt.Errorf("%w; %w", err, tooFew)
		}
		return tooFew
	case flaw != nil:
		return fmt.Errorf("%w; some entries of the data vector follow from the others, or some mocks repeat: choose fewer entries in [statistic]", err)
	}
	return err
}

func cureForNegative(lc estimate.LC, ratio float64) string {
	size := lc.A.SymmetricDim()
	cure := fmt.Sprintf("%d mocks are too few for the %d entries of the data vector at this ratio: use more mocks (about %d are safe), "+
		"fewer bins in [statistic] (`xicov derive` changes those without counting), or a larger covariance.small_ratio",
		lc.Mocks, size, max(lc.MocksNeeded(ratio), 2*lc.Mocks))
	if largest := lc.LargestRatio(); largest > 0 && largest < ratio {
		cure += fmt.Sprintf("; these mocks give a positive definite matrix for covariance.ratio below %.3g", largest)
	}
	return cure
}
