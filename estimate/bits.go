package estimate

import (
	"math"

	"gonum.org/v1/gonum/stat/combin"

	"xicov/count"
)

// InverseProbability returns the weight of a point that has the given number of
// bits set, in a pair with a point that has no bit weights.
func InverseProbability(w count.BitWeights, set int) float64 {
	if observed := w.Offset + float64(set); observed > 0 {
		return w.Numerator / observed
	}
	return 0
}

// MeanBitWeights returns, for each two numbers of set bits up to the given
// one, the mean weight of a pair whose members are observed independently but
// for the realizations that observe every point: the offset, and at least the
// actual one. It gives the norm of a count with bit weights (Bianchi & Verde
// 2020, MNRAS 495, 1511, eqs. 21-22).
func MeanBitWeights(w count.BitWeights, bits int) [][]float64 {
	always := max(w.Offset, 1)
	free := w.Numerator - always
	logChoose := combin.LogGeneralizedBinomial
	means := make([][]float64, bits+1)
	for first := range means {
		means[first] = make([]float64, bits+1)
		for second := range first + 1 {
			a, b := w.Offset+float64(first)-always, w.Offset+float64(second)-always
			if b < 0 || a > free {
				continue
			}
			// The number of free realizations that the two share is hypergeometric.
			sum := 0.0
			for shared := max(0, a+b-free); shared <= b; shared++ {
				sum += math.Exp(logChoose(a, shared)+logChoose(free-a, b-shared)-logChoose(free, b)) / (always + shared)
			}
			means[first][second], means[second][first] = w.Numerator*sum, w.Numerator*sum
		}
	}
	return means
}
