package window

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// filters holds a block's functions of separation. A row of a matrix is one entry of the
// data vector, and holds each multipole in turn on the whole radial grid.
type filters struct {
	u *mat.Dense
	g []*mat.Dense // one for each spectrum
}

// A view is the space in which a block is tabulated. A projected block lives in the plane,
// and is expanded in three dimensions only to meet one that is not.
type view struct {
	*block
	dimensions int
}

func (v view) bessel() bessel {
	if v.dimensions == 2 {
		return cylindrical
	}
	return spherical
}

// binDimensions is 2 if the bins are rings and 3 if they are shells.
func (b *block) binDimensions() int {
	if b.projected {
		return 2
	}
	return 3
}

// orders returns the number of multipoles that the view's filters have.
func (c *calculation) orders(v view) int {
	switch {
	case v.dimensions == 2:
		return 1
	case !v.projected:
		return len(v.series[0]) + c.powerOrders - 1
	case c.Shapes() == 0:
		return c.powerOrders + c.windowOrders - 1
	}
	return c.orders(view{c.blocks[0], 3}) + c.windowOrders - 1 // higher ones couple to nothing
}

func (c *calculation) tabulate(ctx context.Context, v view) (filters, error) {
	width := c.orders(v) * len(c.r.x)
	f := filters{u: mat.NewDense(len(v.series), width, nil)}
	for range c.spectra {
		f.g = append(f.g, mat.NewDense(len(v.series), width, nil))
	}
	if c.Fourier {
		return f, c.tabulatePower(ctx, v, f)
	}
	c.fillBins(v, f.u)
	return f, c.tabulateCorrelation(ctx, v, f)
}

// multiplier returns a function that sets out to the Legendre series of a filter times a spectrum.
func (c *calculation) multiplier(v view) func(out, filter, power []float64) {
	if !v.projected {
		return newProduct(len(v.series[0]), c.powerOrders).multiply
	}
	transverse := make([]float64, max(c.orders(v), c.powerOrders))
	legendre(0, transverse)
	return func(out, filter, power []float64) {
		amplitude := filter[0] * floats.Dot(power, transverse[:len(power)])
		for l := range out {
			out[l] = amplitude * multiplicity(l) * transverse[l] // a delta function at mu = 0
		}
	}
}

// tabulatePower averages the Bessel functions over each bin of k (eqs. 2.24 to 2.27, 2.40, A.25).
func (c *calculation) tabulatePower(ctx context.Context, v view, f filters) error {
	multiply, tables := c.multiplier(v), append(f.g[:len(f.g):len(f.g)], f.u)
	power := make([]float64, c.powerOrders)
	for bin := range c.bins() {
		var rows [][]float64
		for _, table := range tables {
			for entry := bin; entry < len(v.series); entry += c.bins() {
				rows = append(rows, table.RawRowView(entry))
			}
		}
		k := binMean(c.Edges[bin], c.Edges[bin+1], v.binDimensions(), c.reach)
		err := c.transform(ctx, rows, k, v.bessel(), func(k float64, out [][]float64) {
			for t := range tables {
				if t < len(c.spectra) {
					c.spectra[t].at(k, power)
				} else {
					clear(power)
					power[0] = 1
				}
				for entry := bin; entry < len(v.series); entry += c.bins() {
					multiply(out[0], v.series[entry], power)
					out = out[1:]
				}
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// fillBins sets u for xi, which is its weight inside the bin and zero outside.
func (c *calculation) fillBins(v view, u *mat.Dense) {
	cone := make([]float64, c.orders(v))
	for entry, series := range v.series {
		lo, hi := c.Edges[entry%c.bins()], c.Edges[entry%c.bins()+1]
		row, size := u.RawRowView(entry), volume(lo, hi, v.binDimensions())
		for i, r := range c.r.x {
			switch {
			case v.dimensions != v.binDimensions(): // a hollow cylinder, eq. A.33
				cosine := func(rho float64) float64 { return math.Sqrt(max(0, 1-rho*rho/(r*r))) }
				legendreIntegral(cosine(hi), cosine(lo), cone)
				for l, integral := range cone {
					row[l*len(c.r.x)+i] = multiplicity(l) * series[0] * integral / size
				}
			case r >= lo && r < hi:
				for l, weight := range series {
					row[l*len(c.r.x)+i] = weight / size
				}
			}
		}
	}
}

// tabulateCorrelation takes each bin of xi to Fourier space, multiplies it by the spectra and brings it back.
func (c *calculation) tabulateCorrelation(ctx context.Context, v view, f filters) error {
	var rows [][]float64
	for _, table := range f.g {
		for entry := range v.series {
			rows = append(rows, table.RawRowView(entry))
		}
	}
	dimensions, orders := v.binDimensions(), len(v.series[0])
	bins := make([]grid, c.bins())
	for i := range bins {
		bins[i] = binMean(c.Edges[i], c.Edges[i+1], dimensions, c.kTop)
	}
	radial, multiply := view{v.block, dimensions}.bessel(), c.multiplier(v)
	values, mean, filter := make([]float64, orders), make([]float64, orders), make([]float64, orders)
	powers := newRows(len(c.spectra), c.powerOrders)
	return c.transform(ctx, rows, c.modes(dimensions, c.kTop), v.bessel(), func(k float64, out [][]float64) {
		for t, s := range c.spectra {
			s.at(k, powers[t])
		}
		for bin, g := range bins {
			clear(mean)
			for i, s := range g.x {
				radial(k*s, values)
				floats.AddScaled(mean, g.w[i], values)
			}
			for entry := bin; entry < len(v.series); entry += len(bins) {
				for l, weight := range v.series[entry] {
					filter[l] = sign(l) * weight * mean[l]
				}
				for t, power := range powers {
					multiply(out[t*len(v.series)+entry], filter, power)
				}
			}
		}
	})
}

// modes returns the rule for the integral over d^n k / (2 pi)^n up to top.
func (c *calculation) modes(dimensions int, top float64) grid {
	g := wavenumbers(top, c.frequency())
	for i, k := range g.x {
		g.w[i] *= surface(k, dimensions) / math.Pow(2*math.Pi, float64(dimensions))
	}
	return g
}

// transform adds to each row the inverse Fourier transform of a Legendre series, which
// the callback gives for all rows at one k.
func (c *calculation) transform(ctx context.Context, rows [][]float64, k grid, radial bessel, series func(k float64, out [][]float64)) error {
	const batch = 32 // wavenumbers whose Bessel functions of one order stay in the cache
	points := len(c.r.x)
	orders := len(rows[0]) / points
	waves, values := newRows(batch, orders*points), make([]float64, orders)
	amplitudes := newRows(batch*len(rows), orders)
	for start := 0; start < len(k.x); start += batch {
		if err := ctx.Err(); err != nil {
			return err
		}
		nodes := k.x[start:min(start+batch, len(k.x))]
		for j, x := range nodes {
			series(x, amplitudes[j*len(rows):][:len(rows)])
			for i, r := range c.r.x {
				radial(x*r, values)
				for l, value := range values {
					waves[j][l*points+i] = value
				}
			}
		}
		for l := range orders {
			for entry, row := range rows {
				for j := range nodes {
					if a := amplitudes[j*len(rows)+entry][l]; a != 0 {
						floats.AddScaled(row[l*points:][:points], sign(l)*k.w[start+j]*a, waves[j][l*points:][:points])
					}
				}
			}
		}
	}
	return nil
}

func newRows(rows, columns int) [][]float64 {
	out := make([][]float64, rows)
	for i := range out {
		out[i] = make([]float64, columns)
	}
	return out
}
