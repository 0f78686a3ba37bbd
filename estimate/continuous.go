package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"xicov/count"
	"xicov/internal/fault"
)

// Continuous is a Basis prepared for one binning. It takes the functions at two
// nodes in each fine bin, so any basis costs one ordinary count. It is safe for
// concurrent use.
type Continuous struct {
	basis     Basis
	estimator Estimator
	tracers   []int
	bins      count.Binning
	// firstRow is the first counted bin of s within the range of the basis.
	firstRow int
	// nodes and bands hold s and the radial functions, twice for each bin in that range.
	nodes []float64
	bands []band
	// rebinning has a row for each node, and joins the bins in mu if no function needs them.
	rebinning rebinning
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
	c := &Continuous{basis: b, estimator: estimator, tracers: tracers, bins: bins, firstRow: cuts[0]}
	for row := cuts[0]; row < cuts[len(cuts)-1]; row++ {
		centre, spread := middle(bins.Edges0, row), (bins.Edges0[row+1]-bins.Edges0[row])/math.Sqrt(12)
		for _, s := range [2]float64{centre - spread, centre + spread} { // of Gauss's two-point rule
			first, values := b.Radial.band(nil, s)
			c.nodes, c.bands = append(c.nodes, s), append(c.bands, band{first, values})
		}
	}
	c.rebinning = identityRebinning(bins)
	c.rebinning.fine0, c.rebinning.cuts0 = len(c.nodes), everyEdge(len(c.nodes))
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
	return estimator.validate()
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

// Resolution returns how many counted bins lie between two knots at least, or
// for other functions the bins for each. Top hats need one, so theirs is infinite.
func (c *Continuous) Resolution() float64 {
	r := c.basis.Radial
	if r.steps {
		return math.Inf(1)
	}
	spans := make([]float64, r.Len()-len(c.bands[0].values)+1)
	for _, b := range c.bands {
		spans[b.first] += 0.5
	}
	if r.centres == nil {
		return spans[0] / float64(r.Len())
	}
	return slices.Min(spans)
}

// CheckIndependence returns the error of [Continuous.Vector] for randoms that
// fill all space. It finds dependent functions before any pair is counted.
func (c *Continuous) CheckIndependence() error {
	radial := Continuous{basis: Basis{Radial: c.basis.Radial, Ells: []int{0}}, bands: c.bands}
	radial.averageLegendre([]float64{0, 1})
	volumes := make([]float64, len(c.nodes))
	for i, s := range c.nodes {
		volumes[i] = s * s * (c.nodes[i|1] - c.nodes[i&^1])
	}
	_, err := newGramSolver(radial.gram([][]float64{volumes}), radial.basis.name)
	return err
}
