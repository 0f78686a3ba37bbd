package tabular

import (
	"fmt"
	"math"
	"slices"
)

// MaxRecord is the most bytes that a row may have.
const MaxRecord = 1 << 26

// Array is a run of binary records of one length.
type Array struct {
	Name   string // for messages
	Fields []Field
	Rows   int64
	Stride int
	// Read fills records from the given row on. Its calls come in the order of the rows.
	Read func(row int64, records []byte) error
}

// Arrays is a table whose columns are the fields of some arrays, in turn.
// It has all the methods of a Source but Format and Close.
type Arrays []*Array

// Columns implements Source.
func (t Arrays) Columns() []Column {
	var columns []Column
	for _, a := range t {
		for i := range a.Fields {
			columns = append(columns, a.Fields[i].Column())
		}
	}
	return columns
}

func (t Arrays) locate(column int) (*Array, *Field) {
	for _, a := range t {
		if column < len(a.Fields) {
			return a, &a.Fields[column]
		}
		column -= len(a.Fields)
	}
	panic("tabular: no such column")
}

// Rows implements Source. The arrays that are not needed may have other lengths.
func (t Arrays) Rows(needs []Need) (rows int64, exact bool, err error) {
	first, _ := t.locate(needs[0].Column)
	for _, need := range needs {
		switch a, _ := t.locate(need.Column); {
		case a.Rows != first.Rows:
			return 0, false, fmt.Errorf("column %s has %d rows, but %s has %d", a.Name, a.Rows, first.Name, first.Rows)
		case a.Stride > MaxRecord:
			return 0, false, fmt.Errorf("a row has %d bytes; the limit is %d", a.Stride, MaxRecord)
		case a.Rows < 0 || a.Stride <= 0 || a.Rows > math.MaxInt64/2/int64(a.Stride):
			return 0, false, fmt.Errorf("the header is damaged: it gives %d rows of %d bytes", a.Rows, a.Stride)
		}
	}
	return first.Rows, true, nil
}

// Scan implements Source.
func (t Arrays) Scan(share Share, needs []Need, yield func(*Batch) error) error {
	rows, _, err := t.Rows(needs)
	if err != nil {
		return err
	}
	var used []*Array
	widest := 0
	owner, fields := make([]*Array, len(needs)), make([]*Field, len(needs))
	for i, need := range needs {
		if owner[i], fields[i] = t.locate(need.Column); !slices.Contains(used, owner[i]) {
			used, widest = append(used, owner[i]), max(widest, owner[i].Stride)
		}
	}
	lo, hi := share.Range(rows)
	step := min(int64(BatchRows(widest)), hi-lo)
	b, buffer := NewBatch(needs, int(step)), make([]byte, int(step)*widest)
	for row := lo; row < hi; row += step {
		b.Resize(int(min(step, hi-row)))
		b.Done = float64(row+int64(b.Rows)-lo) / float64(hi-lo)
		b.Where = func(i int) string { return fmt.Sprintf("row %d (counting from 1)", row+int64(i)+1) }
		for _, a := range used {
			records := buffer[:b.Rows*a.Stride]
			if err := a.Read(row, records); err != nil {
				return err
			}
			for i, need := range needs {
				if owner[i] != a {
					continue
				}
				if at, err := fields[i].decode(records, a.Stride, need, b.Values[i]); err != nil {
					return fmt.Errorf("%s: column %s %w", b.Where(at), need.Label(t.Columns()), err)
				}
			}
		}
		if err := yield(b); err != nil {
			return err
		}
	}
	return nil
}
