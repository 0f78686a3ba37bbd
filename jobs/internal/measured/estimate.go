// Package measured turns the counts of one catalogue into what its result holds: xi, the
// statistic and the jackknife. It makes no collective call.
package measured

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"xicov/config"
	"xicov/estimate"
	"xicov/internal/monitor"
	"xicov/io/result"
	"xicov/jobs/internal/model"
)

// Estimate is all that follows from the counts of one catalogue.
type Estimate struct {
	run    *config.Run
	counts estimate.Measurement
	// xi holds xi in the counted bins, by the name of its dataset.
	xi        map[string][]float64
	statistic result.Statistic
	// leaveOneOut is nil without a jackknife.
	leaveOneOut *mat.Dense
	covariance  result.Covariance
	summary     *model.Summary
	// band gives the curve of a basis its errors.
	band result.Covariance
}

// New applies the run's statistic to counts.
func New(log *monitor.Log, run *config.Run, counts estimate.Measurement) (*Estimate, error) {
	summary, err := model.NewSummary(run, log)
	if err != nil {
		return nil, err
	}
	x := &Estimate{run: run, counts: counts, xi: map[string][]float64{}, summary: summary}
	for _, tracers := range TracerPairs(run) {
		name := estimate.Name("xi", tracers)
		xi, err := estimate.Estimator(run.Statistic.Estimator).Xi(counts.Total, tracers, run.Binning())
		if err != nil {
			return nil, err
		}
		if x.xi[name] = xi; undefined(xi) > 0 && run.Basis == nil {
			log.Warnf("%s is NaN in %d of the %d counted bins, which hold no random pairs", name, undefined(xi), len(xi))
		}
	}
	vector, err := summary.Vector(counts.Total)
	if err != nil {
		return nil, err
	}
	x.statistic = summary.Statistic(vector)
	if n := undefined(vector); n > 0 && run.Statistic.Kind != config.KindXi {
		log.Warnf("%d of the statistic's %d entries are NaN for want of random pairs; use more randoms, wider bins, or statistic.skip_empty = true", n, len(vector))
	}
	if counts.Within == nil {
		x.band, err = summary.PoissonBand(counts.Total)
		return x, err
	}
	return x, x.jackknife(log, summary, undefined(vector))
}

// TracerPairs returns the pairs of tracers in the data vector, in its order.
func TracerPairs(run *config.Run) []int {
	if run.Statistic.Tracers == nil {
		return []int{estimate.Only}
	}
	return run.Statistic.Tracers
}

// undefined returns the number of values that are not finite.
func undefined(values []float64) (n int) {
	for _, value := range values {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			n++
		}
	}
	return n
}

func (x *Estimate) jackknife(log *monitor.Log, summary estimate.Summary, undefinedBefore int) (err error) {
	regions := len(x.counts.Within)
	if x.leaveOneOut, err = x.counts.LeaveOneOut(summary, x.run.Jackknife.Share(regions)); err != nil {
		return err
	}
	c := result.Covariance{Method: "jackknife", Samples: regions, Matrix: estimate.JackknifeCovariance(x.leaveOneOut)}
	size := summary.Len()
	variances := make([]float64, size)
	for i := range variances {
		variances[i] = c.Matrix.At(i, i)
	}
	c.Correction = "none is stored: jackknife samples are not independent, so no exact correction of the inverse is known"
	if n := undefined(variances); n > undefinedBefore {
		log.Warnf("the jackknife variance of %d entries is NaN: without one of the regions their bins hold no random pairs, or the catalogue no pair; "+
			"use more randoms, wider bins or other regions", n-undefinedBefore)
	}
	if regions <= size {
		log.Warnf("the covariance of %d entries from %d jackknife regions is singular: its diagonal gives error bars, but a fit needs more than %d regions or fewer bins",
			size, regions, size)
	}
	x.covariance, x.band = c, c
	return nil
}

// Statistic returns the data vector with its labels.
func (x *Estimate) Statistic() result.Statistic { return x.statistic }

// SetMean replaces the statistic of the summed counts by a suite's mean, whose covariance gives a curve its errors.
func (x *Estimate) SetMean(mean []float64, covariance result.Covariance) {
	x.statistic.Value, x.band = mean, covariance
}

// Write adds the counts and all that follows from them.
func (x *Estimate) Write(w *result.Writer) {
	bins := x.run.Binning()
	w.Bins(bins)
	w.Counts("counts", x.counts.Total, bins)
	for name, xi := range x.xi {
		w.Floats(name, xi, result.Shape(bins)...)
	}
	for name, counts := range x.counts.Total {
		if means := counts.MeanSeparations(); x.run.Bins.MeanSeparation && means != nil {
			w.Floats("counts/"+name+"/separation", means, result.Shape(bins)...)
		}
	}
	w.Statistic(x.statistic)
	x.summary.WriteBasis(w, x.statistic.Value, x.band)
	if x.leaveOneOut == nil {
		return
	}
	w.Covariance(x.covariance)
	w.Matrix("jackknife/statistic", x.leaveOneOut)
	w.Regions(x.counts, bins)
}
