package suite

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"xicov/io/result"
)

// Change says how far a covariance has moved since the last result.
type Change struct {
	// Known is false if there is no last result of the same data vector.
	Known bool
	// Typical and Largest are the root mean square and the largest of the
	// relative changes of the error bars.
	Typical, Largest float64
	// InErrors is the root mean square change of the elements, each in units of its standard error.
	InErrors float64
}

// ChangeSince compares the covariance with that of the result at path.
func (r *Reduction) ChangeSince(path string, statistic result.Statistic) Change {
	file, err := result.Open(path)
	if err != nil {
		return Change{}
	}
	defer file.Close()
	was, last := file.Statistic(), file.Covariance()
	if file.Err() != nil || was.Kind != statistic.Kind || !slices.Equal(was.X, statistic.X) ||
		!slices.Equal(was.Second, statistic.Second) || !slices.Equal(was.Tracers, statistic.Tracers) || !slices.Equal(was.Ell, statistic.Ell) {
		return Change{}
	}
	return changeOf(last.Matrix, r.Covariance.Matrix, r.Covariance.Error)
}

// changeOf skips the entries that are undefined, or have no variance, on either side.
func changeOf(before, now, standardError mat.Symmetric) Change {
	var usable []int
	for i := range now.SymmetricDim() {
		if before.At(i, i) > 0 && now.At(i, i) > 0 {
			usable = append(usable, i)
		}
	}
	if usable == nil {
		return Change{}
	}
	var bars, elements, largest float64
	for _, i := range usable {
		shift := math.Sqrt(now.At(i, i)/before.At(i, i)) - 1
		bars, largest = bars+shift*shift, max(largest, math.Abs(shift))
		for _, j := range usable {
			z := (now.At(i, j) - before.At(i, j)) / standardError.At(i, j)
			elements += z * z
		}
	}
	n := float64(len(usable))
	return Change{Known: true, Typical: math.Sqrt(bars / n), Largest: largest, InErrors: math.Sqrt(elements) / n}
}

func (c Change) String() string {
	if !c.Known {
		return "there is no earlier result of this data vector to compare the covariance with"
	}
	return fmt.Sprintf("since the last result the covariance moved by %.2f of its standard errors; its error bars by %.2f%% (rms), at most %.2f%%",
		c.InErrors, 100*c.Typical, 100*c.Largest)
}

// Write adds the change to a result, as attributes of /covariance.
func (c Change) Write(w *result.Writer) {
	if c.Known {
		w.Float("covariance@moved_in_errors", c.InErrors)
		w.Float("covariance@moved_rms", c.Typical)
		w.Float("covariance@moved_max", c.Largest)
	}
}
