package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"xicov/io/result"
)

// basisFigures draws the continuous estimator's curve, and the functions that it is made of.
func (s *subject) basisFigures() []figure {
	if !s.file.Has("basis/xi") {
		return nil
	}
	b := s.file.Basis()
	if s.file.Err() != nil {
		return nil
	}
	labels := result.Statistic{Kind: "multipoles", Axis: "s", Labels: b.Curve.Labels}
	caption := fmt.Sprintf("The band is one standard deviation (%s).", b.Errors)
	if b.Property != "" {
		caption += fmt.Sprintf(" The curve is that at %s = %s.", b.Property, number(b.Pivot))
	}
	var figures []figure
	for _, parts := range labels.ByTracers() {
		v := viewOf(labels, parts[0])
		c := chart{xLabel: v.xLabel, yLabel: v.yLabel}
		for i, part := range parts {
			part.Entries = slices.DeleteFunc(part.Entries, func(entry int) bool { return b.Curve.Power[entry] != 0 })
			x := part.Of(b.Curve.X)
			c.add(curve{typeset(curveName(labels, part)), solid, colourOf(i), x, v.scaled(x, part.Of(b.Curve.Xi)), v.scaled(x, part.Of(b.Curve.Error))})
		}
		id, title := ofTracers("curve", "The continuous correlation function", parts[0].Tracers)
		figures = append(figures, one(id, title, caption, c.svg())...)
	}
	return append(figures, functionFigures(b)...)
}

func functionFigures(b result.Basis) []figure {
	const mostFunctions = 50
	functions, points := b.Functions.Dims()
	if functions > mostFunctions || points > len(b.Curve.X) {
		return nil
	}
	c := chart{xLabel: "s [Mpc/h]", yLabel: "function over its largest size"}
	for i := range functions {
		y := mat.Row(nil, i, b.Functions)
		floats.Scale(1/max(floats.Max(y), -floats.Min(y)), y)
		c.add(curve{mark: solid, colour: colourOf(i), x: b.Curve.X[:points], y: y})
	}
	return one("basis", "The basis", fmt.Sprintf("%d functions of kind %s.", functions, b.Kind), c.svg())
}

// basisTables lists the amplitudes by the names of their functions, and then a few points of the curve.
func basisTables(f *result.File, statistic result.Statistic) []titledTable {
	const curveSteps = 20
	if !f.Has("basis/xi") {
		return nil
	}
	b := f.Basis()
	if f.Err() != nil || len(statistic.X) != len(b.Amplitudes) {
		return nil
	}
	amplitudes, curve := newTable("amplitude", "error", "function"), newTable("ell", "power", "tracers", "s[Mpc/h]", "xi", "error")
	for i, a := range b.Amplitudes {
		name := b.Names[i]
		if statistic.Tracers != nil {
			name += ", " + tracerName(statistic.Tracers[i])
		}
		addRow(amplitudes, scientific(a, 5), scientific(math.Sqrt(b.Covariance.At(i, i)), 3), "# "+name)
	}
	c := b.Curve
	_, points := b.Functions.Dims()
	for i, s := range c.X {
		if tracers := ""; i%points%max(points/curveSteps, 1) == 0 {
			if c.Tracers != nil {
				tracers = fmt.Sprint(c.Tracers[i])
			}
			addRow(curve, fmt.Sprint(c.Ell[i]), fmt.Sprint(c.Power[i]), tracers, number(s), scientific(c.Xi[i], 5), scientific(c.Error[i], 3))
		}
	}
	for i, wanted := range []bool{slices.Max(c.Ell) > 0, b.Property != "", c.Tracers != nil} {
		if !wanted {
			curve[i].cells = nil
		}
	}
	return []titledTable{{"", amplitudes}, {"the curve; /basis in the result has all of its points", curve}}
}

func scientific(x float64, decimals int) string {
	return strings.ToLower(fmt.Sprintf("%.*e", decimals, x))
}
