package result

import (
	"cmp"

	"gonum.org/v1/gonum/mat"

	"xicov/estimate"
)

// Basis is the result of the continuous estimator.
type Basis struct {
	// Kind is the family of functions, and Names describes each.
	Kind  string
	Names []string
	// Amplitudes are those of the catalogue, or the mean of a suite.
	Amplitudes []float64
	// Covariance is that of one catalogue's amplitudes. Errors names its method.
	Covariance mat.Symmetric
	Errors     string
	Curve      estimate.Curve
	// Functions has a row for each function of s, at the separations of one block of the curve.
	Functions *mat.Dense
	// Property is empty unless the functions depend on one.
	Property string
	Pivot    float64
}

// Basis writes /basis.
func (w *Writer) Basis(b Basis) {
	w.Floats("basis/amplitudes", b.Amplitudes)
	w.Texts("basis/names", b.Names)
	w.Matrix("basis/covariance", b.Covariance)
	w.Matrix("basis/functions", b.Functions)
	w.Floats("basis/s", b.Curve.X)
	w.Floats("basis/xi", b.Curve.Xi)
	w.Floats("basis/error", b.Curve.Error)
	w.Ints("basis/ell", b.Curve.Ell)
	w.Ints("basis/power", b.Curve.Power)
	if b.Curve.Tracers != nil {
		w.Ints("basis/tracers", b.Curve.Tracers)
	}
	w.Text("basis@kind", b.Kind)
	w.Text("basis@errors", b.Errors)
	if b.Property != "" {
		w.Text("basis@property", b.Property)
		w.Float("basis@pivot", b.Pivot)
	}
}

// Basis reads /basis.
func (f *File) Basis() Basis {
	b := Basis{
		Kind: f.Text("basis@kind"), Names: f.Texts("basis/names"), Amplitudes: f.Floats("basis/amplitudes"),
		Errors: f.Text("basis@errors"), Functions: f.Matrix("basis/functions"),
		Property: optional(f, "basis@property", f.Text), Pivot: optional(f, "basis@pivot", f.Float),
		Curve: estimate.Curve{
			Labels: estimate.Labels{X: f.Floats("basis/s"), Ell: f.Ints("basis/ell"), Tracers: optional(f, "basis/tracers", f.Ints)},
			Power:  f.Ints("basis/power"), Xi: f.Floats("basis/xi"), Error: f.Floats("basis/error"),
		},
	}
	required := func(length int) int { return cmp.Or(length, -1) }
	if covariance := f.Symmetric("basis/covariance"); covariance != nil {
		b.Covariance = covariance
		f.sameLength("basis", len(b.Amplitudes), required(len(b.Names)), covariance.SymmetricDim())
	}
	c := b.Curve
	f.sameLength("basis", len(c.X), required(len(c.Ell)), required(len(c.Power)), required(len(c.Xi)), required(len(c.Error)), len(c.Tracers))
	return b
}
