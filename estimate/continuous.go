package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"xicov/count"
	"xicov/internal/fault"
)

// Continuous is a Basis prepared for one binning. It evaluates the functions at
// the centres of fine bins, so any basis costs one ordinary count. It is safe
// for concurrent use.
type Continuous struct {
	basis     Basis
	estimator Estimator
	tracers   []int
	oriented  bool
	// rebinning keeps the counted bins within the range of the basis.
	rebinning rebinning
	// centres and bands hold s and the radial functions for each of those bins.
	centres []float64
	bands   []band
	// legendre[a][m] is the mean of the a-th polynomial in mu bin m, and
	// products[a][b][m] that of a product of two.
	legendre [][]float64
	products [][][]float64
}

// band holds the functions from the first one that is not zero.
type band struct {
	first  int
	values []float64
}

// For prepares the basis for counted bins. tracers is as in [Statistic].
func (b Basis) For(bins count.Binning, estimator Estimator, tracers []int) (*Continuous, error) {
	if b.Ells == nil {
		b.Ells = []int{0}
	}
	if len(tracers) == 0 {
		tracers = []int{Only}
	}
	if err := b.validate(bins, estimator); err != nil {
		return nil, err
	}
	cuts, err := locateEdges("s", b.Radial.breaks, bins.Edges0)
	if err != nil {
		return nil, fault.Inputf("basis.s: the ends of the basis, and the edges of top hats, must be edges of the %d counted bins from %g to %g",
			len(bins.Edges0)-1, bins.Edges0[0], bins.Edges0[len(bins.Edges0)-1])
	}
	c := &Continuous{basis: b, estimator: estimator, tracers: tracers, oriented: bins.Oriented(), rebinning: identityRebinning(bins)}
	c.rebinning.cuts0 = c.rebinning.cuts0[cuts[0] : cuts[len(cuts)-1]+1]
	var values []float64
	for _, bin := range c.rebinning.cuts0[:len(c.rebinning.cuts0)-1] {
		s := middle(bins.Edges0, bin)
		var first int
		first, values = b.Radial.band(values[len(values):], s)
		c.centres, c.bands = append(c.centres, s), append(c.bands, band{first, values})
	}
	muEdges := bins.Edges1
	if slices.Equal(b.Ells, []int{0}) {
		c.rebinning.cuts1, muEdges = []int{0, c.rebinning.fine1}, []float64{0, 1}
	}
	c.averageLegendre(muEdges)
	return c, nil
}

func (b *Basis) validate(bins count.Binning, estimator Estimator) error {
	switch {
	case bins.Mode != count.S && bins.Mode != count.SMu:
		return fault.Inputf("[basis] expands xi in s, so it needs bins.mode = \"s\" or \"smu\", not %q", bins.Mode)
	case estimator == Hamilton:
		return fault.Inputf("the Hamilton estimator is not linear in the counts, so it has no continuous form; use %s", LandySzalay)
	case b.Radial.Len()*b.blocks() > maxAmplitudes:
		return fault.Inputf("[basis] has %d functions, and the limit is %d", b.Radial.Len()*b.blocks(), maxAmplitudes)
	}
	if err := validateElls(b.Ells, bins); err != nil {
		return fault.Inputf("basis.ells is %v: list distinct orders; those above 0 need bins.mode = \"smu\", and odd ones bins.signed = true", b.Ells)
	}
	if _, muBins := bins.Shape(); muBins <= slices.Max(b.Ells) {
		return fault.Inputf("basis.ells is %v, which %d bins in mu cannot resolve; raise bins.mu", b.Ells, muBins)
	}
	return estimator.Validate()
}

func (c *Continuous) averageLegendre(edges []float64) {
	ells := c.basis.Ells
	means := func(first, second int) []float64 {
		product := func(mu float64) float64 { return legendreAt(first, mu) * legendreAt(second, mu) }
		mean := make([]float64, len(edges)-1)
		for m := range mean {
			mean[m] = quad.Fixed(product, edges[m], edges[m+1], (first+second)/2+1, nil, 0) / (edges[m+1] - edges[m])
		}
		return mean
	}
	c.products = make([][][]float64, len(ells))
	for a, first := range ells {
		c.legendre = append(c.legendre, means(first, 0))
		for _, second := range ells {
			c.products[a] = append(c.products[a], means(first, second))
		}
	}
}

func legendreAt(ell int, mu float64) float64 {
	below, at := 0.0, 1.0
	for n := range ell {
		below, at = at, (float64(2*n+1)*mu*at-float64(n)*below)/float64(n+1)
	}
	return at
}

// Basis returns the basis with its defaults filled in.
func (c *Continuous) Basis() Basis { return c.basis }

// Len returns the number of amplitudes, for all pairs of tracers together.
func (c *Continuous) Len() int { return c.size() * len(c.tracers) }

// size returns the number of amplitudes of one pair of tracers.
func (c *Continuous) size() int { return c.basis.Radial.Len() * c.basis.blocks() }

// Names describes the function that each amplitude multiplies.
func (c *Continuous) Names() []string {
	names := make([]string, c.Len())
	for i := range names {
		names[i] = c.basis.name(i % c.size())
	}
	return names
}

// Labels returns the label of each amplitude. X is the centre of a local
// function, and otherwise its number, from 1.
func (c *Continuous) Labels() Labels {
	x := c.basis.Radial.centres
	if x == nil {
		for k := range c.basis.Radial.Len() {
			x = append(x, float64(k+1))
		}
	}
	labels, _ := c.labelsAt(x)
	return labels
}

// labelsAt labels the values x of every block, and returns their powers of the property too.
func (c *Continuous) labelsAt(x []float64) (labels Labels, powers []int) {
	ells := c.basis.Ells
	for _, tracers := range c.tracers {
		for block := range c.basis.blocks() {
			labels.X = append(labels.X, x...)
			labels.Ell = append(labels.Ell, slices.Repeat([]int{ells[block%len(ells)]}, len(x))...)
			powers = append(powers, slices.Repeat([]int{block / len(ells)}, len(x))...)
			if tracers != Only {
				labels.Tracers = append(labels.Tracers, slices.Repeat([]int{tracers}, len(x))...)
			}
		}
	}
	return labels, powers
}

// Vector returns the amplitudes a of T a = v (eqs. 12, 14 and 19-21). If T is
// singular or badly conditioned, the error names the functions at fault.
func (c *Continuous) Vector(set Set) ([]float64, error) {
	var amplitudes []float64
	for _, tracers := range c.tracers {
		m, err := c.moments(set, tracers)
		if err != nil {
			return nil, err
		}
		solver, err := newGramSolver(c.gram(m.expected), c.basis.name)
		if err != nil {
			return nil, err
		}
		amplitudes = append(amplitudes, solver.solve(c.project(m.excess))...)
	}
	return amplitudes, nil
}

// fineMoments holds, for each power of (q1 q2 - pivot^2) and each fine bin, the
// numerator and the denominator of the estimator.
type fineMoments struct{ excess, expected [][]float64 }

func (c *Continuous) moments(set Set, tracers int) (fineMoments, error) {
	var m fineMoments
	for n := range 2*c.basis.Degree + 1 {
		weighted := Set{}
		for name := range set {
			if counts, found := set[MomentName(name, n)]; found {
				weighted[name] = counts
			}
		}
		if len(weighted) == 0 {
			return m, fault.Inputf("the counts have no weights for a property of degree %d; count again with this [basis]", c.basis.Degree)
		}
		t, err := gatherTerms(weighted, tracers, c.rebinning)
		if err != nil {
			return m, err
		}
		excess, expected := c.estimator.linearTerms(t)
		m.excess, m.expected = append(m.excess, excess), append(m.expected, expected)
	}
	centreMoments(m.excess, c.basis.Pivot*c.basis.Pivot)
	centreMoments(m.expected, c.basis.Pivot*c.basis.Pivot)
	return m, nil
}

// linearTerms returns what v and T sum. T_DR has no factor 2, which corrects the printed eq. 22.
func (e Estimator) linearTerms(t terms) (excess, expected []float64) {
	excess, expected = make([]float64, len(t.dd)), t.rr
	if e == DavisPeebles {
		expected = t.dr
	}
	for i, dd := range t.dd {
		switch e {
		case Natural:
			excess[i] = dd - t.ss[i]
		case DavisPeebles, Hewett:
			excess[i] = dd - t.ds[i]
		default:
			excess[i] = dd - t.ds[i] - t.sd[i] + t.ss[i]
		}
	}
	return excess, expected
}

// centreMoments turns sums of x^n into sums of (x - centre)^n.
func centreMoments(moments [][]float64, centre float64) {
	for done := 1; done < len(moments); done++ {
		for n := len(moments) - 1; n >= done; n-- {
			for bin, lower := range moments[n-1] {
				moments[n][bin] -= centre * lower
			}
		}
	}
}

// Curve is xi on a grid of separations, for each block of a basis in turn.
type Curve struct {
	Labels
	// Power is the power of the property that each entry multiplies.
	Power []int
	Xi    []float64
	// Error is the standard deviation of Xi; it is nil without a covariance.
	Error []float64
}

// Curve evaluates eq. 11 at the separations s. covariance, that of the
// amplitudes, may be nil. A negative variance gives the error NaN.
func (c *Continuous) Curve(s, amplitudes []float64, covariance func(i, j int) float64) Curve {
	var curve Curve
	curve.Labels, curve.Power = c.labelsAt(s)
	lo, hi := c.basis.Radial.Range()
	for start := 0; start < len(amplitudes); start += c.basis.Radial.Len() {
		for _, at := range s {
			xi, variance := math.NaN(), math.NaN()
			if at >= lo && at <= hi {
				first, values := c.basis.Radial.band(nil, at)
				xi, variance = evaluateBand(band{start + first, values}, amplitudes, covariance)
			}
			curve.Xi = append(curve.Xi, xi)
			if covariance != nil {
				curve.Error = append(curve.Error, math.Sqrt(variance))
			}
		}
	}
	return curve
}

func evaluateBand(b band, amplitudes []float64, covariance func(i, j int) float64) (xi, variance float64) {
	for i, f := range b.values {
		xi += f * amplitudes[b.first+i]
		for j := 0; covariance != nil && j < len(b.values); j++ {
			variance += f * b.values[j] * covariance(b.first+i, b.first+j)
		}
	}
	return xi, variance
}
