package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"xicov/estimate"
	"xicov/io/result"
)

// mostCurves is how many curves one chart can hold and stay legible.
const mostCurves = 6

// view is the customary way to plot a statistic: times a power of x, which flattens it.
type view struct {
	xLabel, yLabel string
	power          float64
	logX           bool
}

func viewOf(s result.Statistic, curve result.Series) view {
	v := view{xLabel: withUnit(typeset(s.Axis), unitOf(s.Axis)), logX: looksLogarithmic(s.Edges0)}
	switch {
	case s.Kind == result.Amplitudes:
		v.yLabel, v.logX = "amplitude", false
	case s.Axis == "ell":
		v.yLabel, v.power = "ℓ C(ℓ) [sr]", 1
	case s.Kind == result.Power && projected(s, curve):
		v.yLabel, v.power = "k P⊥(k) [(Mpc/h)²]", 1
	case projected(s, curve):
		v.xLabel, v.yLabel, v.power = "rp [Mpc/h]", "rp ξ⊥ [Mpc/h]", 1
	case s.Kind == result.Power:
		v.yLabel, v.power = "k P(k) [(Mpc/h)²]", 1
	case s.Kind == string(estimate.Wp):
		v.yLabel, v.power = "rp wp [(Mpc/h)²]", 1
	case s.Axis == "theta":
		v.yLabel, v.power = "θ w(θ) [deg]", 1
	case s.Axis == "rp":
		v.yLabel, v.power = "rp ξ [Mpc/h]", 1
	case s.Axis == "s":
		v.yLabel, v.power = "s² ξ [(Mpc/h)²]", 2
	default:
		v.yLabel = "value"
	}
	return v
}

func looksLogarithmic(edges []float64) bool {
	n := len(edges)
	return n > 3 && edges[0] > 0 && edges[n-1]-edges[n-2] > 5*(edges[1]-edges[0])
}

// scaled returns values times the view's power of x, or nil for nil.
func (v view) scaled(x, values []float64) []float64 {
	values = slices.Clone(values)
	for i := range values {
		values[i] *= math.Pow(x[i], v.power)
	}
	return values
}

// fewOf picks evenly among the curves if there are too many to draw, and says so.
func fewOf(curves []result.Series) (few []result.Series, note string) {
	if len(curves) <= mostCurves {
		return curves, ""
	}
	for i := range mostCurves {
		few = append(few, curves[i*(len(curves)-1)/(mostCurves-1)])
	}
	return few, fmt.Sprintf(" %d of the %d curves are drawn.", mostCurves, len(curves))
}

// panels groups the curves that can share a chart: those of one pair of tracers and one unit.
func (s *subject) panels() [][]result.Series {
	var panels [][]result.Series
	for _, parts := range s.Statistic.ByTracers() {
		if last := len(parts) - 1; last > 0 && parts[last].Ell == result.Projected {
			panels = append(panels, parts[:last], parts[last:])
		} else {
			panels = append(panels, parts)
		}
	}
	return panels
}

// vectorFigures draws a vector and its errors, which may be nil, as the statistic is drawn.
func (s *subject) vectorFigures(id, title, caption, prefix string, how mark, values, spread []float64) []figure {
	var figures []figure
	for _, parts := range s.panels() {
		v := viewOf(s.Statistic, parts[0])
		c := chart{xLabel: v.xLabel, yLabel: prefix + v.yLabel, logX: v.logX}
		parts, note := fewOf(parts)
		for i, part := range parts {
			x := part.Of(s.Statistic.X)
			drawn := curve{typeset(curveName(s.Statistic, part)), how, colourOf(i), x, v.scaled(x, part.Of(values)), v.scaled(x, part.Of(spread))}
			if len(x) < 2 {
				drawn.mark = dots
			} else if how == dots && spread != nil {
				drawn.x = nudged(x, (float64(i)-float64(len(parts)-1)/2)*0.12)
			}
			c.add(drawn)
		}
		if how == dots && spread != nil && len(parts) > 1 {
			note += " The curves are shifted a little sideways."
		}
		id, title := ofTracers(id, title, parts[0].Tracers)
		if parts[0].Ell == result.Projected {
			id += "-projected"
		}
		figures = append(figures, one(id, title, caption+note, c.svg())...)
	}
	return figures
}

func ofTracers(id, title string, tracers int) (string, string) {
	if tracers == estimate.Only {
		return id, title
	}
	return fmt.Sprint(id, "-", tracers), title + ", " + strings.Replace(tracerName(tracers), "x", "×", 1)
}

// nudged moves points by a share of their spacing, so that error bars do not hide each other.
func nudged(x []float64, share float64) []float64 {
	moved := make([]float64, len(x))
	for i := range x {
		above := max(i, 1)
		moved[i] = x[i] + share*(x[above]-x[above-1])
	}
	return moved
}

func (s *subject) statisticFigures() []figure {
	if s.Statistic.Value == nil {
		return nil
	}
	caption := "Error bars are the square root of the covariance's diagonal; neighbouring bins are correlated."
	sigma := errorsOf(s.file, s.Summary)
	switch {
	case sigma == nil:
		caption = "This result has no covariance, so there are no error bars."
	case s.file.Kind == "analytic":
		caption = "The model's prediction, with the error bars of one catalogue."
	case s.Mocks.Vectors != nil:
		caption = fmt.Sprintf("The mean of %d mocks. Error bars are those of one catalogue, not of the mean.", len(s.Mocks.IDs))
	}
	if floats.HasNaN(sigma) {
		caption += " A point without a bar has a negative or undefined variance."
	}
	return s.vectorFigures("statistic", "The statistic", caption, "", dots, s.Statistic.Value, sigma)
}

func (s *subject) errorFigures() []figure {
	sigma, spread := s.Covariance.Sigma(), result.Diagonal(s.Covariance.Error)
	if sigma == nil {
		return nil
	}
	caption := "The square root of the covariance's diagonal."
	if spread != nil {
		caption += " The band is its own standard error."
		floats.Div(spread, sigma)
		floats.Scale(0.5, spread)
	}
	return s.vectorFigures("errors", "Standard deviation", caption, "σ of ", solid, sigma, spread)
}
