package window

import (
	"math"
	"slices"
)

// losses estimates, for each row of a spectrum, the largest share of an entry's variance that is lost
// if the spectrum ends there. The first bin and the narrowest reach furthest in k, and
// most so in their highest multipole.
func (c *calculation) losses(p *Spectrum, shot float64) []float64 {
	dimensions, orders := 3, 1
	switch {
	case c.Shapes() == 0:
		dimensions = 2
	case len(c.Wedges) == 0:
		orders = slices.Max(c.Ells)/2 + 1
	default:
		orders = len(c.Wedges) - 1
	}
	worst := make([]float64, len(p.k))
	for bin := range c.bins() {
		lo, hi := c.Edges[bin], c.Edges[bin+1]
		if bin > 0 && hi-lo > c.narrowest() {
			continue
		}
		for i, loss := range binLosses(p, shot, shotSpectrum(lo, hi, dimensions, orders)) {
			worst[i] = max(worst[i], loss)
		}
		if hi-lo < 1.01*c.narrowest() {
			break
		}
	}
	return worst
}

// binLosses weighs (P + shot)^2 by a bin's density in k. The pure shot term is never lost, and beyond
// the table P is supposed to fall as 1/k.
func binLosses(p *Spectrum, shot float64, density func(k float64) float64) []float64 {
	variance := func(power, lo, hi float64) float64 {
		return math.Abs(power) * (math.Abs(power) + 2*shot) * density((lo+hi)/2) * (hi - lo)
	}
	loss, end := make([]float64, len(p.k)), len(p.k)-1
	for k := p.last(); k < 1e4*p.last(); k *= 1.05 {
		loss[end] += variance(p.poles[0].Predict(p.last())*p.last()/k, k, 1.05*k)
	}
	for i := end - 1; i >= 0; i-- {
		loss[i] = loss[i+1] + variance(p.poles[0].Predict((p.k[i]+p.k[i+1])/2), p.k[i], p.k[i+1])
	}
	total := loss[0] + shot*shot
	for i := range loss {
		loss[i] /= total
	}
	return loss
}

// shotSpectrum returns how the shot noise of a bin's highest multipole is spread over k. Its integral is 1.
func shotSpectrum(lo, hi float64, dimensions, orders int) func(k float64) float64 {
	size, radial, values := volume(lo, hi, dimensions), view{dimensions: dimensions}.bessel(), make([]float64, orders)
	return func(k float64) float64 {
		if k*(hi-lo) > 3*panelPhase { // only the bin's two edges matter here
			return (surface(lo, dimensions) + surface(hi, dimensions)) / (math.Pi * size * k * k)
		}
		g, mean := binMean(lo, hi, dimensions, k), 0.0
		for i, r := range g.x {
			radial(k*r, values)
			mean += g.w[i] * values[orders-1]
		}
		return size * surface(k, dimensions) * mean * mean / math.Pow(2*math.Pi, float64(dimensions))
	}
}
