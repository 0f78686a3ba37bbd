package window

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// mean returns the expected data vector: the overlap of u with xi times the window of the randoms (eq. 2.9).
func (c *calculation) mean(ctx context.Context) ([]float64, error) {
	dimensions, orders := 3, c.powerOrders
	if c.window.Angular {
		dimensions, orders = 2, 1
	}
	xi := newRows(len(c.spectra), orders*len(c.r.x))
	power := make([]float64, c.powerOrders)
	top := c.kTop
	if !c.Fourier { // xi converges more slowly than its variance
		top = min(2*top, max(top, c.spectra[0].last()))
	}
	err := c.transform(ctx, xi, c.modes(dimensions, top), view{dimensions: dimensions}.bessel(), func(k float64, out [][]float64) {
		for t, s := range c.spectra {
			s.at(k, power)
			floats.ScaleTo(out[t], c.taper(k/top), power[:orders])
		}
	})
	if err != nil {
		return nil, err
	}
	mean := make([]float64, 0, c.size)
	for _, b := range c.blocks {
		row := xi[b.signal()]
		m := c.overlap(c.filters[view{b, dimensions}].u, mat.NewDense(1, len(row), row), c.q[b.randoms()], dimensions)
		for i := range b.series {
			mean = append(mean, m.At(i, 0)/c.window.W0[b.signal()])
		}
	}
	return mean, nil
}

// taper ends the spectrum smoothly at a share of 1, since a sharp end would ring in xi.
func (c *calculation) taper(share float64) float64 {
	const start = 0.7
	if c.Fourier || share < start {
		return 1
	}
	return (1 + math.Cos(math.Pi*(share-start)/(1-start))) / 2
}
