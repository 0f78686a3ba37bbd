package count_test

import (
	"math"
	"math/bits"
	"sort"

	"xicov/count"
	"xicov/survey"
)

// bruteForce is the judge: a double loop that shares no code with the package.
// It counts within a if b is nil.
func bruteForce(o count.Options, a, b *survey.Points) count.Histogram {
	size := o.Binning.Size()
	h := count.Histogram{Pairs: make([]int64, size), Weights: make([]float64, size), Separations: make([]float64, size)}
	auto, share := b == nil, 1.0
	bothWays := auto && len(o.Binning.Edges1) > 0 && (o.Binning.Edges1[0] < 0 || o.Binning.Sight >= count.FirstPoint)
	if auto {
		b = a
	}
	if bothWays {
		share = 0.5
	}
	for i := range a.Len() {
		for j := range b.Len() {
			if auto && (j == i || j < i && !bothWays) {
				continue
			}
			p := measurePair(o, a.Position(i), b.Position(j))
			bin, separation := p.bin(o.Binning)
			if bin < 0 || p.theta < o.Rule.MinTheta || p.rp < o.Rule.MinRp {
				continue
			}
			weight := share * a.Weight(i) * b.Weight(j) * upweight(o.Rule.Angular, p.theta)
			if r := o.Rule.Bits; r != nil {
				weight *= r.Numerator / (r.Offset + float64(bits.OnesCount64(a.Bits[0][i]&b.Bits[0][j])))
			}
			h.Pairs[bin]++
			h.Weights[bin] += weight
			h.Separations[bin] += weight * separation
		}
	}
	return h
}

type measuredPair struct{ s, rp, pi, theta float64 }

func dot(a, b [3]float64) float64 {
	return float64(a[0]*b[0]) + float64(a[1]*b[1]) + float64(a[2]*b[2])
}

func measurePair(o count.Options, x1, x2 [3]float64) measuredPair {
	var d, l, cross [3]float64
	if o.Binning.Mode == count.S {
		o.Binning.Sight = min(o.Binning.Sight, count.Midpoint)
	}
	for k := range d {
		d[k] = x2[k] - x1[k]
		if side := o.Box[k]; side > 0 && d[k] >= side/2 {
			d[k] -= side
		} else if side > 0 && d[k] < -side/2 {
			d[k] += side
		}
		l[k] = [...]float64{count.Midpoint: x1[k] + x2[k], count.FirstPoint: x1[k], count.EndPoint: x2[k]}[o.Binning.Sight]
		cross[k] = x1[(k+1)%3]*x2[(k+2)%3] - x1[(k+2)%3]*x2[(k+1)%3]
	}
	p := measuredPair{s: math.Sqrt(dot(d, d)), theta: math.Atan2(math.Sqrt(dot(cross, cross)), dot(x1, x2)) * 180 / math.Pi}
	if axis := o.Binning.Sight; axis <= count.Z {
		p.pi, d[axis] = d[axis], 0
		p.rp = math.Sqrt(dot(d, d))
		return p
	}
	if dot(l, l) > 0 {
		p.pi = dot(d, l) / math.Sqrt(dot(l, l))
	}
	p.rp = math.Sqrt(max(0, dot(d, d)-float64(p.pi*p.pi)))
	return p
}

func findBin(edges []float64, value float64) int {
	if above := sort.Search(len(edges), func(i int) bool { return edges[i] > value }); above < len(edges) {
		return above - 1
	}
	return -1
}

func (p measuredPair) bin(b count.Binning) (bin int, separation float64) {
	if b.Mode == count.S {
		return findBin(b.Edges0, p.s), p.s
	}
	if b.Mode == count.Theta {
		return findBin(b.Edges0, p.theta), p.theta
	}
	first, second := p.rp, p.pi
	if b.Edges1[0] >= 0 {
		second = math.Abs(second)
	}
	if b.Mode == count.SMu {
		first, second = p.s, min(max(second/max(p.s, 1e-300), -1), math.Nextafter(1, 0))
	}
	i0, i1 := findBin(b.Edges0, first), findBin(b.Edges1, second)
	if i0 < 0 || i1 < 0 {
		return -1, 0
	}
	return i0*(len(b.Edges1)-1) + i1, first
}

func upweight(a *count.AngularWeights, theta float64) float64 {
	if a == nil {
		return 1
	}
	i := findBin(a.Theta, theta)
	if i < 0 {
		return 1
	}
	cos := func(degrees float64) float64 { return math.Cos(degrees * math.Pi / 180) }
	return a.Weight[i] + (a.Weight[i+1]-a.Weight[i])*(cos(theta)-cos(a.Theta[i]))/(cos(a.Theta[i+1])-cos(a.Theta[i]))
}
