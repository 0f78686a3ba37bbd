package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// AlphaSummary describes the alphas of the fits that converged. What too few of them cannot tell is NaN.
type AlphaSummary struct {
	Used, Flagged int
	// Spread is half the range of the central 68.3%, which the tails do not move.
	Median, Spread float64
	// MedianError is the standard error of the median of a Gaussian with that spread.
	MedianError     float64
	Mean, Deviation float64
}

// SummarizeAlphas leaves out every fit that is not [Converged], and counts them.
func SummarizeAlphas(fits []Dilation) AlphaSummary {
	var alphas []float64
	for _, fit := range fits {
		if fit.Outcome == Converged {
			alphas = append(alphas, fit.Alpha)
		}
	}
	nan := math.NaN()
	s := AlphaSummary{len(alphas), len(fits) - len(alphas), nan, nan, nan, nan, nan}
	if s.Used == 0 {
		return s
	}
	slices.Sort(alphas)
	// As numpy's default: gonum's interpolation would bias the median of a few.
	quantile := func(p float64) float64 {
		below, rest := math.Modf(p * float64(s.Used-1))
		return (1-rest)*alphas[int(below)] + rest*alphas[min(int(below)+1, s.Used-1)]
	}
	s.Median, s.Mean = quantile(0.5), stat.Mean(alphas, nil)
	if s.Used > 1 {
		tail := math.Erfc(1/math.Sqrt2) / 2
		s.Spread, s.Deviation = (quantile(1-tail)-quantile(tail))/2, stat.StdDev(alphas, nil)
		s.MedianError = s.Spread * math.Sqrt(math.Pi/2/float64(s.Used))
	}
	return s
}
