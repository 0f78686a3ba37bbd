package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// The values of basis.kind.
const (
	BasisTophat = "tophat"
	BasisSpline = "spline"
	BasisBAO    = "bao"
	BasisTable  = "table"
	basisNone   = "none"
)

const cubicOrder = 4

// Basis is the [basis] table.
type Basis struct {
	Kind  string    `toml:"kind" default:"spline" of:"tophat,spline,bao,table,none" help:"The family of functions. none goes back to [statistic], for use with --set."`
	S     Span      `toml:"s" help:"The range of separations and, for tophat and spline, the number of functions."`
	Order int       `toml:"order" min:"1" max:"20" help:"For kind spline: the order, one more than the degree. Default: 4, cubic."`
	Knots []float64 `toml:"knots" min:"0" help:"For kind spline, in place of s: the knots, both ends included."`
	Path  Path      `toml:"path" help:"For kind table: a text table of s, then one column per function."`
	Template
	Alpha float64 `toml:"alpha" min:"0.1" max:"10" help:"For kind bao: the dilation at which the template is taken. Default: 1."`

	Ells           []int   `toml:"ells" min:"0" help:"Legendre polynomials in mu that multiply each function. Default: [0]."`
	Property       string  `toml:"property" help:"An expression q of the columns of data and randoms. Each function is multiplied by powers of q1 q2 - pivot^2."`
	PropertyDegree int     `toml:"property_degree" min:"1" max:"4" help:"The highest such power. The pairs are counted 2 x degree + 1 times. Default: 1."`
	Pivot          float64 `toml:"pivot" help:"The value of the property at which the first block of amplitudes is xi. Default: 0."`
	FineBins       int     `toml:"fine_bins" min:"1" max:"1048576" help:"Least number of counted bins within the range. Default: 960; 1920 for weighted data; 240 with ells above 0."`
	Curve          Edges   `toml:"curve" help:"The separations at which the curve is stored. Default: 600 steps over the range."`
}

// Template holds the keys that choose the model of a BAO basis or fit.
type Template struct {
	Table   Path    `toml:"template" help:"The BAO template, as a text table of r and xi. Left out: from power."`
	Power   Path    `toml:"power" help:"The BAO template, as a text table of k and P(k). Left out: the built-in spectrum of [cosmology]."`
	Damping float64 `toml:"damping" min:"0.1" help:"A template's spectrum is multiplied by exp(-(k damping)^2 / 2), in Mpc/h. Default: 1."`
}

func (t *Template) resolve(r *Run, table string) error {
	if t.Table != "" && t.Power != "" && r.superseded(table+".template", table+".power") {
		t.Table = ""
	}
	if t.Table == "" {
		t.Damping = cmp.Or(t.Damping, 1)
		return nil
	}
	for _, key := range []string{table + ".power", table + ".damping"} {
		if r.Given(key) && !r.superseded(key, table+".template") {
			return fmt.Errorf("%s.template is xi itself, so %s does not apply; keep one", table, key)
		}
	}
	t.Power, t.Damping = "", 0
	return nil
}

// Span is Edges whose count may be left out, for what needs only a range.
type Span struct{ Edges }

func (s *Span) decode(value any) error {
	if table, ok := value.(map[string]any); ok && table["count"] == nil {
		table = maps.Clone(table)
		table["count"] = int64(1)
		value = table
	}
	return s.Edges.decode(value)
}

// Ends returns the first and the last edge.
func (s Span) Ends() (lo, hi float64) { return s.Values[0], s.Values[len(s.Values)-1] }

// resolve runs before that of [bins], whose s it refines.
func (b *Basis) resolve(r *Run) error {
	if b.Kind == basisNone || r.counted && r.setsStatisticAlone() || r.Job == JobIntegrate || r.Job == JobAnalytic {
		r.Basis = nil
		return nil
	}
	if err := cmp.Or(b.S.needRange("basis.s"), b.Curve.needRange("basis.curve"), b.keepKeysOfKind(r), b.resolveKnots(r)); err != nil {
		return err
	}
	switch lo, hi := b.Ends(); {
	case lo < 0:
		return fmt.Errorf("basis.s starts at %g; a separation cannot be negative", lo)
	case b.Kind == BasisBAO && lo == 0:
		return errors.New("the BAO basis has the terms 1/s and 1/s^2, so basis.s must start above 0")
	case b.Curve.Given() && (b.Curve.Values[0] < lo || slices.Max(b.Curve.Values) > hi):
		return fmt.Errorf("basis.curve must lie within the range of the basis, %g to %g", lo, hi)
	case b.Kind == BasisTable && b.Path == "":
		return errors.New("basis.kind = \"table\" needs basis.path: a text table of s, then one column per function")
	case b.Property == "" && (b.PropertyDegree != 0 || b.Pivot != 0) && !r.set["basis.property"]:
		return errors.New("basis.property_degree and basis.pivot need basis.property")
	}
	if b.Kind == BasisBAO {
		b.Alpha = cmp.Or(b.Alpha, 1)
		if err := b.Template.resolve(r, "basis"); err != nil {
			return err
		}
	}
	if b.Property != "" && r.DrawsUniform() {
		return errors.New("basis.property needs its columns in the randoms too, which randoms.uniform does not have; give a file of randoms")
	}
	if b.PropertyDegree = cmp.Or(b.PropertyDegree, 1); b.Property == "" {
		b.PropertyDegree, b.Pivot = 0, 0
		r.given["basis.property_degree"], r.given["basis.pivot"] = false, false
	}
	if b.Ells == nil {
		b.Ells = []int{0}
	}
	return b.chooseBins(r)
}

// setsStatisticAlone reports whether --set asks for a binned data vector and for no basis.
func (r *Run) setsStatisticAlone() bool {
	for key := range r.set {
		if strings.HasPrefix(key, "basis") {
			return false
		}
	}
	return r.set["statistic"] || r.set["statistic.kind"] || r.set["statistic.s"] || r.set["statistic.mu"] || r.set["statistic.ells"]
}

// keepKeysOfKind refuses the keys of other kinds, unless --set has just changed the kind.
func (b *Basis) keepKeysOfKind(r *Run) error {
	for _, key := range []struct {
		name, kind string
		forget     func()
	}{
		{"order", BasisSpline, func() { b.Order = 0 }},
		{"knots", BasisSpline, func() { b.Knots = nil }},
		{"path", BasisTable, func() { b.Path = "" }},
		{"template", BasisBAO, func() { b.Table = "" }},
		{"power", BasisBAO, func() { b.Power = "" }},
		{"damping", BasisBAO, func() { b.Damping = 0 }},
		{"alpha", BasisBAO, func() { b.Alpha = 0 }},
	} {
		if b.Kind == key.kind || !r.Given("basis."+key.name) {
			continue
		}
		if !r.superseded("basis."+key.name, "basis.kind") {
			return fmt.Errorf("basis.%s belongs to kind = %q, but the kind is %q", key.name, key.kind, b.Kind)
		}
		key.forget()
	}
	return nil
}

func (b *Basis) resolveKnots(r *Run) error {
	if b.Knots != nil && r.superseded("basis.knots", "basis.s") {
		b.Knots = nil
	}
	if b.S.Given() && r.superseded("basis.s", "basis.knots") {
		b.S = Span{}
	}
	if b.Kind == BasisSpline {
		b.Order = cmp.Or(b.Order, cubicOrder)
	}
	_, repeats := repeated(b.Knots)
	switch functions := len(b.S.Values) - 1; {
	case b.Knots != nil && b.S.Given():
		return errors.New("[basis] has both s and knots; keep one")
	case b.Knots != nil && (len(b.Knots) < 2 || repeats || !slices.IsSorted(b.Knots)):
		return fmt.Errorf("basis.knots is %v; list two or more, each above the last", b.Knots)
	case b.Knots == nil && !b.S.Given():
		return errors.New("[basis] needs s, such as s = { min = 36, max = 156, count = 15 }")
	case b.Knots == nil && functions < b.Order:
		return fmt.Errorf("splines of order %d need at least %d functions, but basis.s has count = %d", b.Order, b.Order, functions)
	}
	return nil
}

// Ends returns the range of separations.
func (b *Basis) Ends() (lo, hi float64) {
	if b.Knots != nil {
		return Span{Edges{Values: b.Knots}}.Ends()
	}
	return b.S.Ends()
}

// CurvePoints returns the separations at which the curve is stored.
func (b *Basis) CurvePoints() []float64 {
	const steps = 600
	switch lo, hi := b.Ends(); {
	case b.Curve.Given():
		return b.Curve.Values
	case b.S.Log:
		return logEdges(lo, hi, steps).Values
	default:
		return linearEdges(lo, hi, steps).Values
	}
}

// SplineKnots returns the knots of a spline or tophat basis. Without
// basis.knots they are spaced like the edges of basis.s, and give one function
// for each of its bins.
func (b *Basis) SplineKnots() []float64 {
	switch {
	case b.Knots != nil:
		return b.Knots
	case b.Order <= 1:
		return b.S.Values
	}
	edges := b.S.Values
	functions := len(edges) - 1
	spans := functions - b.Order + 1
	if lo, hi := b.Ends(); b.S.Log {
		return logEdges(lo, hi, spans).Values
	}
	knots := make([]float64, spans, spans+1)
	for i := range knots {
		bin, rest := math.Modf(float64(i*functions) / float64(spans))
		knots[i] = edges[int(bin)] + rest*(edges[int(bin)+1]-edges[int(bin)])
	}
	return append(knots, edges[functions])
}
