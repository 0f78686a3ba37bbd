package jobs

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"xicov/config"
	"xicov/estimate"
	"xicov/internal/fault"
	"xicov/io/catalog"
	"xicov/io/report"
	"xicov/io/result"
)

// CompareOptions are the flags of xicov compare.
type CompareOptions struct {
	// Mocks holds the number of mocks behind the last plain matrix, or behind each of the two.
	Mocks []int
	// Derivatives names a table with a row for each entry and a column for each parameter.
	Derivatives string
	JSON        bool
}

// storedCovariance is a covariance from a result or from a plain matrix.
type storedCovariance struct {
	report.Compared
	// statistic is nil for a plain matrix.
	statistic *result.Statistic
}

// Compare prints how far two covariances differ.
func Compare(env *Env, paths [2]string, options CompareOptions) error {
	return env.OnRoot(func() error {
		var sides [2]storedCovariance
		for i, path := range paths {
			var err error
			if sides[i], err = readCovariance(path); err != nil {
				return err
			}
		}
		if err := errors.Join(sameBins(sides[0], sides[1]), setMocks(&sides, options.Mocks)); err != nil {
			return err
		}
		if sides[0].Mocks > 0 && sides[1].Mocks == 0 {
			slices.Reverse(sides[:])
		}
		c, err := compareCovariances(sides[0].Compared, sides[1].Compared, options.Derivatives)
		switch {
		case err != nil:
			return err
		case options.JSON:
			return c.JSON(env.Stdout)
		}
		return c.Text(env.Stdout)
	})
}

func compareCovariances(model, other report.Compared, derivativesPath string) (c report.Comparison, err error) {
	c.Model, c.Other = model, other
	if _, err := estimate.Invert(model.Matrix); err != nil {
		return c, fault.Inputf("%s has no inverse: %w; name the better-known matrix first", model.Path, err)
	}
	if c.Bins, err = estimate.Compare(model.NoisyMatrix, other.NoisyMatrix, nil); err != nil {
		return c, fault.Inputf("%s has too few mocks to be inverted reliably; name the better-known matrix first", model.Path)
	}
	if derivativesPath == "" {
		return c, nil
	}
	derivatives, names, err := readDerivatives(derivativesPath, model.Matrix.SymmetricDim())
	if err != nil {
		return c, err
	}
	projected, err := estimate.Compare(model.NoisyMatrix, other.NoisyMatrix, derivatives)
	switch {
	case errors.Is(err, estimate.ErrDegenerate):
		return c, fault.Inputf("%s: %w", derivativesPath, err)
	case err != nil:
		return c, fault.Inputf("the parameters' errors need the inverse of %s, which is not positive definite; use more mocks or fewer bins", other.Path)
	}
	c.Parameters, c.Names = &projected, names
	return c, nil
}

func readCovariance(path string) (c storedCovariance, err error) {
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
	c.Matrix, c.Method, c.Mocks, c.statistic = covariance.Matrix, covariance.Method, covariance.Samples, &statistic
	if c.Method == config.MethodLC {
		if c.Excess = file.Symmetric("covariance/b"); c.Excess != nil {
			c.Excess.ScaleSym(1/(2*covariance.SmallRatio)-1/covariance.Ratio, c.Excess)
		}
	}
	if file.Has(typicalRInvPath) {
		c.MonteCarlo = file.Float(typicalRInvPath) / 2
	}
	if err := file.Err(); err != nil {
		return c, err
	}
	if sum := mat.Sum(c.Matrix); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return c, fault.Inputf("%s: the covariance holds NaN, as it does for bins without random pairs; choose other bins with `xicov derive`", path)
	}
	return c, nil
}

// typicalRInvPath holds the rms R_inv between the halves of a Monte-Carlo covariance.
const typicalRInvPath = "covariance@r_inv_typical"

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

func setMocks(sides *[2]storedCovariance, mocks []int) error {
	if len(mocks) > len(sides) || slices.ContainsFunc(mocks, func(n int) bool { return n < 0 || n == 1 }) {
		return fault.Inputf("--mocks takes one or two numbers, each 2 or more, or 0 for a model")
	}
	for i, n := range mocks {
		if len(mocks) == 1 && (sides[1].statistic == nil || sides[0].statistic != nil) {
			i = 1
		}
		if side := &sides[i]; side.statistic != nil && side.Mocks != n {
			return fault.Inputf("--mocks gives %d for %s, a result that records %d; the flag is for plain matrices", n, side.Path, side.Mocks)
		}
		sides[i].Mocks = n
	}
	return nil
}

// sameBins checks the sizes and, as far as both have them, the labels.
func sameBins(a, b storedCovariance) error {
	if n, m := a.Matrix.SymmetricDim(), b.Matrix.SymmetricDim(); n != m {
		return fault.Inputf("the matrices have different bins: %s has %d entries and %s has %d; `xicov derive` can rebin a suite", a.Path, n, b.Path, m)
	}
	if a.statistic == nil || b.statistic == nil {
		return nil
	}
	if difference := differenceOf(*a.statistic, *b.statistic); difference != "" {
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

// readDerivatives also accepts a table with a row for each parameter.
func readDerivatives(path string, entries int) (derivatives *mat.Dense, names []string, err error) {
	table, err := catalog.ReadTable(path)
	if err != nil {
		return nil, nil, err
	}
	rows, columns := len(table.Columns[0]), len(table.Columns)
	transposed := mat.NewDense(columns, rows, slices.Concat(table.Columns...))
	switch {
	case rows == entries && columns <= entries:
		derivatives, names = mat.DenseCopyOf(transposed.T()), table.Names
	case columns == entries && rows < entries:
		derivatives, names = transposed, make([]string, rows)
	default:
		return nil, nil, fault.Inputf("%s has %d rows and %d columns; it needs a row for each of the %d entries, and a column for each of at most as many parameters",
			path, rows, columns, entries)
	}
	for i, name := range names {
		if name == "" {
			names[i] = fmt.Sprintf("p%d", i+1)
		}
	}
	return derivatives, names, nil
}
