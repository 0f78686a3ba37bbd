package integrate

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"xicov/count"
	"xicov/survey"
)

// dense holds the bin and xi of every pair of a small problem, in float64. It
// evaluates the paper's sums over ordered tuples term by term.
type dense struct {
	Problem
	bins   count.Binning
	points []densePoint
	// cell is (pair of tracers) x (number of bins) + bin, or -1.
	cell               [][]int32
	xi                 [][]float64
	binned, correlated [][]int
}

type densePoint struct {
	at             [3]float64
	tracer, region int
	// weight is the point's own, and galaxies the weight of those that it stands for.
	weight, galaxies float64
}

type formula func(r, mu float64) float64

func newDense(p Problem, xi []formula, shifted bool) *dense {
	d := &dense{Problem: p, bins: p.Statistic.Bins()}
	for t, tracer := range p.Tracers {
		points := tracer.Randoms
		if shifted {
			points = cmp.Or(tracer.Shifted, points)
		}
		for i := range points.Len() {
			d.points = append(d.points, densePoint{points.Position(i), t, int(points.Region[i]), points.W[i], points.W[i] * tracer.Galaxies / floats.Sum(points.W)})
		}
	}
	n := len(d.points)
	d.binned, d.correlated = make([][]int, n), make([][]int, n)
	for i, a := range d.points {
		d.cell, d.xi = append(d.cell, slices.Repeat([]int32{-1}, n)), append(d.xi, make([]float64, n))
		for j, b := range d.points {
			s, mu := separation(a.at, b.at, p.Box, d.bins.Sight)
			if bin := binOf(d.bins, s, mu); bin >= 0 && i != j {
				d.cell[i][j], d.binned[i] = int32((a.tracer+b.tracer)*d.bins.Size()+bin), append(d.binned[i], j)
			}
			if s <= p.Xi[a.tracer+b.tracer].reach && i != j {
				d.xi[i][j], d.correlated[i] = xi[a.tracer+b.tracer](s, mu), append(d.correlated[i], j)
			}
		}
	}
	return d
}

func separation(a, b [3]float64, box survey.Box, sight count.Sight) (s, mu float64) {
	var d, line [3]float64
	for axis := range 3 {
		if d[axis], line[axis] = b[axis]-a[axis], a[axis]+b[axis]; box.Periodic() {
			d[axis] -= box[axis] * math.Round(d[axis]/box[axis])
		}
	}
	if sight != count.Midpoint {
		line = [3]float64{}
		line[sight] = 1
	}
	dot := func(u, v [3]float64) float64 { return u[0]*v[0] + u[1]*v[1] + u[2]*v[2] }
	return math.Sqrt(dot(d, d)), math.Abs(dot(d, line)) / math.Sqrt(dot(d, d)*dot(line, line))
}

func binOf(bins count.Binning, s, mu float64) int {
	rows, columns := bins.Shape()
	if s < bins.Edges0[0] || s >= bins.Edges0[rows] {
		return -1
	}
	row := sort.SearchFloat64s(bins.Edges0, s) - 1
	if bins.Mode == count.S {
		return row
	}
	return row*columns + sort.SearchFloat64s(bins.Edges1, mu) - 1
}

func (d *dense) cells() int { return len(d.Xi) * d.bins.Size() }

// eachPair visits an auto pair in both orders, and a cross pair with tracer 1 first.
func (d *dense) eachPair(visit func(i, j, cell int)) {
	for i, others := range d.binned {
		for _, j := range others {
			if d.points[i].tracer <= d.points[j].tracer {
				visit(i, j, int(d.cell[i][j]))
			}
		}
	}
}

// byRegion returns each region's share of a sum over the pairs of each cell, and the total.
func (d *dense) byRegion(term func(i, j int) float64) (shares *mat.Dense, total []float64) {
	shares, total = mat.NewDense(d.cells(), testRegions, nil), make([]float64, d.cells())
	d.eachPair(func(i, j, cell int) {
		weight := d.points[i].galaxies * d.points[j].galaxies * term(i, j)
		total[cell] += weight
		shares.RawRowView(cell)[d.points[i].region] += weight / 2
		shares.RawRowView(cell)[d.points[j].region] += weight / 2
	})
	return shares, total
}

// exactTerms returns C2, C3 and C4, by their number of points, with the rescaling applied.
func exactTerms(p Problem, xi []formula, alpha []float64, jackknife bool) map[int]*mat.Dense {
	d := newDense(p, xi, true)
	regional, rr := newDense(p, xi, false).byRegion(func(int, int) float64 { return 1 })
	regional.Apply(func(cell, _ int, v float64) float64 { return v / cmp.Or(rr[cell], 1) }, regional)
	sums := map[int]*mat.Dense{}
	for points := 2; points <= 4; points++ {
		sums[points] = mat.NewDense(d.cells(), d.cells(), nil)
	}
	add := func(sum *mat.Dense, i, j, k, l int, term float64) {
		a, b := int(d.cell[i][j]), int(d.cell[k][l])
		term *= float64(1 + same(d.points[k].tracer, d.points[l].tracer)) // kl is also met as lk
		if jackknife {
			var omega float64
			for region := range testRegions {
				q := func(i, j int) float64 {
					return float64(same(d.points[i].region, region)+same(d.points[j].region, region)) / 2
				}
				omega += (q(i, j) - regional.At(a, region)) * (q(k, l) - regional.At(b, region))
			}
			term *= omega
		}
		sum.RawRowView(a)[b] += term
	}
	shot := func(i int) float64 { return alpha[d.points[i].tracer] * d.points[i].weight }
	c2, c3, c4 := sums[2], sums[3], sums[4]
	d.eachPair(func(i, j, _ int) {
		pair := d.points[i].galaxies * d.points[j].galaxies
		add(c2, i, j, i, j, pair*shot(i)*shot(j)*(1+d.xi[i][j]))
		for _, ends := range [2][2]int{{i, j}, {j, i}} {
			for _, k := range d.binned[ends[0]] {
				add(c3, i, j, ends[0], k, pair*shot(ends[0])*d.points[k].galaxies*d.xi[ends[1]][k])
			}
		}
		for _, k := range d.correlated[i] {
			for _, l := range d.binned[k] {
				if xi := d.xi[j][l]; xi != 0 && k != j && l != i {
					add(c4, i, j, k, l, pair*d.points[k].galaxies*d.points[l].galaxies*d.xi[i][k]*xi)
				}
			}
		}
	})
	if jackknife && p.Statistic.Statistic().Kind != "multipoles" {
		ee, total := d.byRegion(func(i, j int) float64 { return d.xi[i][j] })
		ee.Apply(func(cell, region int, v float64) float64 { return v - regional.At(cell, region)*total[cell] }, ee)
		var disconnected mat.Dense
		disconnected.Mul(ee, ee.T())
		c4.Add(c4, &disconnected)
	}
	for points, sum := range sums {
		sum.Apply(func(a, b int, v float64) float64 {
			if jackknife && a/d.bins.Size() != b/d.bins.Size() || jackknife && a/d.bins.Size() == 1 || v == 0 {
				return 0 // only the tracers' own blocks have a jackknife
			}
			if jackknife {
				v /= 1 - floats.Dot(regional.RawRowView(a), regional.RawRowView(b))
			}
			return v / (rr[a] * rr[b])
		}, sum)
		sums[points] = d.project(sum)
	}
	return sums
}

// project turns a matrix over cells into one over the data vector.
func (d *dense) project(m *mat.Dense) *mat.Dense {
	pairs := d.Statistic.Statistic().Tracers
	if pairs == nil {
		pairs = []int{11}
	}
	operator, size := mat.NewDense(d.Statistic.Len(), d.cells(), nil), d.bins.Size()
	for block, pair := range pairs {
		for bin := range size {
			unit := make([]float64, size)
			unit[bin] = 1
			vector := d.Statistic.Project(unit)
			for entry, value := range vector {
				operator.Set(block*len(vector)+entry, (pair/10+pair%10-2)*size+bin, value)
			}
		}
	}
	var projected mat.Dense
	projected.Product(operator, m, operator.T())
	return &projected
}
