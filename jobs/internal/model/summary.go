package model

import (
	"gonum.org/v1/gonum/mat"

	"xicov/config"
	"xicov/estimate"
	"xicov/internal/monitor"
	"xicov/io/catalog"
	"xicov/io/result"
)

// Summary makes the data vector of a run: the amplitudes of its [basis] if it
// has one, and otherwise its [statistic].
type Summary struct {
	estimate.Summary
	// Continuous is nil without a basis.
	Continuous *estimate.Continuous
	run        *config.Run
}

// NewSummary reads the tables of the run's basis, and refuses functions that depend on each other.
func NewSummary(run *config.Run, log *monitor.Log) (*Summary, error) {
	b := run.Basis
	if b == nil {
		return &Summary{Summary: run.Projection(), run: run}, nil
	}
	radial, err := radialOf(run)
	if err != nil {
		return nil, err
	}
	basis := estimate.Basis{Radial: radial, Ells: b.Ells, Degree: b.PropertyDegree, Pivot: b.Pivot}
	c, err := basis.For(run.Binning(), estimate.Estimator(run.Statistic.Estimator), run.Statistic.Tracers)
	if err != nil {
		return nil, err
	}
	WarnOfCoarseBins(log, c)
	return &Summary{c, c, run}, c.CheckIndependence()
}

// WarnOfCoarseBins warns if the counted bins hardly resolve the functions.
func WarnOfCoarseBins(log *monitor.Log, c *estimate.Continuous) {
	const enough = 8
	if bins := c.Resolution(); bins < enough {
		log.Warnf("a function of the basis changes within %.2g counted bins, so its amplitude is approximate; "+
			"count with this [basis], which chooses fine bins, or raise basis.fine_bins", bins)
	}
}

func radialOf(run *config.Run) (estimate.Radial, error) {
	b := run.Basis
	lo, hi := b.Ends()
	switch b.Kind {
	case config.BasisBAO:
		template, err := Template(run, "basis", b.Template, lo, hi, [2]float64{b.Alpha, b.Alpha})
		return estimate.BAO(template, b.Alpha, lo, hi), err
	case config.BasisTable:
		t, err := catalog.ReadTable(string(b.Path))
		if err != nil {
			return estimate.Radial{}, underKey("basis.path", err)
		}
		radial, err := estimate.Tabulated(t.Columns[0], t.Columns[1:], t.Names[1:], lo, hi)
		return radial, InTable("basis.path", b.Path, err)
	}
	return estimate.Splines(b.SplineKnots(), max(b.Order, 1)), nil
}

// Statistic labels a data vector.
func (s *Summary) Statistic(vector []float64) result.Statistic {
	if s.Continuous == nil {
		return result.NewStatistic(s.run.Projection(), vector)
	}
	statistic := result.Statistic{Kind: result.Amplitudes, Axis: "index", Value: vector, Labels: s.Labels(), Estimator: s.run.Statistic.Estimator}
	if b := s.run.Basis; b.Kind == config.BasisTophat || b.Kind == config.BasisSpline {
		statistic.Axis = "s"
		if b.Order <= 1 {
			statistic.Edges0 = b.SplineKnots()
		}
	}
	return statistic
}

// PoissonBand returns the covariance that the shot noise of the data pairs gives
// the amplitudes. It is empty without a basis.
func (s *Summary) PoissonBand(set estimate.Set) (result.Covariance, error) {
	if s.Continuous == nil {
		return result.Covariance{}, nil
	}
	matrix, err := s.Continuous.PoissonCovariance(set)
	return result.Covariance{Method: "poisson", Matrix: matrix}, err
}

// WriteBasis adds /basis to a result, if the run has a basis. The covariance of
// the amplitudes gives the curve its error band.
func (s *Summary) WriteBasis(w *result.Writer, amplitudes []float64, band result.Covariance) {
	c, b := s.Continuous, s.run.Basis
	if c == nil {
		return
	}
	points, radial := b.CurvePoints(), c.Basis().Radial
	functions := mat.NewDense(radial.Len(), len(points), nil)
	for i, at := range points {
		functions.SetCol(i, radial.At(at))
	}
	w.Basis(result.Basis{
		Kind: b.Kind, Names: c.Names(), Amplitudes: amplitudes, Covariance: band.Matrix, Errors: band.Method,
		Curve: c.Curve(points, amplitudes, band.Matrix.At), Functions: functions, Property: b.Property, Pivot: b.Pivot,
	})
}
