package disconnected

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"xicov/estimate"
	"xicov/internal/fault"
	"xicov/io/catalog"
	"xicov/io/result"
)

// mockCovariance is what the connected part is fitted to.
type mockCovariance struct {
	matrix *mat.SymDense
	count  int
	ratio  float64 // randoms per galaxy, or 0 if unknown
}

// readMocks reads a suite result, or a table with one data vector a row.
func readMocks(path string, want result.Statistic) (m *mockCovariance, err error) {
	read := readVectors
	if result.IsHDF5(path) {
		read = readSuite
	}
	if m, err = read(path, want); err != nil {
		return nil, err
	}
	if sum := mat.Sum(m.matrix); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return nil, fault.Inputf("%s: the covariance of the mocks is not finite; leave out the bins that have no random pairs", path)
	}
	return m, nil
}

func readSuite(path string, want result.Statistic) (*mockCovariance, error) {
	file, err := result.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	got, covariance := file.Statistic(), file.Covariance()
	switch {
	case file.Err() != nil:
		return nil, file.Err()
	case covariance.Samples == 0:
		return nil, fault.Inputf("%s is a result of `xicov %s`, which has no mocks; name one of `xicov suite`", path, file.Kind)
	case got.Kind != want.Kind || got.Axis != want.Axis || len(got.X) != len(want.X) || !floats.EqualApprox(got.X, want.X, 1e-9) ||
		!slices.Equal(got.Ell, want.Ell) || !slices.Equal(got.Tracers, want.Tracers) || !floats.EqualApprox(got.Second, want.Second, 1e-9):
		return nil, fault.Inputf("%s holds another statistic (%s, %d entries in %s) than this run (%s, %d entries in %s); `xicov derive` gives it the same bins",
			path, got.Kind, len(got.X), got.Axis, want.Kind, len(want.X), want.Axis)
	}
	return &mockCovariance{covariance.Matrix, covariance.Samples, covariance.Ratio}, nil
}

func readVectors(path string, want result.Statistic) (*mockCovariance, error) {
	table, err := catalog.ReadTable(path)
	if err != nil {
		return nil, err
	}
	entries, mocks := len(table.Columns), len(table.Columns[0])
	if entries != len(want.X) || mocks < 2 {
		return nil, fault.Inputf("%s has %d row(s) of %d number(s); it needs a row of %d for each of two mocks or more", path, mocks, entries, len(want.X))
	}
	vectors := mat.NewDense(mocks, entries, nil)
	for j, column := range table.Columns {
		vectors.SetCol(j, column)
	}
	return &mockCovariance{matrix: estimate.SampleCovariance(vectors), count: mocks}, nil
}
