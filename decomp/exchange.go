package decomp

import (
	"context"
	"slices"

	"xicov/comm"
	"xicov/count"
	"xicov/internal/fault"
	"xicov/survey"
)

// Distribute moves the points of a catalogue to the ranks that own them. It
// replaces the columns of p one by one, so that only one is ever held twice.
// After an error p is void.
func (d *Domains) Distribute(ctx context.Context, p *survey.Points) error {
	if err := comm.Agree(d.comm, checkSize(p.Len())); err != nil || d.comm.Size() == 1 {
		return err
	}
	alignColumns(d.comm, p)
	owners := make([]int32, p.Len())
	for i := range owners {
		owners[i] = int32(d.Owner(p.Position(i)))
	}
	order, starts := sortByKey(owners, d.comm.Size())
	rows := make([][]int32, d.comm.Size())
	for rank := range rows {
		rows[rank] = order[starts[rank]:starts[rank+1]]
	}
	return ship(ctx, d.comm, rows, p, p)
}

// Halo returns the other ranks' points within reach of this rank's domain, each
// once and at its own position. p must have been distributed.
func (d *Domains) Halo(ctx context.Context, p *survey.Points) (*survey.Points, error) {
	alignColumns(d.comm, p)
	rows := make([][]int32, d.comm.Size())
	d.visitBorder(p, func(row int32, rank int) { rows[rank] = append(rows[rank], row) })
	halo := new(survey.Points)
	return halo, ship(ctx, d.comm, rows, p, halo)
}

// visitBorder calls visit for each point of p and each other rank within its reach.
func (d *Domains) visitBorder(p *survey.Points, visit func(row int32, rank int)) {
	var row int32
	visitRank := func(rank int) { visit(row, rank) }
	for ; int(row) < p.Len(); row++ {
		at := p.Position(int(row))
		d.visitNear(&cuboid{at, at}, 0, d.comm.Size(), visitRank)
	}
}

func checkSize(points int) error {
	if points > count.MaxPoints {
		return fault.Inputf("one rank would hold %d points of a catalogue, and the limit is %d: use more ranks", points, count.MaxPoints)
	}
	return nil
}

// sortByKey returns the indices in order of their keys, which are below n, and where each key starts.
func sortByKey(keys []int32, n int) (order []int32, starts []int) {
	starts = make([]int, n+1)
	for _, key := range keys {
		starts[key+1]++
	}
	for key := range n {
		starts[key+1] += starts[key]
	}
	order, next := make([]int32, len(keys)), slices.Clone(starts)
	for i, key := range keys {
		order[next[key]] = int32(i)
		next[key]++
	}
	return order, starts
}

// alignColumns gives p every column that it has on any rank: one that read no
// rows cannot be expected to know them.
func alignColumns(c comm.Comm, p *survey.Points) {
	has := []int64{int64(len(p.W)), int64(len(p.Row)), int64(len(p.Part)), int64(len(p.Region)), int64(len(p.Bits)), int64(len(p.Extra))}
	comm.Max(c, has)
	p.X, p.Y, p.Z = aligned(p.X, true, 0, 0), aligned(p.Y, true, 0, 0), aligned(p.Z, true, 0, 0)
	p.W, p.Row = aligned(p.W, has[0] > 0, p.Len(), 1), aligned(p.Row, has[1] > 0, p.Len(), 0)
	p.Part, p.Region = aligned(p.Part, has[2] > 0, p.Len(), 0), aligned(p.Region, has[3] > 0, p.Len(), 0)
	if p.Len() == 0 {
		p.Bits, p.Extra = slices.Repeat([][]uint64{{}}, int(has[4])), slices.Repeat([][]float64{{}}, int(has[5]))
	}
}

func aligned[T comm.Element](column []T, wanted bool, n int, fallback T) []T {
	switch {
	case !wanted:
		return nil
	case column == nil:
		return slices.Repeat([]T{fallback}, n)
	}
	return column
}

// shipment sends rows[r] to rank r, a column at a time.
type shipment struct {
	ctx      context.Context
	comm     comm.Comm
	rows     [][]int32
	incoming []int64
	sent     int
	received int
	err      error
}

// ship fills to, which may be from, with the rows that the ranks send here.
func ship(ctx context.Context, c comm.Comm, rows [][]int32, from, to *survey.Points) error {
	s := &shipment{ctx: ctx, comm: c, rows: rows}
	outgoing := make([]int64, len(rows))
	for rank := range rows {
		outgoing[rank] = int64(len(rows[rank]))
		if rank != c.Rank() {
			s.sent += len(rows[rank])
		}
	}
	s.incoming = c.AlltoallInt64(outgoing)
	for _, n := range s.incoming {
		s.received += int(n)
	}
	s.err = comm.Agree(c, checkSize(s.received))
	// Copies of the lists, which other Points may share, and whose entries are replaced.
	to.Bits, to.Extra = slices.Clone(from.Bits), slices.Clone(from.Extra)
	var floats []float64
	to.X = shipColumn(s, from.X, &floats)
	to.Y = shipColumn(s, from.Y, &floats)
	to.Z = shipColumn(s, from.Z, &floats)
	to.W = shipColumn(s, from.W, &floats)
	for i := range to.Extra {
		to.Extra[i] = shipColumn(s, to.Extra[i], &floats)
	}
	var words []uint64
	for i := range to.Bits {
		to.Bits[i] = shipColumn(s, to.Bits[i], &words)
	}
	to.Row = shipColumn(s, from.Row, new([]int64))
	var labels []int32
	to.Part = shipColumn(s, from.Part, &labels)
	to.Region = shipColumn(s, from.Region, &labels)
	return s.err
}

func shipColumn[T comm.Element](s *shipment, column []T, buffer *[]T) []T {
	if column == nil || s.err != nil {
		return nil
	}
	if s.err = comm.Agree(s.comm, s.ctx.Err()); s.err != nil {
		return nil
	}
	if *buffer == nil {
		*buffer = make([]T, s.sent)
	}
	send, recv := make([][]T, len(s.rows)), make([][]T, len(s.rows))
	arrived := make([]T, s.received)
	freeToSend, freeToReceive := *buffer, arrived
	for rank, rows := range s.rows {
		packed := freeToReceive // what stays here goes straight to its place
		if rank != s.comm.Rank() {
			packed, recv[rank] = freeToSend, freeToReceive[:s.incoming[rank]]
			send[rank], freeToSend = packed[:len(rows)], packed[len(rows):]
		}
		for i, row := range rows {
			packed[i] = column[row]
		}
		freeToReceive = freeToReceive[s.incoming[rank]:]
	}
	comm.Exchange(s.comm, send, recv)
	return arrived
}
