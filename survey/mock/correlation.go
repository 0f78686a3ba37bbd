package mock

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"xicov/survey/internal/fft"
)

// Correlation is the correlation function that a generator's mocks have on
// average, with the mesh's smoothing, periodicity and missing modes. It is
// exact for a density normalised by its ensemble mean, except that the
// distortions of a wedge are taken along z.
type Correlation struct {
	mesh
	// For each lattice separation: xi, and the mean and rms of the two cells'
	// relative displacement, weighted by their pairs.
	xi, infall, spread []float32
	// reach is how many cells a relative displacement can span.
	reach int
}

// Correlation returns the mocks' own correlation function, which is 0 for Poisson mocks.
func (g *Generator) Correlation() *Correlation {
	l := g.field
	if l == nil {
		return &Correlation{}
	}
	t := fft.NewMesh(l.n)
	lattice := func(mode func(kx, ky, kz int) complex128) []float32 {
		return synthesize(t, make([]float32, l.cells()), mode)
	}
	c := &Correlation{mesh: l.mesh}
	c.xi = lattice(func(kx, ky, kz int) complex128 {
		rms := l.amplitude.at(kx, ky, kz)
		return complex(rms*rms, 0)
	})
	for i, gaussian := range c.xi {
		c.xi[i] = float32(math.Expm1(float64(gaussian)))
	}
	if l.flowAxes == nil {
		return c
	}
	// Weighting a Gaussian displacement by exp(G1 + G2) shifts its mean by its
	// covariance with G1 + G2, and leaves its variance alone.
	c.infall = lattice(func(kx, ky, kz int) complex128 {
		return complex(0, 2*l.gradient(2, kz)*l.flow.at(kx, ky, kz)*l.amplitude.at(kx, ky, kz))
	})
	c.spread = lattice(func(kx, ky, kz int) complex128 {
		rms := l.gradient(2, kz) * l.flow.at(kx, ky, kz)
		return complex(rms*rms, 0)
	})
	variance := c.spread[0]
	for i, covariance := range c.spread {
		spread := math.Sqrt(2 * float64(max(variance-covariance, 0)))
		c.spread[i] = float32(spread)
		c.reach = max(c.reach, int(math.Ceil((math.Abs(float64(c.infall[i]))+6*spread)/l.cell[2])))
	}
	return c
}

// At returns xi for a separation vector. Two points that are uniform in their
// cells differ by the cells' separation plus a triangular variate on each axis.
func (c *Correlation) At(s [3]float64) float64 {
	if c.xi == nil {
		return 0
	}
	x, y := s[0]/c.cell[0], s[1]/c.cell[1]
	sum := -1.0
	for _, i := range [2]float64{math.Floor(x), math.Floor(x) + 1} {
		for _, j := range [2]float64{math.Floor(y), math.Floor(y) + 1} {
			line := c.index(c.wrap(0, int(i)), c.wrap(1, int(j)), 0)
			sum += triangle(x-i) * triangle(y-j) * c.alongSight(line, s[2]/c.cell[2])
		}
	}
	return sum
}

// alongSight returns 1 + xi at z cells along one line of the lattice.
func (c *Correlation) alongSight(line int, z float64) float64 {
	sum, below := 0.0, int(math.Floor(z))
	for k := below - c.reach; k <= below+1+c.reach; k++ {
		i, offset := line+c.wrap(2, k), z-float64(k)
		share := triangle(offset)
		if c.infall != nil {
			share = blurredTriangle(offset-float64(c.infall[i])/c.cell[2], float64(c.spread[i])/c.cell[2])
		}
		sum += share * (1 + float64(c.xi[i]))
	}
	return sum
}

func triangle(x float64) float64 { return max(1-math.Abs(x), 0) }

// blurredTriangle convolves the triangle, a second difference of ramps, with a Gaussian.
func blurredTriangle(x, sigma float64) float64 {
	if sigma == 0 || math.Abs(x) > 1+6*sigma {
		return triangle(x)
	}
	ramp := func(x float64) float64 {
		u := x / (sigma * math.Sqrt2)
		return x*math.Erfc(-u)/2 + sigma*math.Exp(-u*u)/(math.Sqrt2*math.SqrtPi)
	}
	return ramp(x+1) - 2*ramp(x) + ramp(x-1)
}

// Multipoles returns xi_0, xi_2 and xi_4 about the z axis at separation s.
func (c *Correlation) Multipoles(s float64) (xi [3]float64) {
	if c.xi == nil {
		return xi
	}
	// One octant stands for all, with a few directions for each cell that it crosses.
	nodes := 12 + min(int(2*s/min(c.cell[0], c.cell[1], c.cell[2])), 52)
	mus, weights := make([]float64, nodes), make([]float64, nodes)
	quad.Legendre{}.FixedLocations(mus, weights, 0, 1)
	for j := range nodes {
		sin, cos := math.Sincos(math.Pi / 2 * (float64(j) + 0.5) / float64(nodes))
		for i, mu := range mus {
			mu2 := mu * mu
			across := s * math.Sqrt(1-mu2)
			value := c.At([3]float64{across * cos, across * sin, s * mu}) * weights[i] / float64(nodes)
			xi[0] += value
			xi[1] += value * 5 * (3*mu2 - 1) / 2
			xi[2] += value * 9 * (35*mu2*mu2 - 30*mu2 + 3) / 8
		}
	}
	return xi
}
