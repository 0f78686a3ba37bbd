package estimate

import "xicov/count"

// CombineCaps joins the measurements of separate parts of a survey, such as
// the two galactic caps. Each count of a cap is rescaled to the norm of that
// cap's DD, and then counts and norms are summed, so the caps' randoms may have
// different densities. All must have the same names and number of regions.
func CombineCaps(caps []Measurement) Measurement {
	if len(caps) == 1 {
		return caps[0]
	}
	regions := len(caps[0].Within)
	sum := NewMeasurement(regions)
	for _, m := range caps {
		for name, total := range m.Total {
			add := func(to, from Set) {
				to[name] = to[name].Plus(from[name].rescaled(total, m.Total[dataCountOf(name)].Norm))
			}
			add(sum.Total, m.Total)
			for region := range regions {
				add(sum.Within[region], m.Within[region])
				add(sum.Across[region], m.Across[region])
			}
		}
	}
	return sum
}

// rescaled returns c, a share of total, times the factor that brings total to the given norm.
func (c Counts) rescaled(total Counts, norm float64) Counts {
	scale := func(values []float64) []float64 {
		if values == nil {
			return nil
		}
		scaled := make([]float64, len(values))
		for bin, value := range values {
			scaled[bin] = value / total.NormAt(bin) * norm
		}
		return scaled
	}
	return Counts{
		Histogram: count.Histogram{Pairs: c.Pairs, Weights: scale(c.Weights), Separations: scale(c.Separations)},
		Norm:      c.Norm / total.Norm * norm,
		BinNorms:  scale(c.BinNorms),
	}
}
