package integrate

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/mat"

	"xicov/integrate/internal/kernel"
	"xicov/internal/fault"
)

// jackknife holds the weights of the unrestricted jackknife, in which a region
// takes a pair whole, by half or not at all (eqs. A4 to A10).
type jackknife struct {
	bins, regions int
	// weights holds each region's share w_Aa of RR, by region and then by bin.
	weights []float32
	// overlaps holds W_ab = sum_A w_Aa w_Ab.
	overlaps []float32
	// poisson is leg.poisson for the jackknife's model.
	poisson []float64
	// c2 and c4 are indices of terms.
	c2, c4 int
}

func newJackknife(rr, summed census, shot float64) (*jackknife, error) {
	j := &jackknife{bins: rr.bins, regions: rr.regions()}
	j.weights, j.overlaps = make([]float32, j.regions*j.bins), make([]float32, j.bins*j.bins)
	for bin := range j.bins {
		for region, total := 0, rr.total(ofWeights, bin); region < j.regions && total > 0; region++ {
			j.weights[region*j.bins+bin] = float32(rr.at(ofWeights, region, bin) / total)
		}
	}
	weights := blas32.General{Rows: j.regions, Cols: j.bins, Stride: j.bins, Data: j.weights}
	blas32.Gemm(blas.Trans, blas.NoTrans, 1, weights, weights, 0, blas32.General{Rows: j.bins, Cols: j.bins, Stride: j.bins, Data: j.overlaps})
	shared := false
	for bin := range j.bins {
		overlap := j.overlaps[bin*j.bins+bin]
		sum := (0.5+float64(overlap))*summed.total(ofSquares, bin) + summed.total(ofInnerSquares, bin)/2
		for region := range j.regions {
			sum -= 2 * float64(j.weights[region*j.bins+bin]) * summed.at(ofSquares, region, bin)
		}
		j.poisson = append(j.poisson, shot*sum*float64(gain(overlap)))
		shared = shared || overlap > 0 && gain(overlap) > 0
	}
	if !shared {
		return nil, fault.Inputf("all the random pairs lie in one jackknife region, and a jackknife needs two or more")
	}
	return j, nil
}

// gain returns 1/(1 - W). Bins whose pairs all lie in one region have no
// scatter between regions, and are left out of the data and the model alike.
func gain(overlap float32) float32 {
	if overlap > 1-1e-4 {
		return 0
	}
	return 1 / (1 - overlap)
}

func (j *jackknife) weightsOf(region int) []float32 { return j.weights[region*j.bins:][:j.bins] }

// factor returns omega/(1 - W) for a pair in bin a and one in bin b, whose
// points are the heads and the tails of two links (eq. A9).
func (j *jackknife) factor(first, second uint32, a, b int) float32 {
	i, k := regionsOf(first)
	m, l := regionsOf(second)
	overlap := j.overlaps[a*j.bins+b]
	shared := float32(same(i, k)+same(i, l)+same(m, k)+same(m, l)) / 4
	own := (j.weights[i*j.bins+b] + j.weights[m*j.bins+b] + j.weights[k*j.bins+a] + j.weights[l*j.bins+a]) / 2
	return (shared - own + overlap) * gain(overlap)
}

func same(a, b int) int { return oneIf(a == b) }

// reweigh multiplies each hit by its factor. The extra values must be the tags.
func (j *jackknife) reweigh(first *kernel.Link, hits *kernel.Hits) {
	weights, tags := hits.Weights[:len(hits.Bins)], hits.Extra[:len(hits.Bins)]
	for i, bins := range hits.Bins {
		weights[i] *= j.factor(first.Tag, tags[i], int(bins/kernel.MaxBins), int(bins%kernel.MaxBins))
	}
}

// residuals subtracts from each region's sums, which are the rows of m, its share of their total.
func (j *jackknife) residuals(m *mat.Dense) {
	for bin := range j.bins {
		total := mat.Sum(m.ColView(bin))
		for region := range j.regions {
			m.Set(region, bin, m.At(region, bin)-total*float64(j.weightsOf(region)[bin]))
		}
	}
}

// addScatter adds sum_A d_Aa e_Ab / (1 - W_ab) to a matrix over slots.
func (j *jackknife) addScatter(sums []float64, y layout, l *leg, d, e *mat.Dense) {
	var products mat.Dense
	for row := range y.sBins {
		products.Mul(d.Slice(0, j.regions, row*y.muBins, (row+1)*y.muBins).T(), e)
		for column := range y.muBins {
			a := row*y.muBins + column
			for b, product := range products.RawRowView(column) {
				y.addPair(sums, l, a, b, product*float64(gain(j.overlaps[a*j.bins+b])))
			}
		}
	}
}

// JackknifeCovariance returns the unrestricted jackknife's covariance (eq. A6) of
// each tracer's own entries, and 0 elsewhere. shares holds each tracer's
// [estimate.Measurement.RegionShares] in the statistic's bins, and is overwritten.
func (in *Integrator) JackknifeCovariance(shares []*mat.Dense) *mat.SymDense {
	y, size := in.layout, len(in.legs)*in.layout.slots
	packed := make([]float64, triangle(size))
	for _, l := range in.legs {
		if l.jackknife == nil {
			continue
		}
		d, sums := shares[l.first], make([]float64, y.slots*y.slots)
		d.Apply(func(_, bin int, share float64) float64 {
			if math.IsNaN(share) {
				return 0
			}
			return share * l.shares[bin]
		}, d)
		l.jackknife.residuals(d)
		l.jackknife.addScatter(sums, y, l, d, d)
		y.fold(packed, 0, sums, l, l, func(int, int) float64 { return 0.5 })
	}
	return unpack(size, packed)
}
