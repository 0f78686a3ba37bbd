package window

import "math"

// countModes fills in the diagonal limit of the power spectrum (eqs. 2.18 to 2.21), in
// which only the modes of one bin are correlated.
func (c *calculation) countModes(out *Covariance) {
	var directions grid
	directions.addPanel(0, 1, 4*Orders)
	for i, a := range c.blocks {
		for entry, series := range a.series {
			out.Mean = append(out.Mean, c.modeMean(entry%c.bins(), a.projected, directions, func(k, mu float64) float64 {
				return sumSeries(series, mu) * c.power(a.signal(), k, mu)
			}))
		}
		for _, b := range c.blocks[i:] {
			for _, t := range c.terms(a, b) {
				c.addModes(out, a, b, t, directions)
			}
		}
	}
}

func (c *calculation) addModes(out *Covariance, a, b *block, t term, directions grid) {
	q := c.q[t.window]
	for i, left := range a.series {
		bin := i % c.bins()
		lo, hi := c.Edges[bin], c.Edges[bin+1]
		scale := q.origin / modeDensity(lo, hi, 3)
		if a.projected && b.projected {
			scale = q.projected(0) / modeDensity(lo, hi, 2)
		}
		for j := bin; j < len(b.series); j += c.bins() {
			out.add(t, a.offset+i, b.offset+j, scale*c.modeMean(bin, a.projected || b.projected, directions, func(k, mu float64) float64 {
				return sumSeries(left, mu) * sumSeries(b.series[j], mu) * c.power(t.left, k, mu) * c.power(t.right, k, mu)
			}))
		}
	}
}

// modeDensity returns the number of modes in a bin, for a unit volume or area.
func modeDensity(lo, hi float64, dimensions int) float64 {
	return volume(lo/(2*math.Pi), hi/(2*math.Pi), dimensions)
}

func (c *calculation) power(spectrum Field, k, mu float64) float64 {
	if spectrum == shotNoise {
		return 1
	}
	return c.spectra[spectrum].along(k, mu)
}

// modeMean averages f over the modes of a bin, or over those with k_z = 0.
func (c *calculation) modeMean(bin int, projected bool, directions grid, f func(k, mu float64) float64) float64 {
	dimensions := 3
	if projected {
		dimensions, directions = 2, grid{[]float64{0}, []float64{1}}
	}
	lo, hi := c.Edges[bin], c.Edges[bin+1]
	shell, sum := binMean(lo, hi, dimensions, 2*panelPhase/(hi-lo)), 0.0
	for i, k := range shell.x {
		for j, mu := range directions.x {
			sum += shell.w[i] * directions.w[j] * f(k, mu)
		}
	}
	return sum
}
