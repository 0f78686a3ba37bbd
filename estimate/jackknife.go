package estimate

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Measurement holds the counts of one catalogue and, for a jackknife, the
// share of each region in them.
type Measurement struct {
	Total Set
	// Within[k] holds the pairs with both members in region k, and Across[k]
	// those with exactly one. Their norms are those of such pairs alone.
	Within, Across []Set
}

// NewMeasurement returns a measurement without counts that has the given number of regions, perhaps 0.
func NewMeasurement(regions int) Measurement {
	m := Measurement{Total: Set{}}
	for range regions {
		m.Within, m.Across = append(m.Within, Set{}), append(m.Across, Set{})
	}
	return m
}

// Summary turns counts into a data vector. [Projection] and [Continuous] do.
type Summary interface {
	Len() int
	Vector(Set) ([]float64, error)
	Labels() Labels
}

// MohammadPercival returns the share of the pairs across a region's border
// that a jackknife removes so as not to overstate their variance (Mohammad &
// Percival 2022, MNRAS 514, 1289). The plain jackknife removes a share of 1.
func MohammadPercival(regions int) float64 {
	n := float64(regions)
	return n / (2 + math.Sqrt2*(n-1))
}

// Without returns the counts that remain when the pairs within a region are
// removed, with the given share of the pairs across its border.
func (m Measurement) Without(region int, share float64) Set {
	const roundingResidue = 1e-12
	rest := make(Set, len(m.Total))
	for name, total := range m.Total {
		counts := total.plusScaled(-1, m.Within[region][name]).plusScaled(-share, m.Across[region][name])
		for bin, w := range counts.Weights {
			// An emptied bin must be exactly 0, or xi would divide by the residue.
			if math.Abs(w) <= roundingResidue*math.Abs(total.Weights[bin]) {
				counts.Weights[bin] = 0
			}
		}
		rest[name] = counts
	}
	return rest
}

// LeaveOneOut returns a row for each region: the data vector without it.
// See [Measurement.Without] for share.
func (m Measurement) LeaveOneOut(p Summary, share float64) (*mat.Dense, error) {
	vectors := mat.NewDense(len(m.Within), p.Len(), nil)
	for region := range m.Within {
		vector, err := p.Vector(m.Without(region, share))
		if err != nil {
			return nil, err
		}
		vectors.SetRow(region, vector)
	}
	return vectors, nil
}

// JackknifeCovariance returns (n-1)/n times the sum of the outer products of
// the n rows' deviations from their mean. There must be at least two rows.
func JackknifeCovariance(leaveOneOut mat.Matrix) *mat.SymDense {
	rows, _ := leaveOneOut.Dims()
	n := float64(rows)
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, leaveOneOut, nil)
	covariance.ScaleSym((n-1)*(n-1)/n, &covariance)
	return &covariance
}
