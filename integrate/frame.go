package integrate

import (
	"math"
	"sort"

	"xicov/comm"
	"xicov/count"
	"xicov/integrate/internal/kernel"
	"xicov/internal/fault"
	"xicov/survey"
)

// frame is the coordinate system of the sums: centred on the randoms, so that
// float32 goes far, and with a fixed line of sight turned into the z axis.
type frame struct {
	kernel.Geometry
	// axes names the catalogue's axis that each of the frame's stands for.
	axes [3]int
	// half holds the half sides of the cuboid that contains every point.
	half [3]float64
}

func newFrame(c comm.Comm, bins count.Binning, box survey.Box, catalogues []*survey.Points) (*frame, error) {
	f := &frame{axes: [3]int{0, 1, 2}}
	f.SEdges, f.Midpoint = bins.Edges0, bins.Sight == count.Midpoint
	if bins.Mode == count.SMu {
		f.MuEdges = bins.Edges1
	}
	if bins.Sight < count.Z {
		f.axes[2], f.axes[bins.Sight] = int(bins.Sight), 2
	}
	lo, hi := [3]float64{}, [3]float64(box)
	if !box.Periodic() {
		lo, hi = boundsOf(c, catalogues)
	}
	for axis, from := range f.axes {
		f.Side[axis], f.Observer[axis], f.half[axis] = box[from], -(lo[from]+hi[from])/2, (hi[from]-lo[from])/2
	}
	const finest = 1000 // roundings in a bin
	for i, edge := range f.SEdges[1:] {
		if width := edge - f.SEdges[i]; width < finest*f.rounding() {
			return nil, fault.Inputf("the bin from s = %g to %g is too narrow for sums in single precision over a survey of this size; use bins of %.2g or wider",
				f.SEdges[i], edge, 1.05*finest*f.rounding())
		}
	}
	return f, nil
}

func boundsOf(c comm.Comm, catalogues []*survey.Points) (lo, hi [3]float64) {
	for axis := range 3 {
		lo[axis], hi[axis] = math.Inf(1), math.Inf(-1)
	}
	for _, points := range catalogues {
		for i := range points.Len() {
			for axis, x := range points.Position(i) {
				lo[axis], hi[axis] = min(lo[axis], x), max(hi[axis], x)
			}
		}
	}
	comm.Min(c, lo[:])
	comm.Max(c, hi[:])
	return lo, hi
}

// rounding returns the typical error of a coordinate in float32.
func (f *frame) rounding() float64 { return max(f.half[0], f.half[1], f.half[2], 0) * 0x1p-25 }

// reach returns the distance that certainly holds every pair of the first rows bins of s.
func (f *frame) reach(rows int) float32 { return float32(f.SEdges[rows]*(1+1e-5) + 32*f.rounding()) }

func (f *frame) periodic() bool { return f.Side[0] > 0 }

func (f *frame) sBins() int { return len(f.SEdges) - 1 }

func (f *frame) muBins() int { return max(1, len(f.MuEdges)-1) }

func (f *frame) bins() int { return f.sBins() * f.muBins() }

func (f *frame) place(position [3]float64) (at [3]float32) {
	for axis, from := range f.axes {
		at[axis] = float32(position[from] + f.Observer[axis])
	}
	return at
}

func (f *frame) separation(a, b *[3]float32) (x, y, z float64) {
	x, y, z = float64(b[0]-a[0]), float64(b[1]-a[1]), float64(b[2]-a[2])
	if f.periodic() {
		return nearestImage(x, f.Side[0]), nearestImage(y, f.Side[1]), nearestImage(z, f.Side[2])
	}
	return x, y, z
}

func nearestImage(d, side float64) float64 { return d - side*math.RoundToEven(d/side) }

// measure returns a pair's separation and, if it is wanted, its mu^2.
func (f *frame) measure(a, b *[3]float32, wantMu bool) (s, mu2 float64) {
	x, y, z := f.separation(a, b)
	s2 := x*x + y*y + z*z
	if !wantMu || s2 == 0 {
		return math.Sqrt(s2), 0
	}
	if !f.Midpoint {
		return math.Sqrt(s2), z * z / s2
	}
	u, v, w := float64(a[0]+b[0])/2-f.Observer[0], float64(a[1]+b[1])/2-f.Observer[1], float64(a[2]+b[2])/2-f.Observer[2]
	along := x*u + y*v + z*w
	return math.Sqrt(s2), along * along / (s2*(u*u+v*v+w*w) + math.SmallestNonzeroFloat32)
}

// bin returns a pair's (s, mu) bin, or -1.
func (f *frame) bin(a, b *[3]float32) int {
	s, mu2 := f.measure(a, b, f.MuEdges != nil)
	sBin, muBin := locate(f.SEdges, s), 0
	if sBin >= 0 && f.MuEdges != nil {
		muBin = locate(f.MuEdges, math.Sqrt(min(mu2, 1-1e-12)))
	}
	if sBin < 0 || muBin < 0 {
		return -1
	}
	return sBin*f.muBins() + muBin
}

// locate returns the bin [lo, hi) that holds x, or -1.
func locate(edges []float64, x float64) int {
	bins := len(edges) - 1
	if x < edges[0] || x >= edges[bins] {
		return -1
	}
	if guess := min(int(float64(bins)*(x-edges[0])/(edges[bins]-edges[0])), bins-1); edges[guess] <= x && x < edges[guess+1] {
		return guess
	}
	return sort.Search(bins, func(i int) bool { return edges[i+1] > x })
}
