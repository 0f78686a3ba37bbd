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

// valueUnit returns the unit of a statistic's entries.
func valueUnit(s result.Statistic) string {
	switch s.Kind {
	case string(estimate.Wp):
		return "Mpc/h"
	case result.Power:
		if s.Axis == "ell" {
			return "sr"
		}
		return "(Mpc/h)^3"
	}
	return ""
}

// curveName names a curve in plain ASCII, without blanks.
func curveName(s result.Statistic, curve result.Series) string {
	symbol := "xi"
	if s.Kind == result.Power {
		symbol = "P"
	}
	if lo, hi, ok := s.SecondRange(curve); ok {
		return fmt.Sprintf("%s(%.3g<%s<%.3g)", symbol, lo, s.SecondAxis, hi)
	}
	switch {
	case curve.Ell == result.Projected:
		return symbol + "_perp"
	case s.Axis == "ell":
		return "C"
	}
	switch s.Kind {
	case string(estimate.Multipoles):
		return fmt.Sprint("xi", curve.Ell)
	case result.Power:
		return fmt.Sprint("P", curve.Ell)
	case result.Amplitudes:
		if slices.Max(s.Ell) > 0 {
			return fmt.Sprint("amplitude", curve.Ell)
		}
		return "amplitude"
	case string(estimate.Xi):
		if s.Axis == "theta" {
			return "w"
		}
	}
	if slices.Max(s.Ell) > 0 { // a joint vector, such as wp with multipoles
		return fmt.Sprint(s.Kind, curve.Ell)
	}
	return s.Kind
}

// typeset turns the ASCII names into the symbols of a paper.
func typeset(name string) string {
	return strings.NewReplacer("xi0", "ξ₀", "xi1", "ξ₁", "xi2", "ξ₂", "xi3", "ξ₃", "xi4", "ξ₄", "xi6", "ξ₆",
		"P0", "P₀", "P2", "P₂", "P4", "P₄", "xi", "ξ", "mu", "μ", "pi", "π", "theta", "θ", "^3", "³", "<", " < ").Replace(name)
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
			add("precision", "%s", "stored; correction: "+cmp.Or(c.Correction, "none"))
		}
	}
	if s.Mocks.IDs != nil {
		add("mocks", "%d used, %d left out", len(s.Mocks.IDs), len(s.Mocks.LeftOut))
	}
	return append(facts, scalars(f)...)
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

// scalars lists the single values that a job stored beyond the common ones, a line for each group.
func scalars(f *result.File) []fact {
	described := []string{"covariance@method", "covariance@correction", "covariance@samples", "covariance@ratio", "covariance@small_ratio"}
	var facts []fact
	for _, entry := range f.Entries("") {
		group, name, _ := strings.Cut(strings.Replace(entry.Path, "@", "/", 1), "/")
		if entry.Shape != nil || entry.IsCounts() || slices.Contains(described, entry.Path) ||
			slices.Contains([]string{"", "edges0", "statistic"}, group) {
			continue
		}
		text := strings.TrimPrefix(name+" = "+scalarText(f, entry), " = ")
		if last := len(facts) - 1; last >= 0 && facts[last].Name == group && len(facts[last].Value) < 70 {
			facts[last].Value += ", " + text
		} else {
			facts = append(facts, fact{group, text})
		}
	}
	return facts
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
