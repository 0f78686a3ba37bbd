package report

import (
	"gonum.org/v1/gonum/floats"
)

// pair reads two arrays of one length, or returns nil if the result has no such two.
func (s *subject) pair(xPath, yPath string) (x, y []float64) {
	if !s.file.Has(xPath) || !s.file.Has(yPath) {
		return nil, nil
	}
	if x, y = s.file.Floats(xPath), s.file.Floats(yPath); len(x) == 0 || len(y) < len(x) {
		return nil, nil
	}
	return x, y[:len(x)]
}

// samplingFigures shows how the Monte-Carlo sums converged.
func (s *subject) samplingFigures() []figure {
	batches, distance := s.pair("convergence/batches", "convergence/r_inv")
	c := chart{xLabel: "batches", yLabel: "R_inv between the two halves", logX: true, logY: true}
	c.add(curve{colour: colourOf(0), x: batches, y: distance})
	return one("convergence", "Convergence of the sums", "R_inv should fall as one over the square root of the number of batches.", c.svg())
}

// windowFigures draws the monopole of each window function, which is the first row of its array.
func (s *subject) windowFigures() []figure {
	c := chart{xLabel: "s [Mpc/h]", yLabel: "window over its value at 0", logX: true}
	separations := "window/window_r"
	if !s.file.Has(separations) {
		separations, c.xLabel = "window/window_theta", "θ [rad]"
	}
	for i, window := range []fact{{"q_w", "signal"}, {"q_x", "mixed"}, {"q_s", "shot noise"}} {
		if r, q := s.pair(separations, "window/"+window.Name); q != nil {
			floats.Scale(1/q[0], q)
			c.add(curve{name: window.Value, mark: solid, colour: colourOf(i), x: r, y: q})
		}
	}
	return one("window", "Window functions", "The monopole of the survey's window, as it enters each part of the covariance.", c.svg())
}

func (s *subject) signalFigures() []figure {
	if !s.file.Has("statistic/signal_to_noise") {
		return nil
	}
	x, ratios := s.pair("statistic/x", "statistic/signal_to_noise")
	if x == nil {
		return nil
	}
	parts, note := fewOf(s.Statistic.Series())
	v := viewOf(s.Statistic, parts[0])
	c := chart{xLabel: v.xLabel, yLabel: "cumulative signal-to-noise", logX: v.logX}
	for i, part := range parts {
		c.add(curve{name: legendName(s.Statistic, part), mark: solid, colour: colourOf(i), x: part.Of(x), y: part.Of(ratios)})
	}
	return one("signal", "Signal-to-noise", "Of each curve alone, from its first bin up to this one."+note, c.svg())
}
