package footprint

import (
	"math"
	"slices"

	"xicov/comm"
	"xicov/integrate/window"
	"xicov/internal/fault"
	"xicov/survey"
)

const fieldCount = int(window.Density2) + 1

// fields joins the tracers' randoms into one catalogue, whose extra columns are the points'
// weights in each [window.Field], up to a factor. One tracer leaves those of the second nil.
func (o Options) fields(tracers []Tracer) (*survey.Points, error) {
	size := 0
	for _, t := range tracers {
		size += t.Randoms.Len()
		for i := 0; o.Angular && i < t.Randoms.Len(); i++ {
			p, r := t.Randoms, max(length(t.Randoms.Position(i)), math.SmallestNonzeroFloat64)
			p.X[i], p.Y[i], p.Z[i] = p.X[i]/r, p.Y[i]/r, p.Z[i]/r
		}
	}
	all := &survey.Points{Extra: make([][]float64, fieldCount)}
	for i, t := range tracers {
		p := t.Randoms
		mean, err := o.weightedDensity(t)
		if err != nil {
			return nil, err
		}
		start := all.Len()
		column := func(f window.Field) []float64 {
			all.Extra[f] = make([]float64, size)
			return all.Extra[f][start:][:p.Len()]
		}
		signal, noise, density := column(window.Field(2*i)), column(window.Noise1+window.Field(i)), column(window.Density1+window.Field(i))
		for j := range signal {
			w := p.Weight(j)
			signal[j], noise[j], density[j] = w*mean(j), w*w, w
			all.Row = append(all.Row, 2*p.Row[j]+int64(i))
		}
		if i == 0 && len(tracers) > 1 {
			cross, ratio := column(window.Signal12), o.densityRatio(p, tracers[1].Randoms)
			for j := range cross {
				cross[j] = signal[j] * ratio(j)
			}
		}
		all.X, all.Y, all.Z = append(all.X, p.X...), append(all.Y, p.Y...), append(all.Z, p.Z...)
	}
	for _, t := range tracers {
		*t.Randoms = survey.Points{}
	}
	return all, nil
}

// totals returns the sum of each field.
func (o Options) totals(p *survey.Points) []float64 {
	totals := make([]float64, fieldCount)
	for f, column := range p.Extra {
		for _, w := range column {
			totals[f] += w
		}
	}
	comm.Sum(o.Comm, totals)
	return totals
}

// weightedDensity returns n w at each random: exactly from a column, and otherwise up to a factor.
func (o Options) weightedDensity(t Tracer) (func(i int) float64, error) {
	p := t.Randoms
	switch {
	case t.HasDensity:
		var err error
		if i := slices.IndexFunc(p.Extra[0], func(n float64) bool { return n < 0 }); i >= 0 {
			err = fault.Inputf("nbar is %g in row %d of the randoms; a density cannot be negative", p.Extra[0][i], p.Row[i]+1)
		}
		if !comm.Any(o.Comm, slices.ContainsFunc(p.Extra[0], func(n float64) bool { return n != 0 })) {
			err = fault.Inputf("nbar is 0 for every random; it must be the galaxies' density in (h/Mpc)^3")
		}
		return func(i int) float64 { return p.Extra[0][i] * p.Weight(i) }, comm.Agree(o.Comm, err)
	case o.Conical && !o.Angular:
		shells := o.newShells(p)
		weights := o.histogram(p, shells.count, shells.of)
		for i := range weights {
			lo, hi := shells.edge(i), shells.edge(i+1)
			weights[i] /= hi*hi*hi - lo*lo*lo
		}
		return func(i int) float64 { return weights[shells.of(p.Position(i))] }, nil
	}
	return func(int) float64 { return 1 }, nil
}

// densityRatio returns, up to a factor, the second tracer's weighted density over the first's at each
// random of the first. On the sky it is a function of distance times one of direction.
func (o Options) densityRatio(first, second *survey.Points) func(i int) float64 {
	in := func(bins int, bin func([3]float64) int) func(int) float64 {
		below, above := o.histogram(first, bins, bin), o.histogram(second, bins, bin)
		return func(i int) float64 {
			if b := bin(first.Position(i)); below[b] > 0 {
				return max(0, above[b]/below[b])
			}
			return 0
		}
	}
	across := in(o.cells(first, second))
	if !o.Conical || o.Angular {
		return across
	}
	shells := o.newShells(first, second)
	along := in(shells.count, shells.of)
	return func(i int) float64 { return across(i) * along(i) }
}

func (o Options) histogram(p *survey.Points, bins int, bin func([3]float64) int) []float64 {
	sums := make([]float64, bins)
	for i := range p.Len() {
		sums[bin(p.Position(i))] += p.Weight(i)
	}
	comm.Sum(o.Comm, sums)
	return sums
}

// perBin is the number of randoms from which a density is taken: its noise then adds about 0.1% to a window.
const perBin = 2000

// fewest returns the size of the smallest of the catalogues.
func (o Options) fewest(catalogues ...*survey.Points) int {
	size := math.MaxInt
	for _, p := range catalogues {
		size = min(size, int(comm.Total(o.Comm, int64(p.Len()))))
	}
	return size
}

// shells are equal bins of distance.
type shells struct {
	count      int
	near, step float64
}

func length(x [3]float64) float64 { return math.Sqrt(x[0]*x[0] + x[1]*x[1] + x[2]*x[2]) }

func (o Options) newShells(catalogues ...*survey.Points) shells {
	lo, hi := o.bounds(func(x [3]float64) [3]float64 { return [3]float64{length(x)} }, catalogues...)
	count := min(max(o.fewest(catalogues...)/perBin, 10), 200)
	return shells{count, lo[0], max(hi[0]-lo[0], 1e-6*hi[0]) / float64(count)}
}

func (s shells) edge(i int) float64  { return s.near + float64(i)*s.step }
func (s shells) of(x [3]float64) int { return min(max(int((length(x)-s.near)/s.step), 0), s.count-1) }

// cells returns the finest grid, of directions on the sky and otherwise of positions, whose cells hold enough points.
func (o Options) cells(first, second *survey.Points) (bins int, bin func([3]float64) int) {
	place := func(x [3]float64) [3]float64 {
		if r := length(x); o.Conical && r > 0 {
			return [3]float64{x[0] / r, x[1] / r, x[2] / r}
		}
		return x
	}
	lo, hi := o.bounds(place, first, second)
	width, size := max(hi[0]-lo[0], hi[1]-lo[1], hi[2]-lo[2], math.SmallestNonzeroFloat64), o.fewest(first, second)
	for _, side := range []int{64, 45, 32, 23, 16, 11, 8, 6, 4, 3, 2, 1} {
		bins, bin = side*side*side, func(x [3]float64) (cell int) {
			for axis, v := range place(x) {
				cell = cell*side + min(int((v-lo[axis])/width*float64(side)), side-1)
			}
			return cell
		}
		filled := slices.DeleteFunc(o.histogram(first, bins, bin), func(w float64) bool { return w == 0 })
		if len(filled)*perBin/4 <= size { // cells at the edge are partly empty
			break
		}
	}
	return bins, bin
}

// bounds returns the corners of the box around the points, once they are mapped by place.
func (o Options) bounds(place func([3]float64) [3]float64, catalogues ...*survey.Points) (lo, hi [3]float64) {
	lo, hi = [3]float64{math.Inf(1), math.Inf(1), math.Inf(1)}, [3]float64{math.Inf(-1), math.Inf(-1), math.Inf(-1)}
	for _, p := range catalogues {
		for i := range p.Len() {
			for axis, v := range place(p.Position(i)) {
				lo[axis], hi[axis] = min(lo[axis], v), max(hi[axis], v)
			}
		}
	}
	comm.Min(o.Comm, lo[:])
	comm.Max(o.Comm, hi[:])
	return lo, hi
}
