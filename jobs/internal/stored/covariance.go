// Package stored reads a covariance from a result or from a plain matrix, and checks
// that two have the same bins. It makes no collective call.
package stored

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"xicov/config"
	"xicov/internal/fault"
	"xicov/io/catalog"
	"xicov/io/report"
	"xicov/io/result"
)

// Covariance is a covariance from a result or from a plain matrix.
type Covariance struct {
	report.Compared
	// Statistic is nil for a plain matrix.
	Statistic *result.Statistic
}

// Read takes any file that is not HDF5 for a plain matrix.
func Read(path string) (c Covariance, err error) {
	c.Path = path
	if !result.IsHDF5(path) {
		c.Matrix, err = readPlainMatrix(path)
		return c, err
	}
	file, err := result.Open(path)
	if err != nil {
		return c, err
	}
	defer file.Close()
	if !file.Has("covariance/matrix") {
		return c, fault.Inputf("%s is a result of xicov %s that holds no covariance", path, file.Kind)
	}
	covariance, statistic := file.Covariance(), file.Statistic()
	c.Matrix, c.Method, c.Mocks, c.Statistic = covariance.Matrix, covariance.Method, covariance.Samples, &statistic
	if c.Method == config.MethodLC {
		if c.Excess = file.Symmetric("covariance/b"); c.Excess != nil {
			c.Excess.ScaleSym(1/(2*covariance.SmallRatio)-1/covariance.Ratio, c.Excess)
		}
	}
	if file.Has(TypicalRInvPath) {
		c.MonteCarlo = file.Float(TypicalRInvPath) / 2
	}
	if err := file.Err(); err != nil {
		return c, err
	}
	if sum := mat.Sum(c.Matrix); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return c, fault.Inputf("%s: the covariance holds NaN, as it does for bins without random pairs; choose other bins with `xicov derive`", path)
	}
	return c, nil
}

// TypicalRInvPath holds the rms R_inv between the halves of a Monte-Carlo covariance.
const TypicalRInvPath = "covariance@r_inv_typical"

func readPlainMatrix(path string) (*mat.SymDense, error) {
	const asymmetry = 1e-4 // of a correlation coefficient: what few printed digits explain
	table, err := catalog.ReadTable(path)
	if err != nil {
		return nil, err
	}
	columns, n := table.Columns, len(table.Columns)
	if len(columns[0]) != n {
		return nil, fault.Inputf("%s has %d rows and %d columns, and a covariance is square", path, len(columns[0]), n)
	}
	m := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			if math.Abs(columns[i][j]-columns[j][i]) > asymmetry*math.Sqrt(math.Abs(columns[i][i]*columns[j][j])) {
				return nil, fault.Inputf("%s is not symmetric: row %d, column %d holds %g, and its mirror image %g", path, i+1, j+1, columns[j][i], columns[i][j])
			}
			m.SetSym(i, j, (columns[i][j]+columns[j][i])/2)
		}
	}
	return m, nil
}

// SameBins checks the sizes and, as far as both have them, the labels.
func SameBins(a, b Covariance) error {
	if n, m := a.Matrix.SymmetricDim(), b.Matrix.SymmetricDim(); n != m {
		return fault.Inputf("the matrices have different bins: %s has %d entries and %s has %d; `xicov derive` can rebin a suite", a.Path, n, b.Path, m)
	}
	if a.Statistic == nil || b.Statistic == nil {
		return nil
	}
	if difference := differenceOf(*a.Statistic, *b.Statistic); difference != "" {
		return fault.Inputf("%s and %s have different bins: %s; `xicov derive` can rebin a suite", a.Path, b.Path, difference)
	}
	return nil
}

// differenceOf describes the first label in which two statistics of one length differ, if any does.
func differenceOf(a, b result.Statistic) string {
	if a.Axis != b.Axis {
		return fmt.Sprintf("one is binned in %s, the other in %s", a.Axis, b.Axis)
	}
	asFloats := func(values []int) (floats []float64) {
		for _, value := range values {
			floats = append(floats, float64(value))
		}
		return floats
	}
	type label struct {
		name string
		a, b []float64
	}
	position := label{"the " + a.Axis + " of entry", a.X, b.X}
	if len(a.Edges0) > 0 && len(a.Edges0) == len(b.Edges0) {
		position = label{a.Axis + " edge", a.Edges0, b.Edges0}
	}
	for _, l := range []label{
		position, {"the ell of entry", asFloats(a.Ell), asFloats(b.Ell)},
		{"the " + a.SecondAxis + " of entry", a.Second, b.Second}, {"the tracer pair of entry", asFloats(a.Tracers), asFloats(b.Tracers)},
	} {
		for i := range min(len(l.a), len(l.b)) {
			if math.Abs(l.a[i]-l.b[i]) > 1e-6*math.Abs(l.a[i])+1e-12 {
				return fmt.Sprintf("%s %d is %g in one and %g in the other", l.name, i, l.a[i], l.b[i])
			}
		}
	}
	return ""
}
