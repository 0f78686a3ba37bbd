package decomp

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"xicov/comm"
	"xicov/count"
	"xicov/survey"
)

// Grouping names the labels by which a catalogue is sorted into pieces. They combine with |.
type Grouping int

// The groupings. A label whose column is nil is 0 for every point.
const (
	Whole    Grouping = 0
	ByPart   Grouping = 1
	ByRegion Grouping = 2
)

// zone says where the points of a piece come from. Of the pairs between two
// ranks, the lower rank counts those of the half of its points that it keeps,
// and the higher rank those of the half that is given to it.
type zone int

const (
	own        zone = iota
	above           // the halo from higher ranks
	belowGiven      // the halo from lower ranks
	belowKept       // the rest of it, which only cross counts need
	zones
)

type label struct{ part, region int32 }

func (by Grouping) label(p *survey.Points, i int) (l label) {
	if by&ByPart != 0 && p.Part != nil {
		l.part = p.Part[i]
	}
	if by&ByRegion != 0 && p.Region != nil {
		l.region = p.Region[i]
	}
	return l
}

// Catalog is what one rank holds of a placed catalogue.
type Catalog struct {
	pieces map[label]*Piece
}

// Piece is a rank's own and halo points of one part and region.
type Piece struct {
	Part, Region int
	// start is the place of its first own point in the catalogue.
	start  int
	points [zones]*survey.Points
	trees  [zones]*count.Tree
	// kept is the half of the own tree that is paired with the higher ranks.
	kept *count.Tree
	// hull is found when it is first needed.
	hull *cuboid
}

// Place distributes p, sorts it into pieces, and fetches their halos. p is left
// with this rank's own points, and must not change while the Catalog is in use;
// placing it again voids the earlier Catalog.
func (d *Domains) Place(ctx context.Context, p *survey.Points, by Grouping) (*Catalog, error) {
	if err := d.Distribute(ctx, p); err != nil {
		return nil, err
	}
	c := &Catalog{pieces: map[label]*Piece{}}
	c.plant(ctx, own, p, by, d.options.Threads)
	if err := comm.Agree(d.comm, ctx.Err()); err != nil || d.comm.Size() == 1 {
		return c, err
	}
	rows := d.borderRows(p, c.halve(p.Len()))
	var halos [zones]survey.Points
	for z := above; z < zones; z++ {
		if err := ship(ctx, d.comm, rows[z], p, &halos[z]); err != nil {
			return nil, err
		}
		rows[z] = nil
	}
	for z := above; z < zones; z++ {
		c.plant(ctx, z, &halos[z], by, d.options.Threads)
	}
	return c, comm.Agree(d.comm, ctx.Err())
}

// halve marks the own points whose pairs with higher ranks are left to those.
func (c *Catalog) halve(points int) []bool {
	given := make([]bool, points)
	for _, piece := range c.pieces {
		var marks []bool
		piece.kept, marks = piece.trees[own].Halve()
		copy(given[piece.start:], marks)
	}
	return given
}

// borderRows lists the rows that go to each zone of each rank.
func (d *Domains) borderRows(p *survey.Points, given []bool) (rows [zones][][]int32) {
	for z := range rows {
		rows[z] = make([][]int32, d.comm.Size())
	}
	me := d.comm.Rank()
	d.visitBorder(p, func(row int32, rank int) {
		z := belowKept
		if rank < me {
			z = above
		} else if given[row] {
			z = belowGiven
		}
		rows[z][rank] = append(rows[z][rank], row)
	})
	return rows
}

// plant sorts p into one zone of the pieces, and builds their trees until ctx is done.
func (c *Catalog) plant(ctx context.Context, z zone, p *survey.Points, by Grouping, threads int) {
	labels, starts := group(p, by)
	pieces := make([]*Piece, len(labels))
	for i, l := range labels {
		pieces[i] = c.Piece(int(l.part), int(l.region))
		c.pieces[l] = pieces[i]
		pieces[i].points[z] = p.Slice(starts[i], starts[i+1])
		if z == own {
			pieces[i].start = starts[i]
		}
	}
	var taken atomic.Int64
	build := func() {
		for i := int(taken.Add(1)) - 1; i < len(pieces) && ctx.Err() == nil; i = int(taken.Add(1)) - 1 {
			pieces[i].trees[z] = count.NewTree(pieces[i].points[z])
		}
	}
	var helpers sync.WaitGroup
	for range min(threads, len(pieces)) - 1 {
		helpers.Go(build)
	}
	build()
	helpers.Wait()
}

// group makes the points of each label consecutive, and says where each starts.
func group(p *survey.Points, by Grouping) (labels []label, starts []int) {
	if p.Len() == 0 {
		return nil, nil
	}
	if (by&ByPart == 0 || p.Part == nil) && (by&ByRegion == 0 || p.Region == nil) {
		return []label{{}}, []int{0, p.Len()}
	}
	index := map[label]int32{}
	keys := make([]int32, p.Len())
	for i := range keys {
		l := by.label(p, i)
		key, seen := index[l]
		if !seen {
			key = int32(len(labels))
			index[l], labels = key, append(labels, l)
		}
		keys[i] = key
	}
	order, starts := sortByKey(keys, len(labels))
	if len(labels) > 1 {
		p.Permute(order)
	}
	return labels, starts
}

// Piece returns the piece with these labels, which is empty if this rank has none of its points.
func (c *Catalog) Piece(part, region int) *Piece {
	if piece := c.pieces[label{int32(part), int32(region)}]; piece != nil {
		return piece
	}
	return &Piece{Part: part, Region: region}
}

// Pieces returns the pieces that have own or halo points on this rank, by part and then region.
func (c *Catalog) Pieces() []*Piece {
	return slices.SortedFunc(maps.Values(c.pieces), func(a, b *Piece) int {
		return cmp.Or(cmp.Compare(a.Part, b.Part), cmp.Compare(a.Region, b.Region))
	})
}

// HaloLen returns the number of other ranks' points that this rank holds.
func (c *Catalog) HaloLen() int {
	var n int
	for _, piece := range c.pieces {
		for _, p := range piece.points[above:] {
			if p != nil {
				n += p.Len()
			}
		}
	}
	return n
}
