package result

import (
	"cmp"

	"gonum.org/v1/gonum/mat"
)

// Covariance is what every method's covariance has. A job writes the method's own
// matrices (a, b, c2, ...) beside it, with [Writer.Matrix].
type Covariance struct {
	// Method is "lc", "sample", "jackknife", "integrate" or "analytic".
	Method string
	// Precision and Error, the standard error of each element, may be nil.
	Matrix, Precision, Error *mat.SymDense
	// Correction says in words what was done to the inverse or, without Precision, why there is none.
	Correction string
	// Samples is the number of mocks or jackknife regions; 0 for a model.
	Samples int
	// Ratio is M and SmallRatio is M_a; 0 where they do not apply.
	Ratio, SmallRatio float64
}

// Covariance writes /covariance.
func (w *Writer) Covariance(c Covariance) {
	w.Matrix("covariance/matrix", c.Matrix)
	if c.Precision != nil {
		w.Matrix("covariance/precision", c.Precision)
	}
	if c.Error != nil {
		w.Matrix("covariance/error", c.Error)
	}
	w.Text("covariance@method", c.Method)
	w.textIfAny("covariance@correction", c.Correction)
	if c.Samples != 0 {
		w.Int("covariance@samples", c.Samples)
	}
	if c.Ratio != 0 {
		w.Float("covariance@ratio", c.Ratio)
	}
	if c.SmallRatio != 0 {
		w.Float("covariance@small_ratio", c.SmallRatio)
	}
}

// Covariance reads /covariance.
func (f *File) Covariance() Covariance {
	c := Covariance{
		Matrix:    f.Symmetric("covariance/matrix"),
		Precision: optional(f, "covariance/precision", f.Symmetric), Error: optional(f, "covariance/error", f.Symmetric),
		Method: f.Text("covariance@method"), Correction: optional(f, "covariance@correction", f.Text),
		Samples: optional(f, "covariance@samples", f.Int),
		Ratio:   optional(f, "covariance@ratio", f.Float), SmallRatio: optional(f, "covariance@small_ratio", f.Float),
	}
	for _, m := range []*mat.SymDense{c.Matrix, c.Precision, c.Error} {
		if shape := optional(f, "statistic/x", f.Shape); m != nil && len(shape) == 1 {
			f.sameLength("covariance", shape[0], m.SymmetricDim())
		}
	}
	return c
}

// Mocks lists the mocks of a suite, in natural order of id.
type Mocks struct {
	IDs []string
	// Vectors has a row for each mock: its data vector. It may be nil.
	Vectors *mat.Dense
	LeftOut []LeftOut
}

// LeftOut is a mock that could not be used.
type LeftOut struct{ ID, Reason string }

// Mocks writes /mocks/{id,statistic,left_out}.
func (w *Writer) Mocks(m Mocks) {
	w.Texts("mocks/id", m.IDs)
	if m.Vectors != nil {
		w.Matrix("mocks/statistic", m.Vectors)
	}
	var ids, reasons []string
	for _, mock := range m.LeftOut {
		ids, reasons = append(ids, mock.ID), append(reasons, mock.Reason)
	}
	w.Texts("mocks/left_out/id", ids)
	w.Texts("mocks/left_out/reason", reasons)
}

// Mocks reads what [Writer.Mocks] wrote.
func (f *File) Mocks() Mocks {
	m := Mocks{IDs: f.Texts("mocks/id"), Vectors: optional(f, "mocks/statistic", f.Matrix)}
	if m.Vectors != nil {
		rows, columns := m.Vectors.Dims()
		f.sameLength("mocks", len(m.IDs), rows)
		f.sameLength("mocks", columns, len(optional(f, "statistic/x", f.Floats)))
	}
	ids, reasons := optional(f, "mocks/left_out/id", f.Texts), optional(f, "mocks/left_out/reason", f.Texts)
	if len(ids) != len(reasons) {
		f.sameLength("mocks/left_out", len(ids), cmp.Or(len(reasons), -1))
		return m
	}
	for i, id := range ids {
		m.LeftOut = append(m.LeftOut, LeftOut{id, reasons[i]})
	}
	return m
}
