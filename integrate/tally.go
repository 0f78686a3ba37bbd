package integrate

import "xicov/integrate/internal/kernel"

// hitsInCell is the mean number of hits after which the cells of the multipoles,
// which are in float32, are emptied into the sums.
const hitsInCell = 128

// tally adds up the hits of one pass in a matrix over slots.
type tally struct {
	layout
	kernel *kernel.Kernel
	pass   *pass
	sums   []float64
	// cells holds, for each pair of groups of multipoles, a block for each pair of bins of s.
	cells   [][][group * group]float32
	pending int
	// rowOf holds each bin's bin of s.
	rowOf []uint32
}

func newTally(y layout, k *kernel.Kernel) tally {
	t := tally{layout: y, kernel: k, sums: make([]float64, y.slots*y.slots)}
	for range t.groups() * t.groups() {
		t.cells = append(t.cells, make([][group * group]float32, y.sBins*y.sBins))
	}
	for bin := range y.sBins * y.muBins {
		t.rowOf = append(t.rowOf, uint32(bin/y.muBins))
	}
	return t
}

func (t *tally) groups() int { return (t.ells + group - 1) / group }

func (t *tally) start(p *pass) {
	t.finish() // a batch that was dropped may have left hits
	t.pass = p
	clear(t.sums)
}

func (t *tally) output(rows int) kernel.Output {
	if t.ells == 0 && t.pass.jackknife == nil {
		return kernel.Output{Rows: rows, Stride: t.slots}
	}
	return kernel.Output{Rows: rows, Stride: kernel.MaxBins, Cells: true, Tags: t.pass.jackknife != nil}
}

func (t *tally) add(first *kernel.Link, hits *kernel.Hits) {
	if t.pass.jackknife != nil {
		t.pass.jackknife.reweigh(first, hits)
		t.replaceTags(hits)
	}
	if t.ells == 0 {
		sums, weights := t.sums, hits.Weights[:len(hits.Bins)]
		for i, slots := range hits.Bins {
			sums[slots] += float64(weights[i])
		}
		return
	}
	for i, heads := range t.pass.heads.factors {
		for j, tails := range t.pass.tails.factors {
			t.kernel.AddOuter(t.cells[i*t.groups()+j], heads, tails, len(hits.Bins))
		}
	}
	if t.pending += len(hits.Bins); t.pending > hitsInCell*t.sBins*t.sBins {
		t.finish()
	}
}

// replaceTags gives hits the form that they have without a jackknife.
func (t *tally) replaceTags(hits *kernel.Hits) {
	for i, bins := range hits.Bins {
		if a, b := bins/kernel.MaxBins, bins%kernel.MaxBins; t.ells == 0 {
			hits.Bins[i] = a*uint32(t.slots) + b
		} else {
			hits.Extra[i] = t.rowOf[a]*uint32(t.sBins) + t.rowOf[b]
		}
	}
}

// finish empties the cells and returns the sums.
func (t *tally) finish() []float64 {
	for i := range t.ells {
		for j := range t.ells {
			cells, place := t.cells[i/group*t.groups()+j/group], i%group*group+j%group
			for a := range t.sBins {
				row := t.sums[(i*t.sBins+a)*t.slots+j*t.sBins:][:t.sBins]
				for b := range row {
					row[b] += float64(cells[a*t.sBins+b][place])
				}
			}
		}
	}
	for _, cells := range t.cells {
		clear(cells)
	}
	t.pending = 0
	return t.sums
}
