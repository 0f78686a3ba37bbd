package jobs

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"xicov/estimate"
	"xicov/internal/fault"
	"xicov/io/catalog"
	"xicov/io/report"
	"xicov/jobs/internal/stored"
)

// CompareOptions are the flags of xicov compare.
type CompareOptions struct {
	// Mocks holds the number of mocks behind the last plain matrix, or behind each of the two.
	Mocks []int
	// Derivatives names a table with a row for each entry and a column for each parameter.
	Derivatives string
	JSON        bool
}

// Compare prints how far two covariances differ.
func Compare(env *Env, paths [2]string, options CompareOptions) error {
	return env.onRoot(func() error {
		var sides [2]stored.Covariance
		for i, path := range paths {
			var err error
			if sides[i], err = stored.Read(path); err != nil {
				return err
			}
		}
		if err := errors.Join(stored.SameBins(sides[0], sides[1]), setMocks(&sides, options.Mocks)); err != nil {
			return err
		}
		if sides[0].Mocks > 0 && sides[1].Mocks == 0 {
			slices.Reverse(sides[:])
		}
		c, err := compareCovariances(sides[0].Compared, sides[1].Compared, options.Derivatives)
		if err != nil {
			return err
		}
		if _, err := estimate.Invert(sides[1].Matrix); err != nil {
			env.Log.Warnf("%s: %v, so D_KL is infinite; it needs fewer bins, more mocks or, for Monte-Carlo sums, a tighter tolerance", sides[1].Path, err)
		}
		if options.JSON {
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

func setMocks(sides *[2]stored.Covariance, mocks []int) error {
	if len(mocks) > len(sides) || slices.ContainsFunc(mocks, func(n int) bool { return n < 0 || n == 1 }) {
		return fault.Inputf("--mocks takes one or two numbers, each 2 or more, or 0 for a model")
	}
	for i, n := range mocks {
		if len(mocks) == 1 && (sides[1].Statistic == nil || sides[0].Statistic != nil) {
			i = 1
		}
		if side := &sides[i]; side.Statistic != nil && side.Mocks != n {
			return fault.Inputf("--mocks gives %d for %s, a result that records %d; the flag is for plain matrices", n, side.Path, side.Mocks)
		}
		sides[i].Mocks = n
	}
	return nil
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
