package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"xicov/estimate"
	"xicov/io/result"
)

// mostFitRows bounds the fits that a terminal lists one by one.
const mostFitRows = 40

// readFit returns a fit without methods if the result has none.
func readFit(f *result.File) result.Fit {
	if f.Has("fit") {
		if fit := f.Fit(); f.Err() == nil {
			return fit
		}
	}
	return result.Fit{}
}

func fitFacts(f *result.File) []fact {
	fit := readFit(f)
	if fit.Methods == nil {
		return nil
	}
	facts := []fact{{"counts", fit.Source}, {"template", fit.Template}}
	for _, m := range fit.Methods {
		if m.Covariance != "" {
			facts = append(facts, fact{"covariance", fmt.Sprintf("%s; Hartlap factor %.4f; %d degrees of freedom", m.Covariance, m.Hartlap, m.Freedom)})
		}
	}
	for _, m := range fit.Methods {
		facts = append(facts, fact{m.Name, describeAlpha(m.Fits)})
	}
	return facts
}

func describeAlpha(fits []estimate.Dilation) string {
	s, first := estimate.SummarizeAlphas(fits), fits[0]
	switch {
	case len(fits) == 1 && s.Used == 0:
		return "flagged: " + string(first.Outcome)
	case len(fits) == 1 && math.IsNaN(first.Error):
		return fmt.Sprintf("alpha = %.5f", first.Alpha)
	case len(fits) == 1:
		return fmt.Sprintf("alpha = %.5f +- %.5f", first.Alpha, first.Error)
	case s.Used == 0:
		return fmt.Sprintf("all %d fits are flagged", s.Flagged)
	}
	return fmt.Sprintf("median alpha = %.4f +- %.4f, spread %.4f, from %d fits; %d flagged", s.Median, s.MedianError, s.Spread, s.Used, s.Flagged)
}

// fitTables lists the fits, or of a large suite the first flagged ones, and then a suite's summary.
func fitTables(f *result.File) (tables []titledTable) {
	fit := readFit(f)
	if fit.Methods == nil {
		return nil
	}
	title, rows := "", newTable("id", "method", "alpha", "error", "B^2", "chi^2", "outcome")
	all := len(fit.IDs)*len(fit.Methods) <= mostFitRows
	if !all {
		title = fmt.Sprintf("flagged fits, up to %d; /fit in the result has every fit", mostFitRows)
	}
	summary := newTable("method", "used", "flagged", "median", "its_error", "spread", "mean", "deviation")
	for _, m := range fit.Methods {
		for i, d := range m.Fits {
			if id := "-"; all || d.Outcome != estimate.Converged && len(rows[0].cells) < mostFitRows {
				if fit.IDs != nil {
					id = fit.IDs[i]
				}
				addRow(rows, id, m.Name, fixed(d.Alpha, 5), fixed(d.Error, 5), fixed(d.BiasSquared, 3), fixed(d.Chi2, 2), string(d.Outcome))
			}
		}
		s := estimate.SummarizeAlphas(m.Fits)
		addRow(summary, m.Name, fmt.Sprint(s.Used), fmt.Sprint(s.Flagged),
			fixed(s.Median, 5), fixed(s.MedianError, 5), fixed(s.Spread, 5), fixed(s.Mean, 5), fixed(s.Deviation, 5))
	}
	if rows[0].cells != nil {
		tables = append(tables, titledTable{title, rows})
	}
	if fit.IDs != nil {
		tables = append(tables, titledTable{"alpha over the mocks; the spread is half the central 68% range", summary})
	}
	return tables
}

func fixed(x float64, decimals int) string {
	if math.IsNaN(x) {
		return "nan"
	}
	return fmt.Sprintf("%.*f", decimals, x)
}

func (s *subject) fitFigures() []figure {
	fit := readFit(s.file)
	if fit.Methods == nil {
		return nil
	}
	v := view{xLabel: "s [Mpc/h]", yLabel: "s² ξ [(Mpc/h)²]", power: 2}
	c := chart{xLabel: v.xLabel, yLabel: v.yLabel}
	c.add(curve{"ξ₀", dots, colourOf(0), fit.S, v.scaled(fit.S, fit.Xi), v.scaled(fit.S, fit.Error)},
		curve{"BAO basis", solid, colourOf(1), fit.ModelS, v.scaled(fit.ModelS, fit.Model), nil})
	caption := "The binned monopole, and the template with its three broadband terms at the fitted α."
	if fit.IDs != nil {
		caption = "The monopole of all mocks together, with the errors of one, and the template with its three broadband terms at the median α."
	}
	return slices.Concat(one("fit", "The BAO fit", caption, c.svg()), alphaHistogram(fit), alphaScatter(fit))
}

// usableAlphas has NaN for each flagged fit, which a chart leaves out.
func usableAlphas(m result.FitMethod) []float64 {
	alphas := make([]float64, len(m.Fits))
	for i, d := range m.Fits {
		if alphas[i] = d.Alpha; d.Outcome != estimate.Converged {
			alphas[i] = math.NaN()
		}
	}
	return alphas
}

func alphaRange(fit result.Fit) (lo, hi float64) {
	lo, hi = math.Inf(1), math.Inf(-1)
	for _, m := range fit.Methods {
		for _, alpha := range slices.DeleteFunc(usableAlphas(m), math.IsNaN) {
			lo, hi = min(lo, alpha), max(hi, alpha)
		}
	}
	return lo, hi
}

func alphaHistogram(fit result.Fit) []figure {
	lo, hi := alphaRange(fit)
	if fit.IDs == nil || !(lo < hi) || math.IsInf(hi-lo, 0) {
		return nil
	}
	bins := min(int(2*math.Sqrt(float64(len(fit.IDs))))+1, 60)
	c := chart{xLabel: "α", yLabel: "mocks"}
	for i, m := range fit.Methods {
		mocks := make([]float64, bins)
		for _, alpha := range slices.DeleteFunc(usableAlphas(m), math.IsNaN) {
			mocks[min(int((alpha-lo)/(hi-lo)*float64(bins)), bins-1)]++
		}
		c.add(curve{name: m.Name, mark: bars, colour: colourOf(i), x: floats.Span(make([]float64, bins+1), lo, hi), y: mocks})
	}
	return one("alpha", "The BAO scale of each mock", "Flagged fits are left out.", c.svg())
}

func alphaScatter(fit result.Fit) []figure {
	lo, hi := alphaRange(fit)
	if fit.IDs == nil || len(fit.Methods) < 2 || !(lo < hi) {
		return nil
	}
	first, second := fit.Methods[0], fit.Methods[1]
	c := chart{xLabel: "α, " + first.Name, yLabel: "α, " + second.Name}
	c.guide("", lo, lo, hi, hi)
	c.add(curve{mark: dots, colour: colourOf(0), x: usableAlphas(first), y: usableAlphas(second)})
	return one("methods", "One method against the other", "A point for each mock that neither method flags.", c.svg())
}
