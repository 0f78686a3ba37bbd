package window

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/interp"

	"xicov/internal/fault"
)

// Spectrum is a model power spectrum in even multipoles, without shot noise and not
// convolved with the window. It is zero outside its table.
type Spectrum struct {
	name  string
	k     []float64
	poles curves
}

// NewSpectrum checks a table of P_0, P_2, ... at the wavenumbers k, or of C(ell). Messages call it name.
func NewSpectrum(name string, k []float64, poles [][]float64) (*Spectrum, error) {
	if len(poles) == 0 || len(poles) > Orders {
		return nil, fault.Inputf("%s: has %d columns after k; give P0[, P2, P4], up to order %d", name, len(poles), 2*(Orders-1))
	}
	if err := checkTable(name, "k", k, poles); err != nil {
		return nil, err
	}
	c, err := newCurves(k, poles)
	return &Spectrum{name, k, c}, err
}

// Kaiser returns the multipoles P_0, P_2 and P_4 of (b1 + f mu^2)(b2 + f mu^2) P(k) (Kaiser 1987).
func Kaiser(linear []float64, b1, b2, f float64) [][]float64 {
	mixed := (b1 + b2) * f
	var poles [][]float64
	for _, factor := range []float64{b1*b2 + mixed/3 + f*f/5, 2*mixed/3 + 4*f*f/7, 8 * f * f / 35} {
		pole := make([]float64, len(linear))
		for i, p := range linear {
			pole[i] = factor * p
		}
		poles = append(poles, pole)
	}
	return poles
}

// Limber projects s onto the sky (Li et al. 2019, eq. A.17), given the weighted number of
// galaxies per unit distance, in any normalisation, from the table called name.
func (s *Spectrum) Limber(name string, distance, number []float64) (*Spectrum, error) {
	if err := checkTable(name, "distance", distance, [][]float64{number}); err != nil {
		return nil, err
	}
	profile, err := newCurves(distance, [][]float64{number})
	if err != nil {
		return nil, err
	}
	var g grid
	for i := 1; i < len(distance); i++ {
		g.addPanel(distance[i-1], distance[i], 4)
	}
	total, mean := 0.0, 0.0
	for i, chi := range g.x {
		p := profile[0].Predict(chi)
		total, mean = total+g.w[i]*p, mean+g.w[i]*p*chi
		g.w[i] *= p * p / (chi * chi)
	}
	if total <= 0 {
		return nil, fault.Inputf("%s: the radial distribution sums to %g; it must be positive", name, total)
	}
	var ells, cl []float64
	for _, k := range s.k {
		ell, sum, covered := k*mean/total, 0.0, 0.0
		for i, chi := range g.x {
			if ell/chi >= s.first() && ell/chi <= s.last() {
				sum, covered = sum+g.w[i]*s.along(ell/chi, 0), covered+g.w[i]
			}
		}
		if covered > 0.995*floats.Sum(g.w) { // elsewhere the projection needs P beyond its table
			ells, cl = append(ells, ell), append(cl, sum/(total*total))
		}
	}
	if len(ells) < minRows {
		return nil, fault.Inputf("%s: does not cover the range needed to project it over the distances of %s; extend it", s.name, name)
	}
	return NewSpectrum("the projection of "+s.name+", whose k is ell", ells, [][]float64{cl})
}

func (s *Spectrum) first() float64 { return s.k[0] }
func (s *Spectrum) last() float64  { return s.k[len(s.k)-1] }

// at fills out with the multipoles at k.
func (s *Spectrum) at(k float64, out []float64) {
	clear(out)
	if k >= s.first() && k <= s.last() {
		s.poles.at(k, out)
	}
}

// along returns P(k, mu).
func (s *Spectrum) along(k, mu float64) float64 {
	var poles [Orders]float64
	s.at(k, poles[:])
	return sumSeries(poles[:len(s.poles)], mu)
}

// curves interpolates several columns. Akima's spline does not ring around noise or a kink.
type curves []interp.AkimaSpline

func newCurves(x []float64, columns [][]float64) (curves, error) {
	c := make(curves, len(columns))
	for i, column := range columns {
		if err := c[i].Fit(x, column); err != nil {
			return nil, err
		}
	}
	return c, nil
}

func (c curves) at(x float64, out []float64) {
	for i := range c {
		out[i] = c[i].Predict(x)
	}
}

// minRows is the shortest table that is interpolated.
const minRows = 4

// checkTable refuses a table that cannot be interpolated.
func checkTable(name, axis string, x []float64, columns [][]float64) error {
	if len(x) < minRows {
		return fault.Inputf("%s: has %d rows; at least %d are needed", name, len(x), minRows)
	}
	for _, column := range append([][]float64{x}, columns...) {
		if len(column) != len(x) {
			return fault.Inputf("%s: has %d values for %d values of %s", name, len(column), len(x), axis)
		}
		for i, value := range column {
			if math.IsNaN(value) || math.IsInf(value, 0) {
				return fault.Inputf("%s: row %d holds %g; every value must be finite", name, i+1, value)
			}
		}
	}
	for i := 1; i < len(x); i++ {
		if x[i] <= x[i-1] {
			return fault.Inputf("%s: is not sorted: %s = %g in row %d follows %g; it must increase", name, axis, x[i], i+1, x[i-1])
		}
	}
	if x[0] < 0 {
		return fault.Inputf("%s: starts at %s = %g, which is negative", name, axis, x[0])
	}
	return nil
}
