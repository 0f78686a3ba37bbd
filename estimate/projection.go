package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"xicov/count"
	"xicov/internal/fault"
)

// Projection is a Statistic prepared for one binning. It turns any number of
// sets of counts into data vectors, and is safe for concurrent use.
type Projection struct {
	statistic Statistic
	rebinning rebinning
	bins      count.Binning // the coarse ones
	// kernels holds, for Multipoles and Wp, the weight of each bin of the second
	// axis in each block of the vector.
	kernels [][]float64
	// countedMu holds the edges of mu before rebinning.
	countedMu []float64
}

// Labels describes each entry of a data vector.
type Labels struct {
	// X is the middle of the entry's bin in s, rp or theta.
	X []float64
	// Ell is the order of a multipole, the index of a wedge or of a bin in mu
	// or pi, and otherwise 0.
	Ell []int
	// Second is the middle of the entry's range of mu or pi, if it has one.
	Second []float64
	// Tracers is the entry's pair of tracers; nil for one tracer.
	Tracers []int
}

// For checks the statistic against the counted bins and prepares it for them.
func (s Statistic) For(bins count.Binning) (*Projection, error) {
	s = s.WithDefaults(bins.Mode)
	if err := s.validate(bins); err != nil {
		return nil, err
	}
	r, err := s.rebinning(bins)
	if err != nil {
		return nil, err
	}
	p := &Projection{statistic: s, rebinning: r, bins: bins, countedMu: bins.Edges1}
	p.bins.Edges0 = pickEdges(bins.Edges0, r.cuts0)
	if len(bins.Edges1) > 0 {
		p.bins.Edges1 = pickEdges(bins.Edges1, r.cuts1)
	}
	switch s.Kind {
	case Multipoles:
		p.kernels, err = legendreKernels(s.Ells, p.secondEdges(), bins.Signed())
	case Wp:
		p.kernels = [][]float64{projectionKernel(p.bins.Edges1, bins.Signed())}
	}
	return p, err
}

// Statistic returns the statistic with its defaults filled in.
func (p *Projection) Statistic() Statistic { return p.statistic }

// Bins returns the bins in which xi is formed: the statistic's coarser ones.
func (p *Projection) Bins() count.Binning { return p.bins }

// Len returns the length of the data vector.
func (p *Projection) Len() int {
	n0, blocks := p.rebinning.shape()
	if p.kernels != nil {
		blocks = len(p.kernels)
	}
	return n0 * blocks * len(p.tracerPairs())
}

// Vector returns the data vector of a set of counts. An entry that depends on a
// bin without random pairs is NaN.
func (p *Projection) Vector(set Set) ([]float64, error) {
	vector := make([]float64, 0, p.Len())
	for _, tracers := range p.tracerPairs() {
		xi, err := p.binnedXi(set, tracers)
		if err != nil {
			return nil, err
		}
		vector = append(vector, p.Project(xi)...)
	}
	return vector, nil
}

// binnedXi returns xi in the bins of [Projection.Bins].
func (p *Projection) binnedXi(set Set, tracers int) ([]float64, error) {
	if !p.statistic.AverageMu {
		return p.statistic.Estimator.xi(set, tracers, p.rebinning)
	}
	fine := p.rebinning
	fine.cuts1 = everyEdge(fine.fine1)
	xi, err := p.statistic.Estimator.xi(set, tracers, fine)
	if err != nil {
		return nil, err
	}
	var means []float64
	for row := range slices.Chunk(xi, fine.fine1) {
		for wedge, hi := range p.rebinning.cuts1[1:] {
			lo := p.rebinning.cuts1[wedge]
			edges := p.countedMu[lo : hi+1]
			means = append(means, p.weightedSum(widths(edges), row[lo:hi], edges)/(edges[hi-lo]-edges[0]))
		}
	}
	return means, nil
}

// weightedSum sums kernel * xi over the bins between edges.
func (p *Projection) weightedSum(kernel, xi, edges []float64) float64 {
	sum := floats.Dot(kernel, xi)
	if p.statistic.SkipEmpty && math.IsNaN(sum) {
		return sumOverDefined(kernel, xi, edges)
	}
	return sum
}

// Project returns the data vector of one pair of tracers from xi in the bins of
// [Projection.Bins]. The map is linear.
func (p *Projection) Project(xi []float64) []float64 {
	_, n1 := p.rebinning.shape()
	vector := make([]float64, 0, p.Len()/len(p.tracerPairs()))
	p.eachEntry(func(i0, block int) {
		row := xi[i0*n1:][:n1]
		if p.kernels == nil {
			vector = append(vector, row[block])
			return
		}
		vector = append(vector, p.weightedSum(p.kernels[block], row, p.secondEdges()))
	})
	return vector
}

// Labels returns the label of each entry of the data vector.
func (p *Projection) Labels() Labels {
	var labels Labels
	for _, tracers := range p.tracerPairs() {
		p.eachEntry(func(i0, block int) {
			labels.X = append(labels.X, middle(p.bins.Edges0, i0))
			if p.kernels == nil && len(p.bins.Edges1) > 0 {
				labels.Second = append(labels.Second, middle(p.bins.Edges1, block))
			}
			if p.statistic.Kind == Multipoles {
				block = p.statistic.Ells[block]
			}
			labels.Ell = append(labels.Ell, block)
			if tracers != Only {
				labels.Tracers = append(labels.Tracers, tracers)
			}
		})
	}
	return labels
}

// eachEntry visits the entries of one pair of tracers in order. A block is a
// kernel or, without kernels, a bin of the second axis.
func (p *Projection) eachEntry(visit func(i0, block int)) {
	n0, blocks := p.rebinning.shape()
	if p.kernels != nil {
		blocks = len(p.kernels)
	}
	for i := range n0 * blocks {
		if p.statistic.Kind == Xi {
			visit(i/blocks, i%blocks)
		} else {
			visit(i%n0, i/n0)
		}
	}
}

func (p *Projection) tracerPairs() []int {
	if len(p.statistic.Tracers) == 0 {
		return []int{Only}
	}
	return p.statistic.Tracers
}

// secondEdges treats bins in s alone as one bin that holds every mu.
func (p *Projection) secondEdges() []float64 {
	if len(p.bins.Edges1) == 0 {
		return []float64{0, 1}
	}
	return p.bins.Edges1
}

func middle(edges []float64, bin int) float64 { return (edges[bin] + edges[bin+1]) / 2 }

func widths(edges []float64) []float64 {
	return floats.SubTo(make([]float64, len(edges)-1), edges[1:], edges[:len(edges)-1])
}

// sumOverDefined sums kernel * xi over the bins where xi is a number, and
// scales the sum up by the share of the axis that the others take.
func sumOverDefined(kernel, xi, edges []float64) float64 {
	var sum, width float64
	for i, x := range xi {
		if !math.IsNaN(x) {
			sum += kernel[i] * x
			width += edges[i+1] - edges[i]
		}
	}
	return sum * (edges[len(xi)] - edges[0]) / width
}

// legendreKernels returns (2 ell + 1) times the mean over all mu of the
// Legendre polynomial restricted to each bin.
func legendreKernels(ells []int, edges []float64, signed bool) ([][]float64, error) {
	first, last := edges[0], edges[len(edges)-1]
	start := 0.0
	if signed {
		start = -1
	}
	if math.Abs(first-start) > 1e-12 || math.Abs(last-1) > 1e-12 {
		return nil, fault.Inputf("multipoles need bins that cover mu from %g to 1, but they cover %g to %g", start, first, last)
	}
	kernels := make([][]float64, len(ells))
	for k, ell := range ells {
		for i, hi := range edges[1:] {
			kernels[k] = append(kernels[k], (legendrePrimitive(ell, hi)-legendrePrimitive(ell, edges[i]))/(last-first))
		}
	}
	return kernels, nil
}

// projectionKernel returns the length of line of sight that each pi bin stands for.
func projectionKernel(edges []float64, signed bool) []float64 {
	kernel := widths(edges)
	if !signed {
		floats.Scale(2, kernel)
	}
	return kernel
}
