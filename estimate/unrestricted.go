package estimate

import (
	"strings"

	"gonum.org/v1/gonum/mat"

	"xicov/count"
)

// RegionShares returns a row for each region: its share of the Landy-Szalay xi
// in each bin, in the unrestricted jackknife (Rashkovetskyi et al. 2023, eqs. A4
// and A5). A region takes its own pairs and half of those across its border, and
// the norms and the denominator are the whole survey's, so the rows add up to xi.
func (m Measurement) RegionShares(tracers int, bins count.Binning) (*mat.Dense, error) {
	shares := mat.NewDense(len(m.Within), bins.Size(), nil)
	_, shifted := m.Total[Name("SS", tracers)]
	for region, within := range m.Within {
		set := Set{Name("RR", tracers): m.Total[Name("RR", tracers)]}
		for name, counts := range within {
			counts = counts.plusScaled(0.5, m.Across[region][name])
			counts.Norm, counts.BinNorms = m.Total[name].Norm, m.Total[name].BinNorms
			if !shifted || !strings.Contains(name, "R") {
				set[strings.ReplaceAll(name, "R", "S")] = counts // S is what stands in the numerator
			}
		}
		xi, err := LandySzalay.Xi(set, tracers, bins)
		if err != nil {
			return nil, err
		}
		shares.SetRow(region, xi)
	}
	return shares, nil
}
