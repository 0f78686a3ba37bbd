package estimate

import (
	"fmt"
	"slices"
	"sort"

	"gonum.org/v1/gonum/interp"

	"xicov/internal/fault"
)

// maxAmplitudes bounds a basis, whose every measurement solves a dense system.
const maxAmplitudes = 1000

// Radial is a family of functions of the separation, which vanish outside
// [first break, last break).
type Radial struct {
	names []string
	// breaks are the ends of the range and every jump between them.
	breaks []float64
	// steps tells that the functions are constant between the breaks.
	steps bool
	// centres tell where each function is largest, if it is local.
	centres []float64
	// band appends the values at s from the first function that is not zero to the last.
	band func(values []float64, s float64) (first int, _ []float64)
}

// Len returns the number of functions.
func (r Radial) Len() int { return len(r.names) }

// span returns the separations between which the functions are used.
func (r Radial) span() (lo, hi float64) { return r.breaks[0], r.breaks[len(r.breaks)-1] }

// At returns the value of every function at s. The end of the range belongs to it.
func (r Radial) At(s float64) []float64 {
	values := make([]float64, r.Len())
	if lo, hi := r.span(); s >= lo && s <= hi {
		first, band := r.band(nil, s)
		copy(values[first:], band)
	}
	return values
}

// Splines returns the B-splines of the given order (4 is cubic) on rising
// knots, whose ends are repeated. There are len(knots) + order - 2 of them.
// Order 1 gives the top hats of ordinary bins.
func Splines(knots []float64, order int) Radial {
	lo, hi := knots[0], knots[len(knots)-1]
	t := slices.Concat(slices.Repeat([]float64{lo}, order-1), knots, slices.Repeat([]float64{hi}, order-1))
	r := Radial{breaks: []float64{lo, hi}}
	kind := "spline"
	if order == 1 {
		r.breaks, r.steps, kind = knots, true, "top hat"
	}
	for k := range len(t) - order {
		r.names = append(r.names, fmt.Sprintf("%s %d (s = %.6g to %.6g)", kind, k+1, t[k], t[k+order]))
		centre := 0.0
		for _, knot := range t[k : k+order+1] {
			centre += knot / float64(order+1)
		}
		r.centres = append(r.centres, centre)
	}
	r.band = func(values []float64, s float64) (int, []float64) {
		span := sort.Search(len(knots)-2, func(i int) bool { return knots[i+1] > s })
		return span, appendSplines(values, t[span:], order, s)
	}
	return r
}

// appendSplines is the recurrence of Cox and de Boor, for t[order-1] <= s <= t[order].
func appendSplines(values, t []float64, order int, s float64) []float64 {
	start := len(values)
	values = append(values, 1)
	for degree := 1; degree < order; degree++ {
		carry := 0.0
		for i, value := range values[start:] {
			left, right := t[order-degree+i], t[order+i]
			share := value / (right - left)
			values[start+i], carry = carry+(right-s)*share, (s-left)*share
		}
		values = append(values, carry)
	}
	return values
}

// Tabulated returns functions that are linear between the rows of a table, for
// use from lo to hi. The table must cover that range.
func Tabulated(s []float64, columns [][]float64, names []string, lo, hi float64) (Radial, error) {
	if len(s) < 2 || len(columns) == 0 {
		return Radial{}, fault.Inputf("it needs two rows or more, with s and then one column for each function")
	}
	for i := 1; i < len(s); i++ {
		if !(s[i] > s[i-1]) {
			return Radial{}, fault.Inputf("s must rise, but row %d has %g after %g", i+1, s[i], s[i-1])
		}
	}
	if slack := 1e-9 * (hi - lo); s[0] > lo+slack || s[len(s)-1] < hi-slack {
		return Radial{}, fault.Inputf("it covers s = %g to %g, but the basis needs %g to %g; extend it, or narrow basis.s", s[0], s[len(s)-1], lo, hi)
	}
	r := Radial{breaks: []float64{lo, hi}}
	lines := make([]interp.PiecewiseLinear, len(columns))
	for k, column := range columns {
		if err := lines[k].Fit(s, column); err != nil {
			return Radial{}, err
		}
		name := fmt.Sprintf("function %d", k+1)
		if k < len(names) && names[k] != "" {
			name += " (" + names[k] + ")"
		}
		r.names = append(r.names, name)
	}
	r.band = func(values []float64, s float64) (int, []float64) {
		for k := range lines {
			values = append(values, lines[k].Predict(s))
		}
		return 0, values
	}
	return r, nil
}

// Basis is the set of functions of a pair on which the continuous-function
// estimator of Storey-Fisher and Hogg (2021, ApJ 909, 220) expands xi:
//
//	f_k(s) L_ell(mu) (q1 q2 - Pivot^2)^p
//
// where q is a property of the two objects. Among the amplitudes k runs
// fastest, then ell, then p.
type Basis struct {
	Radial Radial
	// Ells defaults to the monopole alone.
	Ells []int
	// Degree is the highest p. A Set must then hold the counts of [MomentName].
	Degree int
	Pivot  float64
}

// MomentName returns the name in a Set of the count that is made with every
// weight multiplied by q^n, and keeps the norm of the plain count. A basis
// needs n = 1 to twice its Degree.
func MomentName(name string, n int) string {
	if n == 0 {
		return name
	}
	return fmt.Sprintf("%s_q%d", name, n)
}

// blocks returns the number of products of a Legendre polynomial and a power.
func (b *Basis) blocks() int { return len(b.Ells) * (b.Degree + 1) }

// name describes the function with the given index.
func (b *Basis) name(index int) string {
	name, block := b.Radial.names[index%b.Radial.Len()], index/b.Radial.Len()
	if !slices.Equal(b.Ells, []int{0}) {
		name += fmt.Sprintf(" x L%d", b.Ells[block%len(b.Ells)])
	}
	if b.Degree > 0 {
		name += fmt.Sprintf(" x power %d", block/len(b.Ells))
	}
	return name
}
