package catalog

import "xicov/survey"

// growth lengthens columns by some rows. A column that is full moves to one of the given capacity.
type growth struct{ rows, capacity int }

// plan foresees the final length from the fraction done, so that most columns are allocated once.
func plan(have, rows int, done float64) growth {
	need := float64(have + rows)
	most := max(1<<25, 8*need) // a wrong forecast must not ask for more than a machine has
	if done >= 1 {
		return growth{rows, have + rows}
	}
	return growth{rows, int(max(min(1.03*need/done, most), 1.2*need))}
}

// extend returns the new end of the column.
func extend[T any](column *[]T, g growth) []T {
	have := len(*column)
	if have+g.rows > cap(*column) {
		larger := make([]T, 0, g.capacity)
		preferHugePages(larger)
		*column = append(larger, *column...)
	}
	*column = (*column)[:have+g.rows]
	return (*column)[have:]
}

// join makes one slab of consecutive pieces, or returns the first that failed.
// It also gives back the room of a forecast that was far too high.
func join(pieces []*Slab) *Slab {
	all := &Slab{spec: pieces[0].spec, span: emptyExtent(), bytes: pieces[0].bytes}
	var points []*survey.Points
	for _, s := range pieces {
		if s.err == nil && s.points.Len() > 0 && len(points) > 0 && len(s.points.Bits) != len(points[0].Bits) {
			s.err = inFile(s.spec.files(), errUnequalBits)
		}
		if s.err != nil {
			return &Slab{err: s.err}
		}
		s.shiftRows(all.rows)
		all.rows += s.rows
		all.span.merge(s.span)
		if s.points.Len() > 0 {
			points = append(points, &s.points)
		}
	}
	if len(points) == 0 {
		all.points = all.spec.noPoints()
		return all
	}
	first := points[0]
	joinColumn(points, func(p *survey.Points) *[]float64 { return &p.X })
	joinColumn(points, func(p *survey.Points) *[]float64 { return &p.Y })
	joinColumn(points, func(p *survey.Points) *[]float64 { return &p.Z })
	joinColumn(points, func(p *survey.Points) *[]float64 { return &p.W })
	joinColumn(points, func(p *survey.Points) *[]int64 { return &p.Row })
	joinColumn(points, func(p *survey.Points) *[]int32 { return &p.Part })
	joinColumn(points, func(p *survey.Points) *[]int32 { return &p.Region })
	for i := range first.Bits {
		joinColumn(points, func(p *survey.Points) *[]uint64 { return &p.Bits[i] })
	}
	for i := range first.Extra {
		joinColumn(points, func(p *survey.Points) *[]float64 { return &p.Extra[i] })
	}
	all.points = *first
	return all
}

// joinColumn moves a column of all the pieces to the first, so that only one column is ever held twice.
func joinColumn[T any](pieces []*survey.Points, column func(*survey.Points) *[]T) {
	first, length := column(pieces[0]), 0
	for _, p := range pieces {
		length += len(*column(p))
	}
	if len(*first) == length && cap(*first) <= length+length/4 {
		return
	}
	var joined []T
	for _, p := range pieces {
		part := column(p)
		copy(extend(&joined, growth{len(*part), length}), *part)
		*part = nil
	}
	*first = joined
}

// shiftRows makes room for the rows that were read before the slab.
func (s *Slab) shiftRows(before int64) {
	if before > 0 {
		for i := range s.points.Row {
			s.points.Row[i] += before
		}
	}
}
