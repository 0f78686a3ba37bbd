package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	fewestForOutliers = 5
	// A Gaussian mock stays under both limits, with any number of entries.
	outlierDistance = 8
	outlierContrast = 5 // times the distance of the median mock
)

// Outlier is a mock whose data vector lies grossly far from the others.
type Outlier struct {
	Index int
	// Distance is the root mean square, over the entries, of the deviation from
	// the median in standard deviations, as the closest 80% of the mocks give them.
	Distance float64
}

// Outliers returns the gross outliers among the rows of vectors. Medians and
// trimmed scatters keep outliers from hiding one another. Entries that are NaN
// in any mock are ignored, and fewer than five mocks have no outliers.
func Outliers(vectors mat.Matrix) []Outlier {
	mocks, size := vectors.Dims()
	if mocks < fewestForOutliers {
		return nil
	}
	distances, column := make([]float64, mocks), make([]float64, mocks)
	used := 0.0
	for j := range size {
		if mat.Col(column, j, vectors); standardiseSquares(column) {
			floats.Add(distances, column)
			used++
		}
	}
	for i, sum := range distances {
		distances[i] = math.Sqrt(sum / used)
	}
	limit := max(outlierDistance*trimmedToSigma, outlierContrast*middleValue(distances))
	var outliers []Outlier
	for i, distance := range distances {
		if distance > limit {
			outliers = append(outliers, Outlier{i, distance / trimmedToSigma})
		}
	}
	return outliers
}

// trimmedToSigma is sigma over the root mean square of the central 80% of a Gaussian.
const trimmedToSigma = 1.51

// standardiseSquares replaces values by their squared deviations from the
// median, over the mean of the smallest 80% of those. It reports whether that is defined.
func standardiseSquares(values []float64) bool {
	centre := middleValue(values)
	for i, value := range values {
		values[i] = (value - centre) * (value - centre)
	}
	if floats.HasNaN(values) {
		return false
	}
	closest := slices.Sorted(slices.Values(values))[:len(values)*4/5]
	scatter := floats.Sum(closest) / float64(len(closest))
	floats.Scale(1/scatter, values)
	return scatter > 0
}

func middleValue(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}
