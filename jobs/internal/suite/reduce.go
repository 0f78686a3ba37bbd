package suite

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/mat"

	"xicov/config"
	"xicov/count"
	"xicov/estimate"
	"xicov/internal/fault"
	"xicov/internal/monitor"
	"xicov/io/result"
)

// maxEntries bounds a data vector: its covariance and the matrices beside it
// then take 0.8 GB each, and inverting it takes hours.
const maxEntries = 10_000

// CheckStatistic refuses a data vector that is too long to have a covariance.
func CheckStatistic(statistic estimate.Summary) error {
	if statistic.Len() > maxEntries {
		return fault.Inputf("the data vector has %d entries, and the limit for a covariance is %d; choose multipoles, wedges or coarser edges in [statistic]",
			statistic.Len(), maxEntries)
	}
	return nil
}

// Reduction is a suite's covariance, with all that a result says of its mocks.
type Reduction struct {
	Covariance result.Covariance
	// Mean is the mean data vector, and Total the sum of the counts.
	Mean  []float64
	Total estimate.Set
	// SeriousBias is the share by which the noise of an LC precision raises chi^2, or 0 if that is small.
	SeriousBias float64

	source Source
	// vectors has a row for each mock, with all its randoms. bySet has such a
	// matrix for each of the two sets of the Linear Construction.
	vectors *mat.Dense
	bySet   []*mat.Dense
	lc      *estimate.LC
	// ratio is the mean size of a set of randoms, in randoms per galaxy.
	ratio    float64
	outliers []estimate.Outlier
	needs    layout
}

// Reduce makes the covariance of a source, and logs what is amiss with it.
// It is the work of one rank.
func Reduce(ctx context.Context, source Source, statistic estimate.Summary, settings config.Covariance, log *monitor.Log) (*Reduction, error) {
	mocks := len(source.IDs)
	if err := CheckStatistic(statistic); err != nil {
		return nil, err
	}
	if mocks < 2 {
		return nil, fault.Inputf("a covariance needs at least 2 mocks, and there is only %d", mocks)
	}
	r := &Reduction{source: source, Total: estimate.Set{}, vectors: mat.NewDense(mocks, statistic.Len(), nil), needs: layout{}}
	if settings.Method == config.MethodLC {
		r.bySet = []*mat.Dense{mat.DenseCopyOf(r.vectors), mat.DenseCopyOf(r.vectors)}
	}
	review := newReview(source.IDs)
	err := source.Each(ctx, func(row int, mock Mock) error {
		review.add(row, mock)
		if err := r.add(row, mock, statistic); err != nil {
			return fmt.Errorf("mock %s: %w", source.IDs[row], err)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	maps.Copy(r.Total, source.Shared)
	r.Mean, r.outliers = estimate.MeanVector(r.vectors), estimate.Outliers(r.vectors)
	r.source.remarks = slices.Concat(source.remarks, review.remarkLines())
	for _, text := range r.source.remarks {
		log.Warnf("%s", text)
	}
	review.report(log, r.outliers)
	r.estimateCovariance(settings, log)
	return r, nil
}

func (r *Reduction) add(row int, mock Mock, statistic estimate.Summary) error {
	if len(mock.Sets) != len(r.bySet) {
		return fault.Inputf("it has %d sets of randoms, which does not fit covariance.method", len(mock.Sets))
	}
	whole := mock.Whole(r.source.Shared)
	vector, err := statistic.Vector(whole)
	if err != nil {
		return err
	}
	r.vectors.SetRow(row, vector)
	for i, set := range mock.Sets {
		if vector, err = statistic.Vector(joined(mock.Counts, set)); err != nil {
			return err
		}
		r.bySet[i].SetRow(row, vector)
	}
	for name, counts := range whole {
		if _, shared := r.source.Shared[name]; !shared {
			r.Total[name] = accumulate(r.Total[name], counts)
		}
	}
	r.needs.widen(mock)
	r.ratio += float64(total(mock.Randoms)) / float64(total(mock.Galaxies)) / float64(len(r.source.IDs))
	return nil
}

// accumulate is sum.Plus(c), but reuses the storage of sum and never shares that of c.
func accumulate(sum, c estimate.Counts) estimate.Counts {
	if sum.Weights != nil && (sum.BinNorms != nil || c.BinNorms != nil) {
		return sum.Plus(c)
	}
	sum.Add(c.Histogram)
	sum.Norm, sum.BinNorms = sum.Norm+c.Norm, slices.Clone(c.BinNorms)
	return sum
}

// Write adds /covariance and /mocks to a result. It reads the source once more.
func (r *Reduction) Write(ctx context.Context, w *result.Writer, bins count.Binning) error {
	w.Covariance(r.Covariance)
	if r.lc != nil {
		w.Matrix("covariance/a", r.lc.A)
		w.Matrix("covariance/b", r.lc.B)
	}
	w.Mocks(result.Mocks{IDs: r.source.IDs, Vectors: r.vectors, LeftOut: r.source.LeftOut})
	for i, vectors := range r.bySet {
		w.Matrix(fmt.Sprintf("mocks/statistic_set%d", i+1), vectors)
	}
	var ids []string
	var distances []float64
	for _, outlier := range r.outliers {
		ids, distances = append(ids, r.source.IDs[outlier.Index]), append(distances, outlier.Distance)
	}
	w.Texts("mocks/outliers/id", ids)
	w.Floats("mocks/outliers/distance", distances)
	return writeArchive(ctx, w, r.source, bins, r.needs)
}
