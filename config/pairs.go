package config

import (
	"errors"

	"xicov/estimate"
)

// Pairs is the [pairs] table.
type Pairs struct {
	MinTheta        float64 `toml:"min_theta" default:"0" min:"0" max:"180" help:"Drop pairs closer than this angle, in degrees."`
	MinRp           float64 `toml:"min_rp" default:"0" min:"0" help:"Drop pairs closer than this across the line of sight."`
	BitOffset       int     `toml:"bit_offset" default:"1" min:"0" help:"A pair weighs bit_realizations / (bit_offset + shared bits): 1 if the bits leave out the observed realization, as DESI's do, else 0."`
	BitRealizations int     `toml:"bit_realizations" min:"1" help:"The numerator of that weight. Default: bit_offset plus 64 for each word of a row."`
	AngularDD       Path    `toml:"angular_dd" help:"A text table of angle in degrees and upweight, for data-data pairs."`
	AngularDR       Path    `toml:"angular_dr" help:"Such a table for data-random pairs."`
}

func (p *Pairs) resolve(r *Run) error {
	if p.BitRealizations != 0 && (r.Data == nil || r.Data.BitWeights == nil) && (r.Data2 == nil || r.Data2.BitWeights == nil) {
		return errors.New("pairs.bit_realizations needs data.bit_weights")
	}
	return nil
}

// Jackknife is the [jackknife] table.
type Jackknife struct {
	Regions    int    `toml:"regions" default:"60" min:"2" max:"4096" help:"Number of k-means regions, unless data.region names a column."`
	Correction string `toml:"correction" default:"none" of:"none,mohammad-percival" help:"Reweighting of the pairs that cross between regions."`
}

// mohammadPercival is the value of jackknife.correction that reweights the pairs across borders.
const mohammadPercival = "mohammad-percival"

func (j *Jackknife) resolve(r *Run) error {
	if r.Job == JobXi && r.Randoms == nil {
		return errors.New("a jackknife needs randoms, which trace the regions' borders; in a box, [randoms] with uniform = the box's side will do")
	}
	return nil
}

// Share returns the share of the pairs across a region's border that leaving it out removes.
func (j *Jackknife) Share(regions int) float64 {
	if j.Correction == mohammadPercival {
		return estimate.MohammadPercival(regions)
	}
	return 1
}

// IsSplit reports whether the bin with the given lower edge is at or above randoms.split_above.
// The margin serves an edge that is meant to equal the scale, but was rounded.
func IsSplit(edge, splitAbove float64) bool { return edge >= splitAbove*(1-1e-12) }
