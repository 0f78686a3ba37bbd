package window

import (
	"slices"

	"xicov/internal/fault"
)

// Statistic describes a data vector. For each pair of tracers (11, or 11, 12 and 22) it holds
// the multipoles or the wedges, each with all its bins, and then the projected statistic.
type Statistic struct {
	// Fourier selects the power spectrum; otherwise it is the correlation function.
	Fourier bool
	// Edges are the bin edges in k or s, which the projected statistic shares.
	Edges []float64
	// Ells are the even orders of the multipoles.
	Ells []int
	// Wedges are edges in mu, within 0..1, of wedges that replace the multipoles. Those of the
	// power spectrum are rebuilt from Ells (eq. 2.37); those of xi are ratios of summed counts.
	Wedges []float64
	// Projected adds the plane k_z = 0, or xi from counts summed over the whole line of
	// sight. It is the only statistic of an angular window.
	Projected bool
}

func (s Statistic) bins() int { return len(s.Edges) - 1 }

// Shapes returns the number of multipoles or wedges.
func (s Statistic) Shapes() int {
	if len(s.Wedges) > 0 {
		return len(s.Wedges) - 1
	}
	return len(s.Ells)
}

// A block is the part of the data vector that belongs to one pair of tracers and is
// either projected or not.
type block struct {
	tracers   [2]Field // 0 or 1
	projected bool
	offset    int
	// series holds, for each entry, the Legendre series of its weight in mu. A projected entry has one number.
	series [][]float64
	// weights holds the weight of each entry of xi at the nodes mu, which no short series can replace in the shot noise.
	weights [][]float64
	mu      grid
}

// signal returns the signal field of the block's pair of tracers.
func (b *block) signal() Field { return b.tracers[0] + b.tracers[1] }

func (b *block) randoms() Key { return key(Density1+b.tracers[0], Density1+b.tracers[1]) }

// layOut divides the data vector into blocks.
func (c *calculation) layOut() error {
	for _, tracers := range [][2]Field{{0, 0}, {0, 1}, {1, 1}}[:len(c.window.W0)] {
		for _, projected := range []bool{false, true} {
			b := &block{tracers: tracers, projected: projected, offset: c.size}
			var err error
			switch {
			case projected && c.Projected:
				err = c.weighProjected(b)
			case projected || c.Shapes() == 0:
				continue
			case c.Fourier:
				c.weighPower(b)
			default:
				err = c.weighCorrelation(b)
			}
			if err != nil {
				return err
			}
			c.blocks, c.size = append(c.blocks, b), c.size+len(b.series)
		}
	}
	return nil
}

func (c *calculation) weighPower(b *block) {
	orders := slices.Max(c.Ells)/2 + 1
	mean := make([]float64, orders)
	for shape := range c.Shapes() {
		series := make([]float64, orders)
		if len(c.Wedges) == 0 {
			series[c.Ells[shape]/2] = multiplicity(c.Ells[shape] / 2)
		} else {
			lo, hi := c.Wedges[shape], c.Wedges[shape+1]
			legendreIntegral(lo, hi, mean)
			for _, ell := range c.Ells {
				series[ell/2] = multiplicity(ell/2) * mean[ell/2] / (hi - lo)
			}
		}
		for range c.bins() {
			b.series = append(b.series, series)
		}
	}
}

// emptyWindow is the share of its value at r = 0 below which the window of the randoms counts as empty.
const emptyWindow = 1e-4

func emptyBin(lo, hi float64) error {
	return fault.Inputf("the window holds no random pairs in some directions of the bin %g..%g, so xi is undefined there; end the bins below the size of the survey", lo, hi)
}

// correlationOrders returns the length of the series of a weight in mu. Wedges have sharp edges and need many.
func (s Statistic) correlationOrders() int {
	switch {
	case len(s.Wedges) == 0:
		return slices.Max(s.Ells)/2 + 5
	case len(s.Wedges) == 2 && s.Wedges[0] == 0 && s.Wedges[1] == 1:
		return 1
	}
	return min(8*len(s.Wedges), 64)
}

// weighCorrelation finds the weights of the Landy-Szalay estimator, which divides by the
// window of the randoms averaged over each bin (eqs. 2.32 to 2.36).
func (c *calculation) weighCorrelation(b *block) error {
	orders, panels := c.correlationOrders(), c.Wedges
	if len(panels) == 0 {
		panels = []float64{0, 1}
	}
	for i := 1; i < len(panels); i++ {
		b.mu.addPanel(panels[i-1], panels[i], orders+24)
	}
	randoms := c.q[b.randoms()]
	polynomials := make([]float64, orders)
	for entry := range c.Shapes() * c.bins() {
		lo, hi := c.Edges[entry%c.bins()], c.Edges[entry%c.bins()+1]
		window := randoms.shellMean(lo, hi)
		weights, series := make([]float64, len(b.mu.x)), make([]float64, orders)
		for i, mu := range b.mu.x {
			legendre(mu, polynomials)
			numerator, divisor := c.estimator(entry/c.bins(), mu, polynomials, window)
			if divisor <= emptyWindow*randoms.origin {
				return emptyBin(lo, hi)
			}
			weights[i] = c.window.W0[b.signal()] * numerator / divisor
			for l, p := range polynomials {
				series[l] += multiplicity(l) * b.mu.w[i] * weights[i] * p
			}
		}
		b.weights, b.series = append(b.weights, weights), append(b.series, series)
	}
	return nil
}

// estimator returns the weight that a multipole or wedge gives to the pairs at mu, and the window that divides them.
func (s Statistic) estimator(shape int, mu float64, polynomials, window []float64) (weight, divisor float64) {
	if len(s.Wedges) == 0 {
		l := s.Ells[shape] / 2
		return multiplicity(l) * polynomials[l], sumSeries(window, mu)
	}
	lo, hi := s.Wedges[shape], s.Wedges[shape+1]
	integrals := make([]float64, len(window))
	legendreIntegral(lo, hi, integrals)
	for m, q := range window {
		divisor += q * integrals[m] / (hi - lo)
	}
	if mu > lo && mu < hi {
		weight = 1 / (hi - lo)
	}
	return weight, divisor
}

func (c *calculation) weighProjected(b *block) error {
	randoms := c.q[b.randoms()]
	for i := range c.bins() {
		weight := 1.0
		if !c.Fourier {
			ring, mean := binMean(c.Edges[i], c.Edges[i+1], 2, 0), 0.0
			for j, rho := range ring.x {
				mean += ring.w[j] * randoms.projected(rho)
			}
			if mean <= emptyWindow*randoms.projected(0) {
				return emptyBin(c.Edges[i], c.Edges[i+1])
			}
			weight = c.window.W0[b.signal()] / mean
		}
		b.series = append(b.series, []float64{weight})
	}
	return nil
}
