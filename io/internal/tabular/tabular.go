// Package tabular is what the readers of all formats share: a Source of named
// columns, from which a caller scans the values it needs in batches of rows.
// Errors do not name the file; the caller does.
package tabular

import (
	"fmt"
	"math/bits"
	"strconv"
	"strings"
)

// Kind is the sort of value in a column.
type Kind int

// The kinds. Booleans are integers. The columns of a text file are Untyped,
// but for integers that are too long for float64.
const (
	Other Kind = iota
	Float
	Integer
	Text
	Untyped
)

// Column describes one column.
type Column struct {
	// Name is "" if the file gives none. Alias is a second name, if there is one.
	Name, Alias string
	Kind        Kind
	// Width is the number of values in a row.
	Width int
	// Unsigned says that the top bit of an Integer is not a sign.
	Unsigned bool
}

// As is the form in which values are wanted.
type As int

// The forms.
const (
	// Number gives Values.Numbers, with NaN for a missing value.
	Number As = iota
	// Whole64 gives Values.Words that hold exact integers in two's complement.
	Whole64
	// Bits is like Whole64, but pads a narrower integer with zeros.
	Bits
	// Match gives Values.Numbers that are 1 where the column equals Need.Text, else 0.
	Match
)

// Need asks for one value of each row.
type Need struct {
	Column, Element int
	As              As
	Text            string
}

// Label names the needed value in a message.
func (n Need) Label(columns []Column) string {
	c := columns[n.Column]
	name := c.Name
	if name == "" {
		name = strconv.Itoa(n.Column + 1)
	}
	if c.Width > 1 {
		return fmt.Sprintf("%s[%d]", name, n.Element)
	}
	return name
}

// Values holds what one Need gave, in one of the two slices.
type Values struct {
	Numbers []float64
	Words   []uint64
}

// Batch is a run of rows. The receiver may overwrite its values, and must not keep them.
type Batch struct {
	Rows int
	// Values has an entry for each Need.
	Values []Values
	// Done is the fraction of the share that has been read, this batch included.
	Done float64
	// Where names a row of the batch in a message: "row 3", "line 5". It may be slow.
	Where func(row int) string
}

// NewBatch returns a batch with room for the given number of rows.
func NewBatch(needs []Need, rows int) *Batch {
	b := &Batch{Values: make([]Values, len(needs))}
	for i, need := range needs {
		if need.As == Whole64 || need.As == Bits {
			b.Values[i].Words = make([]uint64, rows)
		} else {
			b.Values[i].Numbers = make([]float64, rows)
		}
	}
	return b
}

// Resize sets the number of rows, up to that given to NewBatch.
func (b *Batch) Resize(rows int) {
	b.Rows = rows
	for i := range b.Values {
		if v := &b.Values[i]; v.Words != nil {
			v.Words = v.Words[:rows]
		} else {
			v.Numbers = v.Numbers[:rows]
		}
	}
}

// BatchRows returns how many rows of the given size make a batch that stays in the cache.
func BatchRows(bytesPerRow int) int { return min(max((1<<20)/max(bytesPerRow, 1), 1), 1<<14) }

// Share is the part of a file from the fraction Lo/Of to Hi/Of. Shares that
// meet leave no row out and have none in common.
type Share struct{ Lo, Hi, Of int64 }

// Whole returns the share that is all of a file.
func Whole() Share { return Share{0, 1, 1} }

// Range returns the share's part of n items.
func (s Share) Range(n int64) (lo, hi int64) {
	scale := func(at int64) int64 {
		high, low := bits.Mul64(uint64(n), uint64(at))
		quotient, _ := bits.Div64(high, low, uint64(s.Of))
		return int64(quotient)
	}
	return scale(s.Lo), scale(s.Hi)
}

// Source is an open table.
type Source interface {
	// Format names the file's format.
	Format() string
	Columns() []Column
	// Rows returns the length of the needed columns, or an estimate of it.
	Rows(needs []Need) (rows int64, exact bool, err error)
	// Scan passes the rows of a share to yield, in order, until it fails. It is called once.
	Scan(share Share, needs []Need, yield func(*Batch) error) error
	Close()
}

// MissingError says that no column has a name.
type MissingError struct {
	Name    string
	Columns []Column
}

func (e *MissingError) Error() string {
	return fmt.Sprintf("there is no column %s; the columns are %s", e.Name, Names(e.Columns))
}

// Find returns the index of the column with the given name, in any letter case if that is unambiguous.
func Find(columns []Column, name string) (int, error) {
	for _, equal := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		var matches []Column
		index := -1
		for i, c := range columns {
			if name != "" && (equal(c.Name, name) || equal(c.Alias, name)) {
				matches, index = append(matches, c), i
			}
		}
		switch {
		case len(matches) == 1:
			return index, nil
		case len(matches) > 1:
			return -1, fmt.Errorf("the name %s is ambiguous: it fits the columns %s", name, Names(matches))
		}
	}
	return -1, &MissingError{name, columns}
}

// Names lists the columns' names in a message.
func Names(columns []Column) string {
	const most = 200
	var names []string
	for _, c := range columns[:min(len(columns), most)] {
		if quoted := strconv.Quote(c.Name); c.Name == "" || strings.ContainsAny(quoted, `\, `) {
			c.Name = quoted
		}
		names = append(names, c.Name)
	}
	if len(columns) > most {
		names = append(names, fmt.Sprintf("and %d more", len(columns)-most))
	}
	return strings.Join(names, ", ")
}
