package measure

import (
	"math"
	"math/bits"
	"slices"

	"xicov/count"
	"xicov/estimate"
	"xicov/survey"
)

// bruteForce counts two whole catalogues in a double loop, sharing no code with the counters.
type bruteForce struct {
	bins            count.Binning
	box             survey.Box
	minTheta, minRp float64
	// splitAbove is the lower edge from which pairs of different parts are left out.
	splitAbove float64
	moment     int
}

func dot(a, b [3]float64) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

// bin returns the bin in s and mu of an ordered pair, or -1.
func (f bruteForce) bin(x1, x2 [3]float64) int {
	var d, sight [3]float64
	for axis := range d {
		d[axis] = x2[axis] - x1[axis]
		if f.box.Periodic() {
			d[axis] = math.Remainder(d[axis], f.box[axis])
		}
	}
	switch f.bins.Sight {
	case count.Midpoint:
		sight = [3]float64{x1[0] + x2[0], x1[1] + x2[1], x1[2] + x2[2]}
	case count.FirstPoint:
		sight = x1
	case count.EndPoint:
		sight = x2
	default:
		sight[f.bins.Sight] = 1
	}
	s := math.Sqrt(dot(d, d))
	mu := dot(d, sight) / math.Sqrt(dot(sight, sight)) / s
	if !f.bins.Signed() {
		mu = math.Abs(mu)
	}
	row := slices.IndexFunc(f.bins.Edges0, func(edge float64) bool { return edge > s }) - 1
	if row < 0 || s*math.Sqrt(1-mu*mu) < f.minRp || math.Acos(dot(x1, x2)/math.Sqrt(dot(x1, x1)*dot(x2, x2))) < f.minTheta*math.Pi/180 {
		return -1
	}
	return row*(len(f.bins.Edges1)-1) + slices.IndexFunc(f.bins.Edges1, func(edge float64) bool { return edge > mu }) - 1
}

// count returns the counts of the pairs, each times its share, with a norm for every bin.
// sameParts tells whether a pair survives the split.
func (f bruteForce) count(a, b *survey.Points, sameParts func(i, j int) bool, share func(i, j int) float64) estimate.Counts {
	_, n1 := f.bins.Shape()
	c := estimate.Counts{BinNorms: make([]float64, f.bins.Size())}
	c.Weights = make([]float64, f.bins.Size())
	var whole, split float64
	for i := range a.Len() {
		for j := range b.Len() {
			w := share(i, j) * a.Weight(i) * b.Weight(j)
			if a == b && i == j || w == 0 {
				continue
			} else if a == b {
				w /= 2
			}
			inCount, inNorm := bitFactors(a, b, i, j)
			if whole += w * inNorm; sameParts(i, j) {
				split += w * inNorm
			}
			if bin := f.bin(a.Position(i), b.Position(j)); bin >= 0 && (sameParts(i, j) || f.bins.Edges0[bin/n1] < f.splitAbove) {
				c.Weights[bin] += w * inCount * math.Pow(a.Extra[0][i]*b.Extra[0][j], float64(f.moment))
			}
		}
	}
	for bin := range c.BinNorms {
		if c.BinNorms[bin] = split; f.bins.Edges0[bin/n1] < f.splitAbove {
			c.BinNorms[bin] = whole
		}
	}
	return c
}

// testBits is the number of bits in use, beside the observed realization.
const testBits = 4

// bitFactors returns a pair's bit weight, and its mean over every placement of the second point's bits.
func bitFactors(a, b *survey.Points, i, j int) (actual, mean float64) {
	weigh := func(x, y uint64) float64 { return (testBits + 1) / float64(1+bits.OnesCount64(x&y)) }
	const always = 1<<testBits - 1
	x, y := uint64(always), uint64(always)
	if a.Bits != nil {
		x = a.Bits[0][i]
	}
	if b.Bits != nil {
		y = b.Bits[0][j]
	}
	placements := 0.0
	for other := range uint64(always + 1) {
		if bits.OnesCount64(other) == bits.OnesCount64(y) {
			mean, placements = mean+weigh(x, other), placements+1
		}
	}
	return weigh(x, y), mean / placements
}
