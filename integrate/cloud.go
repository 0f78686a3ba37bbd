package integrate

import (
	"cmp"
	"math"
	"slices"

	"xicov/comm"
	"xicov/integrate/internal/kernel"
	"xicov/internal/fault"
	"xicov/internal/seeded"
	"xicov/survey"
)

// maxRandoms is the largest random catalogue of a tracer.
const maxRandoms = 1 << 30

// cellsInReach is the number of cells, at most, within which xi falls to 0.
// Finer cells follow xi more closely, and are more often empty.
const cellsInReach = 16

type point struct {
	at     [3]float32
	weight float32
	region uint32
}

// cloud is a whole random catalogue, sorted into the cells of a grid. Its order
// does not depend on how the ranks shared it.
type cloud struct {
	*frame
	points []point
	// firstID keeps the names of two tracers' points apart.
	firstID uint32
	// unit is the catalogue's weight that is stored as 1.
	unit         float64
	weight, mass float64 // the sums of the stored weights, and of their squares
	cells        [3]int
	perLength    [3]float32
	starts       []int32 // of each cell in points
}

// gatherCloud is collective. It leaves out the points without weight.
func gatherCloud(c comm.Comm, f *frame, share *survey.Points, reach float64) (*cloud, error) {
	cl := &cloud{frame: f}
	for i := range share.Len() {
		cl.unit = max(cl.unit, math.Abs(share.Weight(i)))
	}
	cl.unit = comm.Reduce(c, comm.OpMax, cl.unit)
	if n := comm.Total(c, int64(share.Len())); n > maxRandoms {
		return nil, fault.Inputf("there are %d randoms, and the limit is %d; select fewer", n, maxRandoms)
	}
	const words = 5
	mine := make([]float32, 0, words*share.Len())
	for i := range share.Len() {
		if w := share.Weight(i); w != 0 {
			at, region := f.place(share.Position(i)), int32(0)
			if share.Region != nil {
				region = share.Region[i]
			}
			mine = append(mine, at[0], at[1], at[2], float32(w/cl.unit), float32(region))
		}
	}
	n := int(comm.Total(c, int64(len(mine)/words)))
	shares := [][]float32{mine}
	if c.Size() > 1 {
		shares = comm.AllGather(c, mine)
	}
	cl.chooseCells(n, reach)
	cl.sortIntoCells(n, func(yield func(point) bool) {
		for _, values := range shares {
			for v := range slices.Chunk(values, words) {
				yield(point{[3]float32(v), v[3], uint32(v[4])})
			}
		}
	})
	for _, p := range cl.points {
		cl.weight, cl.mass = cl.weight+float64(p.weight), cl.mass+float64(p.weight)*float64(p.weight)
	}
	if n < 4 || cl.weight <= 0 {
		return nil, fault.Inputf("the sums need 4 or more randoms with a positive total weight, and there are %d with %g", n, cl.weight*cl.unit)
	}
	return cl, nil
}

func (cl *cloud) chooseCells(points int, reach float64) {
	for size := reach / cellsInReach; ; size *= 1.1 {
		total := 1.0
		for axis, half := range cl.half {
			along := max(1, math.Floor(min(2*half/size, maxRandoms)))
			cl.cells[axis], cl.perLength[axis] = int(along), float32(along/max(2*half, size/1024))
			total *= along
		}
		if total <= min(float64(2*points+64), maxRandoms) {
			return
		}
	}
}

// cellOf returns a place's cell along each axis.
func (cl *cloud) cellOf(at *[3]float32) (x, y, z int) {
	along := func(axis int) int {
		return max(0, min(int((at[axis]+float32(cl.half[axis]))*cl.perLength[axis]), cl.cells[axis]-1))
	}
	return along(0), along(1), along(2)
}

func (cl *cloud) cellIndex(x, y, z int) int { return (x*cl.cells[1]+y)*cl.cells[2] + z }

func (cl *cloud) sortIntoCells(n int, all func(func(point) bool)) {
	cl.points, cl.starts = make([]point, n), make([]int32, cl.cells[0]*cl.cells[1]*cl.cells[2]+1)
	for p := range all {
		cl.starts[cl.cellIndex(cl.cellOf(&p.at))]++
	}
	for i := range cl.starts[1:] {
		cl.starts[i+1] += cl.starts[i]
	}
	for p := range all {
		end := &cl.starts[cl.cellIndex(cl.cellOf(&p.at))]
		*end--
		cl.points[*end] = p
	}
	for i, end := range cl.starts[1:] {
		slices.SortFunc(cl.points[cl.starts[i]:end], func(a, b point) int {
			if a.at[0] != b.at[0] { // nearly always
				return 2*oneIf(a.at[0] > b.at[0]) - 1
			}
			return cmp.Or(slices.Compare(a.at[:], b.at[:]), cmp.Compare(a.weight, b.weight), cmp.Compare(a.region, b.region))
		})
	}
}

// link joins point i of this cloud to point k of another. Its tag holds their regions.
func (cl *cloud) link(i int, tails *cloud, k int, weight float32) kernel.Link {
	head, tail := &cl.points[i], &tails.points[k]
	return kernel.Link{
		Head: head.at, Tail: tail.at, HeadID: cl.firstID + uint32(i), TailID: tails.firstID + uint32(k),
		Weight: weight, Tag: tagOf(int(head.region), int(tail.region)),
	}
}

func (cl *cloud) weightOf(id uint32) float32 { return cl.points[id-cl.firstID].weight }

func tagOf(head, tail int) uint32 { return uint32(head<<16 | tail) }

func regionsOf(tag uint32) (head, tail int) { return int(tag >> 16), int(tag & 0xffff) }

// neighbourShare estimates the share of all pairs that are closer than radius.
func (cl *cloud) neighbourShare(radius float64) float64 {
	const draws, enough = 1200, 50
	sample := make([]*point, draws)
	stream := seeded.New(0, "neighbours").Stream()
	for i := range sample {
		sample[i] = &cl.points[stream.IntN(len(cl.points))]
	}
	for shrink := 1.0; ; shrink, radius = shrink/8, 2*radius {
		near := 0
		for i, a := range sample {
			for _, b := range sample[:i] {
				if x, y, z := cl.separation(&a.at, &b.at); a != b && x*x+y*y+z*z < radius*radius {
					near++
				}
			}
		}
		if near >= enough {
			return shrink * float64(near) / (draws * (draws - 1) / 2)
		}
	}
}
