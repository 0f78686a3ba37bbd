package integrate

import (
	"math"
	"slices"

	"xicov/internal/fault"
	"xicov/internal/table"
)

// multipoles is the number of even multipoles of an input correlation function.
const multipoles = 3

// correlationSteps is the length of the look-up table. It is uniform in
// sqrt(r), and right to about 1e-5 on the scales that matter.
const correlationSteps = 4096

// Correlation is an input correlation function xi(r, mu), made of the
// multipoles 0, 2 and 4. It is 0 beyond its reach.
type Correlation struct {
	reach, stepsPerRoot float64
	// nodes hold the coefficients of 1, mu^2 and mu^4.
	nodes       [][multipoles]float32
	anisotropic bool
}

// NewCorrelation interpolates point values of xi0[, xi2[, xi4]] at rising r,
// which must extend to reach. Below the first r, xi is constant.
func NewCorrelation(r []float64, values [][]float64, reach float64) (*Correlation, error) {
	if len(values) < 1 || len(values) > multipoles {
		return nil, fault.Inputf("it has %d columns, and needs 2 to 4: r, xi0[, xi2, xi4]", len(values)+1)
	}
	var curves []func(float64) float64
	for _, column := range values {
		curve, err := interpolate(r, column)
		if err != nil {
			return nil, fault.WithStatus(fault.BadInput, err)
		}
		curves = append(curves, curve)
	}
	if r[0] < 0 {
		return nil, fault.Inputf("it starts at the negative separation %g", r[0])
	}
	if err := checkReach(r[len(r)-1], reach); err != nil {
		return nil, err
	}
	return tabulate(curves, reach), nil
}

func checkReach(end, reach float64) error {
	if !(reach > 0) || end < reach*(1-1e-9) {
		return fault.Inputf("it stops at r = %g, short of xi_max = %g; extend it or lower xi_max", end, reach)
	}
	return nil
}

// interpolate fits cubics to r^2 xi, which is far flatter than xi.
func interpolate(r, xi []float64) (func(float64) float64, error) {
	plain, err := table.New(r, xi)
	if err != nil {
		return nil, err
	}
	skip := 0
	if r[0] <= 0 { // r^2 xi says nothing of xi(0)
		skip = 1
	}
	if len(r)-skip < 3 {
		return plain.At, nil
	}
	r, first, flat := slices.Clone(r), xi[0], slices.Clone(xi)
	for i := range flat {
		flat[i] *= r[i] * r[i]
	}
	curve, err := table.New(r[skip:], flat[skip:])
	return func(x float64) float64 {
		if start := r[skip]; x <= start {
			return first + (curve.At(start)/(start*start)-first)*x/start
		}
		return curve.At(x) / (x * x)
	}, err
}

func tabulate(curves []func(float64) float64, reach float64) *Correlation {
	c := &Correlation{reach: reach, stepsPerRoot: correlationSteps / math.Sqrt(reach), anisotropic: len(curves) > 1}
	for step := range correlationSteps + 2 {
		root := float64(step) / c.stepsPerRoot
		var xi [multipoles]float64
		for i, curve := range curves {
			xi[i] = curve(root * root)
		}
		c.nodes = append(c.nodes, [multipoles]float32{
			float32(xi[0] - xi[1]/2 + 3*xi[2]/8), float32(3*xi[1]/2 - 30*xi[2]/8), float32(35 * xi[2] / 8),
		})
	}
	return c
}

// At returns xi(r, mu).
func (c *Correlation) At(r, mu float64) float64 { return c.at(r, mu*mu) }

func (c *Correlation) at(r, mu2 float64) float64 {
	if r > c.reach {
		return 0
	}
	position := math.Sqrt(r) * c.stepsPerRoot
	step := int(position)
	m, lo, hi := float32(mu2), &c.nodes[step], &c.nodes[step+1]
	below, above := lo[0]+m*(lo[1]+m*lo[2]), hi[0]+m*(hi[1]+m*hi[2])
	return float64(below) + (position-float64(step))*float64(above-below)
}

// meanSquare returns the mean of xi^2 over directions, roughly.
func (c *Correlation) meanSquare(r float64) (mean float64) {
	for _, mu := range [...]float64{1.0 / 6, 0.5, 5.0 / 6} { // xi has at most two roots in mu
		mean += c.At(r, mu) * c.At(r, mu) / 3
	}
	return mean
}
