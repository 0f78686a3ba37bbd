package main

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"xicov/estimate"
	"xicov/io/result"
)

// measured is what the experiments need of a result.
type measured struct {
	result.Statistic
	covariance *mat.SymDense
	// vectors has a row for each mock of a suite. LC also has them for each set of randoms alone.
	vectors, first, second *mat.Dense
}

// read reads the result of the step with this name.
func (l *lab) read(name string) (measured, error) {
	file, err := result.Open(l.path(name + ".h5"))
	if err != nil {
		return measured{}, err
	}
	defer file.Close()
	m := measured{Statistic: file.Statistic(), covariance: file.Covariance().Matrix}
	if file.Has("mocks/statistic") {
		m.vectors = file.Matrix("mocks/statistic")
	}
	if file.Has("mocks/statistic_set1") {
		m.first, m.second = file.Matrix("mocks/statistic_set1"), file.Matrix("mocks/statistic_set2")
	}
	return m, file.Err()
}

func (m measured) mocks() int {
	rows, _ := m.vectors.Dims()
	return rows
}

// linear returns the LC estimate from the mocks lo to hi-1, for sets of randoms of the data's size.
func (m measured) linear(lo, hi int) estimate.LC {
	return estimate.NewLC(m.first.Slice(lo, hi, 0, len(m.X)), m.second.Slice(lo, hi, 0, len(m.X)), m.vectors.Slice(lo, hi, 0, len(m.X)), 1)
}

// estimate returns the covariance that the suite's method gives from the mocks lo to hi-1.
func (m measured) estimate(lo, hi int, ratio float64) *mat.SymDense {
	if m.first != nil {
		return m.linear(lo, hi).At(ratio)
	}
	return estimate.SampleCovariance(m.vectors.Slice(lo, hi, 0, len(m.X)))
}

// withSets appends --set before each setting.
func withSets(args []string, settings ...string) []string {
	for _, setting := range settings {
		args = append(args, "--set", setting)
	}
	return args
}

// diagonalRatio returns a_ii / b_ii for the given entries.
func diagonalRatio(a, b mat.Symmetric, entries []int) []float64 {
	ratios := make([]float64, len(entries))
	for i, entry := range entries {
		ratios[i] = a.At(entry, entry) / b.At(entry, entry)
	}
	return ratios
}

// An estimated number has a standard error.
type estimated struct{ value, sigma float64 }

func meanOf(values []float64) estimated {
	mean, scatter := stat.MeanStdDev(values, nil)
	return estimated{mean, scatter / math.Sqrt(float64(len(values)))}
}

func (e estimated) format(decimals int) string {
	return fmt.Sprintf("%.*f ± %.*f", decimals, e.value, decimals, e.sigma)
}

func fixed(value float64, decimals int) string { return fmt.Sprintf("%.*f", decimals, value) }
