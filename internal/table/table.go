// Package table interpolates tabulated functions of one variable.
package table

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/interp"
)

// Function is a piecewise cubic through the rows of a table, with a continuous
// slope and an error of fourth order in the spacing. Beyond the table it is
// constant. It is safe for concurrent use.
type Function struct {
	cubic interp.PiecewiseCubic
}

// New interpolates y(x). It needs two rows or more, finite values and rising x.
func New(x, y []float64) (*Function, error) {
	if err := check(x, y); err != nil {
		return nil, err
	}
	return fit(x, y, slopes(x, y)), nil
}

// NewRising is New for a rising y, and rises between the rows too.
func NewRising(x, y []float64) (*Function, error) {
	if err := check(x, y); err != nil {
		return nil, err
	}
	slope := slopes(x, y)
	for i := 1; i < len(x); i++ {
		if y[i] <= y[i-1] {
			return nil, fmt.Errorf("the second column must rise, but row %d has %g after %g", i+1, y[i], y[i-1])
		}
		limit := 3 * (y[i] - y[i-1]) / (x[i] - x[i-1]) // Fritsch and Carlson (1980)
		slope[i-1], slope[i] = min(max(slope[i-1], 0), limit), min(max(slope[i], 0), limit)
	}
	return fit(x, y, slope), nil
}

// At returns the value at x.
func (f *Function) At(x float64) float64 { return f.cubic.Predict(x) }

func fit(x, y, slope []float64) *Function {
	f := new(Function)
	f.cubic.FitWithDerivatives(x, y, slope)
	return f
}

func check(x, y []float64) error {
	if len(x) != len(y) || len(x) < 2 {
		return fmt.Errorf("it needs two columns of at least two rows, and has %d and %d", len(x), len(y))
	}
	for i := range x {
		if sum := x[i] + y[i]; math.IsNaN(sum) || math.IsInf(sum, 0) {
			return fmt.Errorf("row %d is not finite", i+1)
		}
		if i > 0 && x[i] <= x[i-1] {
			return fmt.Errorf("the first column must rise, but row %d has %g after %g", i+1, x[i], x[i-1])
		}
	}
	return nil
}

// slopes differentiates the polynomial through the five rows nearest to each row.
func slopes(x, y []float64) []float64 {
	slope := make([]float64, len(x))
	for i := range x {
		first := max(min(i-2, len(x)-5), 0)
		last := min(first+5, len(x))
		for j := first; j < last; j++ {
			if j == i {
				continue
			}
			term := (y[j] - y[i]) / (x[j] - x[i])
			for k := first; k < last; k++ {
				if k != i && k != j {
					term *= (x[i] - x[k]) / (x[j] - x[k])
				}
			}
			slope[i] += term
		}
	}
	return slope
}
