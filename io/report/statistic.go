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

func viewOf(s result.Statistic) view {
	v := view{xLabel: withUnit(typeset(s.Axis), unitOf(s.Axis)), logX: looksLogarithmic(s.Edges0)}
	switch {
	case s.Kind == result.Amplitudes:
		v.yLabel, v.logX = "amplitude", false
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

// perTracers draws one figure for each pair of tracers, with a curve for each part of the vector.
func (s *subject) perTracers(id, title, caption, yLabel string, curveOf func(part result.Series, x []float64) curve) []figure {
	var figures []figure
	v := viewOf(s.Statistic)
	for _, parts := range s.Statistic.ByTracers() {
		c := chart{xLabel: v.xLabel, yLabel: yLabel, logX: v.logX}
		parts, note := fewOf(parts)
		for i, part := range parts {
			drawn := curveOf(part, part.Of(s.Statistic.X))
			drawn.name, drawn.colour = typeset(curveName(s.Statistic, part)), colourOf(i)
			c.add(drawn)
		}
		id, title := id, title
		if tracers := parts[0].Tracers; tracers != estimate.Only {
			id, title = fmt.Sprint(id, "-", tracers), title+", "+strings.Replace(tracerName(tracers), "x", "×", 1)
		}
		figures = append(figures, one(id, title, caption+note, c.svg())...)
	}
	return figures
}

func (s *subject) statisticFigures() []figure {
	if s.Statistic.Value == nil {
		return nil
	}
	caption := "Error bars are the square root of the covariance's diagonal; neighbouring bins are correlated."
	switch {
	case s.Covariance.Matrix == nil:
		caption = "This result has no covariance, so there are no error bars."
	case s.Mocks.Vectors != nil:
		caption = fmt.Sprintf("The mean of %d mocks. Error bars are those of one catalogue, not of the mean.", len(s.Mocks.IDs))
	}
	v, sigma := viewOf(s.Statistic), s.Covariance.Sigma()
	return s.perTracers("statistic", "The statistic", caption, v.yLabel, func(part result.Series, x []float64) curve {
		return curve{mark: dots, x: x, y: v.scaled(x, part.Of(s.Statistic.Value)), spread: v.scaled(x, part.Of(sigma))}
	})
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
	v := viewOf(s.Statistic)
	return s.perTracers("errors", "Standard deviation", caption, "σ of "+v.yLabel, func(part result.Series, x []float64) curve {
		return curve{mark: lineOrDots(len(x)), x: x, y: v.scaled(x, part.Of(sigma)), spread: v.scaled(x, part.Of(spread))}
	})
}

// lineOrDots avoids a line through one point, which is invisible.
func lineOrDots(points int) mark {
	if points < 2 {
		return dots
	}
	return solid
}
