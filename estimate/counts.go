// Package estimate is the mathematics between pair counts and published
// numbers: counts give xi, xi gives a data vector, and data vectors give a
// covariance. It knows nothing of files or ranks.
//
// Arrays over bins have the layout of count.Histogram: the second axis runs
// fastest. No function changes the counts that it is given, so results may
// share storage with their arguments.
package estimate

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"xicov/count"
)

// Counts is a histogram of pairs with the total weight of all the pairs that
// could have been counted. Pairs is nil for analytic counts.
type Counts struct {
	count.Histogram
	// Norm is ((sum w)^2 - sum w^2)/2 for an auto count, (sum w1)(sum w2) for a
	// cross count, and the sum over the parts for split randoms.
	Norm float64
	// BinNorms replaces Norm unless it is nil. It has one entry for each bin:
	// randoms may be split at large separations and whole at small ones.
	BinNorms []float64
}

// NormAt returns the norm of a bin.
func (c Counts) NormAt(bin int) float64 {
	if c.BinNorms != nil {
		return c.BinNorms[bin]
	}
	return c.Norm
}

// Normalized returns each bin's share of all pairs.
func (c Counts) Normalized() []float64 {
	shares := make([]float64, len(c.Weights))
	for bin, w := range c.Weights {
		shares[bin] = w / c.NormAt(bin)
	}
	return shares
}

// MeanSeparations returns the weighted mean of the first coordinate in each
// bin, NaN in an empty one. It returns nil if separations were not counted.
func (c Counts) MeanSeparations() []float64 {
	if c.Separations == nil {
		return nil
	}
	return floats.DivTo(make([]float64, len(c.Weights)), c.Separations, c.Weights)
}

// Plus returns the counts of two disjoint sets of pairs together: histograms
// and norms add. The zero Counts is the empty set. It panics if the numbers of
// bins differ.
func (c Counts) Plus(other Counts) Counts {
	switch {
	case c.Weights == nil:
		return other
	case other.Weights == nil:
		return c
	}
	sum := c.plusScaled(1, other)
	if c.Pairs != nil && other.Pairs != nil {
		sum.Pairs = slices.Clone(c.Pairs)
		for bin, n := range other.Pairs {
			sum.Pairs[bin] += n
		}
	}
	return sum
}

// plusScaled returns c + factor * other, which has no whole numbers of pairs.
func (c Counts) plusScaled(factor float64, other Counts) Counts {
	bins := len(c.Weights)
	sum := Counts{Norm: c.Norm + factor*other.Norm}
	sum.Weights = floats.AddScaledTo(make([]float64, bins), c.Weights, factor, other.Weights)
	if c.Separations != nil && other.Separations != nil {
		sum.Separations = floats.AddScaledTo(make([]float64, bins), c.Separations, factor, other.Separations)
	}
	if c.BinNorms != nil || other.BinNorms != nil {
		sum.BinNorms = make([]float64, bins)
		for bin := range bins {
			sum.BinNorms[bin] = c.NormAt(bin) + factor*other.NormAt(bin)
		}
	}
	return sum
}
