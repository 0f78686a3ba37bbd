package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"testing"

	"xicov/count"
)

func eachKernel(t *testing.T, body func(*testing.T, count.Kernel)) {
	for _, code := range []count.Kernel{count.AVX512, count.AVX2, count.Go} {
		t.Run(string(code), func(t *testing.T) {
			if _, err := count.ParseKernel(string(code)); err != nil {
				t.Skip(err)
			}
			body(t, code)
		})
	}
}

func geometries() map[string]Geometry {
	even, free := []float64{10, 25, 40, 55}, []float64{0, 20, 30, 50}
	return map[string]Geometry{
		"s":        {SEdges: even},
		"free s":   {SEdges: free},
		"axis":     {SEdges: even, MuEdges: []float64{0, 0.25, 0.5, 0.75, 1}},
		"midpoint": {SEdges: free, MuEdges: []float64{0, 0.5, 1}, Midpoint: true, Observer: [3]float64{-30, 20, 5}},
		"periodic": {SEdges: even, MuEdges: []float64{0.1, 0.3, 0.9}, Side: [3]float64{110, 120, 130}},
	}
}

func randomLinks(random *rand.Rand, n int) ([]Link, *Links) {
	list, links := make([]Link, n), new(Links)
	links.Resize(n)
	for i := range list {
		link := Link{HeadID: random.Uint32N(40), TailID: random.Uint32N(40), Weight: float32(random.NormFloat64()), Tag: uint32(i)}
		for axis := range 3 {
			link.Head[axis], link.Tail[axis] = 110*random.Float32()*random.Float32(), 110*random.Float32()*random.Float32()
		}
		list[i] = link
		links.Set(i, link)
	}
	return list, links
}

// exactBin bins a pair in float64; it returns -1 outside the bins.
func exactBin(g Geometry, a, b [3]float32, rows int) (sBin, bin int) {
	var s2, along, sight2 float64
	for axis := range 3 {
		d, sight := float64(b[axis])-float64(a[axis]), float64(axis/2)
		if side := g.Side[axis]; side > 0 {
			d = math.Remainder(d, side)
		}
		if g.Midpoint {
			sight = float64(a[axis]+b[axis])/2 - g.Observer[axis]
		}
		s2, along, sight2 = s2+d*d, along+d*sight, sight2+sight*sight
	}
	if sBin = sort.SearchFloat64s(g.SEdges, math.Sqrt(s2)) - 1; sBin < 0 || sBin >= rows {
		return -1, -1
	}
	if g.MuEdges == nil {
		return sBin, sBin
	}
	muBin, muBins := sort.SearchFloat64s(g.MuEdges, math.Abs(along)/math.Sqrt(s2*sight2))-1, len(g.MuEdges)-1
	if muBin < 0 || muBin >= muBins {
		return -1, -1
	}
	return sBin, sBin*muBins + muBin
}

func exactHits(g Geometry, o Output, first Link, others []Link) (want Hits) {
	for _, link := range others {
		extra, bins := exactBin(g, first.Head, link.Head, o.Rows)
		if bins < 0 || link.HeadID == first.HeadID {
			continue
		}
		if o.Stride > 0 {
			column, bin := exactBin(g, first.Tail, link.Tail, len(g.SEdges)-1)
			if bin < 0 || link.HeadID == first.TailID || link.TailID == first.HeadID || link.TailID == first.TailID {
				continue
			}
			bins, extra = bins*o.Stride+bin, extra*(len(g.SEdges)-1)+column
		}
		if o.Tags {
			extra = int(link.Tag)
		}
		want.Bins, want.Extra = append(want.Bins, uint32(bins)), append(want.Extra, uint32(extra))
		want.Weights = append(want.Weights, first.Weight*link.Weight)
	}
	return want
}

func TestHitsEqualThoseOfFloat64(t *testing.T) {
	eachKernel(t, func(t *testing.T, code count.Kernel) {
		for name, g := range geometries() {
			random, k, total := rand.New(rand.NewPCG(1, 1)), New(code, g), 0
			for _, o := range []Output{{Rows: 3, Stride: 100, Tags: true}, {Rows: 2, Stride: MaxBins, Cells: true}, {Rows: 3, Tags: true}} {
				for _, n := range []int{1, 2, 8, 9, 10, 16, 17, 18, 34, 100, 513} {
					list, links := randomLinks(random, n)
					k.SetOutput(o)
					k.Clear()
					near := Bounds{Centre: list[0].Head, Half: [3]float32{1, 2, 3}}
					k.Gather(links, 1, (n+1)/2, near, 55)
					k.Gather(links, (n+1)/2, n, near, 55)
					var got Hits
					k.Bin(&list[0], &got)
					want := exactHits(g, o, list[0], list[1:])
					if !slices.Equal(got.Bins, want.Bins) || !slices.Equal(got.Weights, want.Weights) || !slices.Equal(got.Extra, want.Extra) {
						t.Errorf("%s, %+v, %d links: got %v, want %v", name, o, n, got, want)
					}
					total += len(want.Bins)
				}
			}
			if total < 50 {
				t.Errorf("%s: only %d hits were compared", name, total)
			}
		}
	})
}

func TestPairsAtOnePlaceAndAlongTheSight(t *testing.T) {
	eachKernel(t, func(t *testing.T, code count.Kernel) {
		k, links := New(code, Geometry{SEdges: []float64{0, 2, 4}, MuEdges: []float64{0, 0.5, 1}}), new(Links)
		links.Resize(2)
		links.Set(0, Link{HeadID: 1})
		links.Set(1, Link{HeadID: 2, Head: [3]float32{0, 0, 3}})
		k.SetOutput(Output{Rows: 2})
		k.Gather(links, 0, 2, Bounds{}, 4)
		var hits Hits
		if k.Bin(&Link{}, &hits); !slices.Equal(hits.Bins, []uint32{0, 3}) {
			t.Errorf("s = 0 and mu = 1 fall in bins %v, want 0 and 3", hits.Bins)
		}
	})
}

func TestOuterProducts(t *testing.T) {
	eachKernel(t, func(t *testing.T, code count.Kernel) {
		random, k := rand.New(rand.NewPCG(2, 2)), New(code, geometries()["axis"])
		heads, tails := make([][4]float32, 12), make([][4]float32, 12)
		for i := range 4 * 12 {
			heads[i/4][i%4], tails[i/4][i%4] = random.Float32(), random.Float32()
		}
		list, links := randomLinks(random, 500)
		k.SetOutput(Output{Rows: 3, Stride: MaxBins, Cells: true})
		k.Gather(links, 0, 500, Bounds{}, 1000)
		got, want := make([][16]float32, 9), make([][16]float64, 9)
		var hits Hits
		for first := range 10 {
			k.Bin(&list[first], &hits)
			k.AddOuter(got, heads, tails, len(hits.Bins))
			for i := range 16 * len(hits.Bins) {
				bins := hits.Bins[i/16]
				want[hits.Extra[i/16]][i%16] += float64(hits.Weights[i/16] * heads[bins>>16][i%16/4] * tails[bins&0xffff][i%4])
			}
		}
		for i := range 9 * 16 {
			if g, w := got[i/16][i%16], want[i/16][i%16]; w == 0 || math.Abs(float64(g)-w) > 1e-4 {
				t.Fatalf("element %d is %g, want %g", i, g, w)
			}
		}
	})
}
