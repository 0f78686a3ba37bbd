package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"xicov/estimate"
	"xicov/internal/monitor"
	"xicov/io/result"
)

// unitOf returns the unit of an axis, or "" if it has none.
func unitOf(axis string) string {
	switch axis {
	case "s", "rp", "pi":
		return "Mpc/h"
	case "theta":
		return "deg"
	case "k":
		return "h/Mpc"
	}
	return ""
}

func withUnit(name, unit string) string {
	if unit == "" {
		return name
	}
	return name + " [" + unit + "]"
}

// projected reports whether a curve is that of a survey flattened along the line of sight.
func projected(s result.Statistic, curve result.Series) bool {
	return curve.Ell == result.Projected || s.Kind == string(estimate.Xi) && s.Axis == "rp" && s.Second == nil
}

// valueUnit returns the unit of a curve's values.
func valueUnit(s result.Statistic, curve result.Series) string {
	switch {
	case s.Axis == "ell":
		return "sr"
	case s.Kind == result.Power:
		return "(Mpc/h)^3"
	case s.Kind == string(estimate.Wp):
		return "Mpc/h"
	}
	return ""
}

// curveName names a curve in plain ASCII, without blanks.
func curveName(s result.Statistic, curve result.Series) string {
	symbol := "xi"
	if s.Kind == result.Power {
		symbol = "P"
	}
	lo, hi, isWedge := s.SecondRange(curve)
	switch {
	case s.Axis == "ell":
		return "C"
	case s.Axis == "theta":
		return "w"
	case projected(s, curve):
		return symbol + "_perp"
	case isWedge:
		return fmt.Sprintf("%s(%.3g<%s<%.3g)", symbol, lo, s.SecondAxis, hi)
	case s.Kind == result.Amplitudes && slices.Max(s.Ell) > 0:
		return fmt.Sprint("amplitude", curve.Ell)
	case s.Kind == result.Amplitudes:
		return "amplitude"
	case s.Kind == string(estimate.Xi), s.Kind == string(estimate.Wp):
		return s.Kind
	}
	return fmt.Sprint(symbol, curve.Ell)
}

// legendName names a curve among those of every pair of tracers.
func legendName(s result.Statistic, curve result.Series) string {
	if curve.Tracers == estimate.Only {
		return typeset(curveName(s, curve))
	}
	return fmt.Sprint(typeset(curveName(s, curve)), " ", curve.Tracers)
}

// typeset turns the ASCII names into the symbols of a paper.
func typeset(name string) string {
	return strings.NewReplacer("xi0", "ξ₀", "xi1", "ξ₁", "xi2", "ξ₂", "xi3", "ξ₃", "xi4", "ξ₄", "xi6", "ξ₆",
		"P0", "P₀", "P2", "P₂", "P4", "P₄", "xi", "ξ", "mu", "μ", "pi", "π", "theta", "θ", "ell", "ℓ", "_perp", "⊥", "<", " < ").Replace(name)
}

func tracerName(tracers int) string {
	if tracers == estimate.Only {
		return ""
	}
	return fmt.Sprintf("tracers %d x %d", tracers/10, tracers%10)
}

// fact is one line of a result's description.
type fact struct{ Name, Value string }

// describe lists what a reader wants to know before the numbers.
func describe(f *result.File, s result.Summary) []fact {
	facts := []fact{{"made by", fmt.Sprintf("xicov %s, version %s", f.Kind, f.Version)}}
	add := func(name, format string, args ...any) {
		facts = append(facts, fact{name, fmt.Sprintf(format, args...)})
	}
	add("run", "%s, %s; ranks %d, threads %d, kernel %s",
		f.Started.Format("2006-01-02 15:04 MST"), monitor.Duration(f.Seconds()), f.Ranks, f.Threads, f.Kernel)
	if st := s.Statistic; st.X != nil {
		add("statistic", "%s", joinGiven(st.Kind, fmt.Sprint(len(st.X), " entries"), st.Estimator))
	}
	if c := s.Covariance; c.Matrix != nil {
		add("covariance", "%s", describeCovariance(c))
		if c.Precision == nil {
			add("precision", "%s", cmp.Or(c.Correction, "none is stored"))
		} else {
			add("precision", "stored; correction: %s", cmp.Or(c.Correction, "none"))
		}
	}
	if s.Mocks.IDs != nil {
		add("mocks", "%d used, %d left out", len(s.Mocks.IDs), len(s.Mocks.LeftOut))
	}
	if f.Has("@derived_from") {
		add("derived", "from %s", f.Text("@derived_from"))
	}
	return appendScalars(append(facts, fitFacts(f)...), f)
}

func describeCovariance(c result.Covariance) string {
	parts := []string{c.Method}
	switch {
	case c.Samples > 0 && c.Method == "jackknife":
		parts = append(parts, fmt.Sprint(c.Samples, " regions"))
	case c.Samples > 0:
		parts = append(parts, fmt.Sprint(c.Samples, " mocks"))
	}
	if c.Ratio > 0 {
		parts = append(parts, "for M = "+number(c.Ratio)+" randoms per galaxy")
	}
	if c.SmallRatio > 0 {
		parts = append(parts, "counted with M_a = "+number(c.SmallRatio))
	}
	return joinGiven(parts...)
}

func joinGiven(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ", ")
}

// appendScalars adds the single values that a job stored beyond the common ones, by group.
func appendScalars(facts []fact, f *result.File) []fact {
	described := []string{"covariance@method", "covariance@correction", "covariance@samples", "covariance@ratio", "covariance@small_ratio"}
	for _, entry := range f.Entries("") {
		group, name, _ := strings.Cut(strings.Replace(entry.Path, "@", "/", 1), "/")
		if entry.Shape != nil || entry.IsCounts() || slices.Contains(described, entry.Path) ||
			slices.Contains([]string{"", "edges0", "statistic", "fit"}, group) {
			continue
		}
		text := strings.TrimPrefix(name+" = "+scalarText(f, entry), " = ")
		facts = appendTo(facts, group, text)
	}
	return facts
}

// appendTo adds text to the fact of that name, on a further line without a name if need be.
func appendTo(facts []fact, name, text string) []fact {
	const longLine = 60
	at := slices.IndexFunc(facts, func(f fact) bool { return f.Name == name })
	if at < 0 {
		return append(facts, fact{name, text})
	}
	for at+1 < len(facts) && facts[at+1].Name == "" {
		at++
	}
	if len(facts[at].Value) > longLine {
		return slices.Insert(facts, at+1, fact{"", text})
	}
	facts[at].Value += ", " + text
	return facts
}

// errorsOf returns the error of each entry of the statistic, or nil. Amplitudes without a
// covariance of the job's have their Poisson errors.
func errorsOf(f *result.File, s result.Summary) []float64 {
	if n := len(s.Statistic.X); s.Covariance.Matrix == nil && f.Has("basis/covariance") && slices.Equal(f.Shape("basis/covariance"), []int{n, n}) {
		return result.Covariance{Matrix: f.Symmetric("basis/covariance")}.Sigma()
	}
	return s.Covariance.Sigma()
}

func scalarText(f *result.File, entry result.Entry) string {
	switch {
	case entry.IsText:
		return f.Text(entry.Path)
	case entry.IsWhole:
		return fmt.Sprint(f.Int(entry.Path))
	}
	return number(f.Float(entry.Path))
}

func number(x float64) string {
	return strings.TrimPrefix(strings.ToLower(fmt.Sprintf("%.6g", x)), "+")
}
