package result

import (
	"slices"

	"xicov/count"
	"xicov/estimate"
)

// Regions writes the share of each jackknife region in the counts, as
// jackknife/{within,across}/NAME/{wpairs,norm} with the region as first index.
func (w *Writer) Regions(m estimate.Measurement, bins count.Binning) {
	shape := slices.Concat([]int{len(m.Within)}, Shape(bins))
	for group, regions := range map[string][]estimate.Set{"jackknife/within/": m.Within, "jackknife/across/": m.Across} {
		for name := range m.Total {
			var norms []float64
			for region, set := range regions {
				c := set[name]
				for column, values := range map[string][]float64{"/wpairs": c.Weights, "/wseparations": c.Separations, "/bin_norms": c.BinNorms} {
					if values != nil {
						w.FloatRow(group+name+column, region, values, shape...)
					}
				}
				norms = append(norms, c.Norm)
			}
			if norms != nil {
				w.Floats(group+name+"/norm", norms)
			}
		}
	}
}

// Measurement reads the main counts, and what [Writer.Regions] wrote, if anything.
func (f *File) Measurement() estimate.Measurement {
	m := estimate.Measurement{Total: f.Counts("counts")}
	if !f.Has("jackknife/within") {
		return m
	}
	m.Within, m.Across = f.regions("jackknife/within/", m.Total), f.regions("jackknife/across/", m.Total)
	if len(m.Within) < 2 || len(m.Across) != len(m.Within) {
		f.failf("the result is damaged: /jackknife has counts within %d regions and across %d", len(m.Within), len(m.Across))
	}
	return m
}

func (f *File) regions(group string, total estimate.Set) (regions []estimate.Set) {
	for _, name := range total.Names() {
		at, norms := group+name+"/", f.Floats(group+name+"/norm")
		for len(regions) < len(norms) {
			regions = append(regions, estimate.Set{})
		}
		for region, norm := range norms {
			row := func(path string) []float64 { return f.FloatRow(path, region) }
			c := estimate.Counts{Norm: norm, BinNorms: optional(f, at+"bin_norms", row)}
			c.Weights, c.Separations = row(at+"wpairs"), optional(f, at+"wseparations", row)
			f.sameLength(group+name, len(total[name].Weights), len(c.Weights), len(c.Separations), len(c.BinNorms))
			regions[region][name] = c
		}
	}
	if len(regions) > 0 && len(regions[len(regions)-1]) != len(total) {
		f.failf("the result is damaged: the counts in /%s have different numbers of regions", group)
	}
	return regions
}
