package window

import (
	"context"

	"gonum.org/v1/gonum/mat"
)

// Covariance is a disconnected covariance in its three parts.
type Covariance struct {
	// Signal goes as P^2, Mixed as P times the shot noise, and Shot as the shot noise squared.
	Signal, Mixed, Shot *mat.SymDense
	// Mean is the data vector that the model predicts, convolved with the window.
	Mean []float64
	// Warnings name what limits the accuracy.
	Warnings []string
}

// Total returns the sum of the parts.
func (c *Covariance) Total() *mat.SymDense {
	var sum mat.SymDense
	sum.AddSym(c.Signal, c.Mixed)
	sum.AddSym(&sum, c.Shot)
	return &sum
}

// calculation holds the inputs of one covariance and the grids chosen for them.
type calculation struct {
	Statistic
	window  *Window
	spectra []*Spectrum
	q       map[Key]correlation

	blocks                    []*block
	size                      int
	powerOrders, windowOrders int
	r                         grid
	reach, kTop               float64 // the ends of the integrals over r and k
	warnings                  []string

	filters map[view]filters
}

// Disconnected returns the covariance of a statistic. One tracer has one spectrum, and two
// have three: 11, 12 and 22.
func Disconnected(ctx context.Context, s Statistic, w *Window, spectra []*Spectrum) (*Covariance, error) {
	c, err := plan(s, w, spectra)
	if err != nil {
		return nil, err
	}
	out := &Covariance{
		Signal: mat.NewSymDense(c.size, nil), Mixed: mat.NewSymDense(c.size, nil), Shot: mat.NewSymDense(c.size, nil),
		Warnings: c.warnings,
	}
	if c.Fourier && w.constant() {
		c.countModes(out)
		return out, nil
	}
	if err := c.tabulateAll(ctx); err != nil {
		return nil, err
	}
	for i, a := range c.blocks {
		for _, b := range c.blocks[i:] {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			c.addBlocks(out, a, b)
		}
	}
	out.Mean, err = c.mean(ctx)
	return out, err
}

// views returns the spaces in which a block is needed.
func (c *calculation) views(b *block) []view {
	switch {
	case c.window.Angular:
		return []view{{b, 2}}
	case b.projected:
		return []view{{b, 2}, {b, 3}}
	}
	return []view{{b, 3}}
}

func (c *calculation) tabulateAll(ctx context.Context) (err error) {
	c.filters = map[view]filters{}
	for _, b := range c.blocks {
		for _, v := range c.views(b) {
			if c.filters[v], err = c.tabulate(ctx, v); err != nil {
				return err
			}
		}
	}
	return nil
}

// shotNoise stands for the spectrum of a side of a term that carries shot noise.
const shotNoise Field = -1

// A term is a window between two spectra, one at each side's wavenumber.
type term struct {
	left, right Field
	window      Key
	factor      float64
}

// terms expands the covariance of two blocks (eqs. A.8 to A.12), for tracers that share no objects.
func (c *calculation) terms(a, b *block) []term {
	var terms []term
	norm := c.window.W0[a.signal()] * c.window.W0[b.signal()]
	add := func(left, right Field, window Key) {
		for i, t := range terms {
			if t.left == left && t.right == right && t.window == window {
				terms[i].factor += 0.5 / norm
				return
			}
		}
		terms = append(terms, term{left, right, window, 0.5 / norm})
	}
	fields := func(p, q Field) []Field {
		if p == q {
			return []Field{p + q, Noise1 + p}
		}
		return []Field{p + q}
	}
	spectrum := func(f Field) Field {
		if f > Signal22 {
			return shotNoise
		}
		return f
	}
	for swap := range 2 {
		for _, t := range fields(a.tracers[0], b.tracers[swap]) {
			for _, v := range fields(a.tracers[1], b.tracers[1-swap]) {
				add(spectrum(t), spectrum(v), key(t, v))
				add(spectrum(v), spectrum(t), key(t, v))
			}
		}
	}
	return terms
}

// part returns the matrix that a term belongs to.
func (c *Covariance) part(t term) *mat.SymDense {
	switch {
	case t.left == shotNoise && t.right == shotNoise:
		return c.Shot
	case t.left == shotNoise || t.right == shotNoise:
		return c.Mixed
	}
	return c.Signal
}

// add adds one element of a term between two blocks. The lower triangle is implied.
func (c *Covariance) add(t term, i, j int, value float64) {
	if part := c.part(t); i <= j {
		part.SetSym(i, j, part.At(i, j)+t.factor*value)
	}
}

func (f filters) of(spectrum Field) *mat.Dense {
	if spectrum == shotNoise {
		return f.u
	}
	return f.g[spectrum]
}

func (c *calculation) addBlocks(out *Covariance, a, b *block) {
	dimensions := max(a.binDimensions(), b.binDimensions())
	left, right := c.filters[view{a, dimensions}], c.filters[view{b, dimensions}]
	for _, t := range c.terms(a, b) {
		var m *mat.Dense
		if out.part(t) == out.Shot && !c.Fourier && !a.projected && !b.projected {
			m = c.pairNoise(a, b, c.q[t.window])
		} else {
			m = c.overlap(left.of(t.left), right.of(t.right), c.q[t.window], dimensions)
		}
		for i := range a.series {
			for j := range b.series {
				out.add(t, a.offset+i, b.offset+j, m.At(i, j))
			}
		}
	}
}

// overlap returns the integral over space of f Q f', for every row f of left and f' of right.
func (c *calculation) overlap(left, right *mat.Dense, q correlation, dimensions int) *mat.Dense {
	points := len(c.r.x)
	window := newRows(c.windowOrders, points)
	for i, r := range c.r.x {
		poles := q.at(r)
		if dimensions == 2 {
			poles = []float64{q.projected(r)}
		}
		for m, value := range poles {
			window[m][i] = c.r.w[i] * surface(r, dimensions) * value
		}
	}
	_, width := left.Dims()
	entries, rightWidth := right.Dims()
	weighted, kernel := mat.NewDense(entries, width, nil), make([]float64, points)
	for l := range width / points {
		for l2 := max(0, l-len(window)+1); l2 < min(rightWidth/points, l+len(window)); l2++ {
			clear(kernel)
			for m, pole := range window {
				coupling := threeJ(l, l2, m)
				for i, value := range pole {
					kernel[i] += coupling * value
				}
			}
			for entry := range entries {
				to, from := weighted.RawRowView(entry)[l*points:][:points], right.RawRowView(entry)[l2*points:][:points]
				for i, value := range kernel {
					to[i] += value * from[i]
				}
			}
		}
	}
	var m mat.Dense
	m.Mul(left, weighted.T())
	return &m
}

// pairNoise returns the pure shot term of xi, which couples only entries of the same bin.
func (c *calculation) pairNoise(a, b *block, q correlation) *mat.Dense {
	m := mat.NewDense(len(a.series), len(b.series), nil)
	for bin := range c.bins() {
		lo, hi := c.Edges[bin], c.Edges[bin+1]
		window := q.shellMean(lo, hi)
		for node, mu := range a.mu.x {
			weight := a.mu.w[node] * sumSeries(window, mu) / volume(lo, hi, 3)
			for i := bin; i < len(a.series); i += c.bins() {
				for j := bin; j < len(b.series); j += c.bins() {
					m.Set(i, j, m.At(i, j)+weight*a.weights[i][node]*b.weights[j][node])
				}
			}
		}
	}
	return m
}
