package text

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"xicov/io/internal/tabular"
)

// The layout is told from the first lines.
const (
	sampleRows  = 200
	sampleBytes = 1 << 18 // of rows, for a wide matrix
	maxPreamble = 1 << 24
)

// line is one of the first lines that are not blank.
type line struct {
	text    []byte
	number  int
	offset  int64
	comment bool
}

// sample returns the first lines.
func (c *content) sample() (lines []line, err error) {
	b, err := c.from(0)
	rows, size := 0, 0
	for number := 1; err == nil; {
		var block, text []byte
		if block, err = b.next(); len(block) == 0 {
			break
		}
		for rest := block; len(rest) > 0; number++ {
			offset := b.offset + int64(len(block)-len(rest))
			if rows >= sampleRows || size >= sampleBytes && rows >= 4 {
				return lines, nil
			}
			if offset > maxPreamble && rows == 0 {
				return nil, fmt.Errorf("there is no row of numbers in the first %d bytes", maxPreamble)
			}
			text, rest = c.cut(rest)
			if text = bytes.TrimPrefix(text, byteOrderMark); len(trim(text)) == 0 {
				continue
			}
			l := line{text: bytes.Clone(text), number: number, offset: offset, comment: isComment(text) || rows == 0 && otherComment.Match(text)}
			if lines = append(lines, l); !l.comment && bytes.ContainsAny(text, "0123456789") {
				rows, size = rows+1, size+len(text)
			}
		}
	}
	return lines, err
}

var (
	byteOrderMark = []byte("\ufeff")
	// Above the rows, the comments of MATLAB, Fortran, C and IPAC tables are known too.
	otherComment = regexp.MustCompile(`^\s*(%|!|//|\\)`)
	commentLead  = regexp.MustCompile(`^[\s#%!/]*((?i:columns?|fields)\s*[:=])?`)
	// A name may be followed by its unit or its place: RA[deg], x (Mpc/h), x(1).
	annotated = regexp.MustCompile(`^(\w+)\s*(\[.*\]|\(.*\))$`)
	unitAlone = regexp.MustCompile(`^(\[.*\]|\(.*\))$`)
)

// isHeader reports whether fields are words, one for each column.
func (s *shape) isHeader(fields [][]byte) bool {
	n := filled(fields)
	if n < s.filled || n > s.fields {
		return false
	}
	words := 0
	for i, field := range fields[:n] {
		if _, value := parseValue(field, s.mark); s.numeric[i] && len(field) > 0 {
			if value || field[0] == '#' || looksNumeric.Match(field) {
				return false
			}
			if words++; digitFirst.Match(field) { // as 2MASS_J does, but so does 12.5deg
				words -= 2
			}
		}
	}
	return words > 0
}

// These match what may be a number that went wrong.
var (
	looksNumeric = regexp.MustCompile(`^[-+]?[.,]?\d[-+\d.,eEdD' ]*$|^\*+$`)
	digitFirst   = regexp.MustCompile(`^[-+]?\.?\d`)
)

// isRow reports whether fields are a whole row.
func (s *shape) isRow(fields [][]byte) bool {
	if len(fields) < s.filled || filled(fields) > s.fields {
		return false
	}
	values := 0
	for i, field := range fields[:filled(fields)] {
		if s.numeric[i] && len(field) > 0 {
			if _, ok := parseValue(field, s.mark); !ok && !s.holdsNumber(field) {
				return false
			}
			values++
		}
	}
	return values > 0
}

// isTitle reports whether fields cannot be a row, not even a damaged one.
func (s *shape) isTitle(fields [][]byte) bool {
	n := filled(fields)
	if n == 0 || s.isHeader(fields) {
		return true
	}
	_, value := parseValue(fields[0], s.mark)
	return (n < s.filled || n > s.fields) && !value && !looksNumeric.Match(fields[0]) && 2*s.countNumbers(fields) < n
}

// firstRow returns the index of the line at which the rows begin. Whatever is
// above a header is a title; below it, all is a row that could be one.
func (s *shape) firstRow(lines []line) int {
	first, headed := 0, false
	for i, l := range lines {
		switch fields, err := s.split(nil, l.text); {
		case l.comment || err == nil && filled(fields) == 0:
		case err != nil:
			continue
		case s.isRow(fields):
			return first
		case s.isHeader(s.nameFields(l)):
			first, headed = i, true
		case headed || !s.isTitle(fields):
			continue
		}
		if first == i {
			first++
		}
	}
	return first
}

// nameFields splits a line that may hold names.
func (s *shape) nameFields(l line) [][]byte {
	text := l.text
	if l.comment {
		text = text[len(commentLead.Find(text)):]
	}
	fields, _ := s.split(nil, text)
	if s.delimiter != blanks && (!l.comment || len(fields) > 1) {
		return fields
	}
	if listed, _ := (dialect{delimiter: ','}).split(nil, text); l.comment && len(listed) > 1 && len(listed) == s.fields {
		return listed
	}
	fields, _ = splitBlanks(nil, text)
	if len(fields) != s.fields {
		fields = slices.DeleteFunc(fields, unitAlone.Match)
	}
	return fields
}

// header is a line that may name the columns.
type header struct {
	line
	columns []tabular.Column
}

// headers returns the lines above the rows that may name them, the likeliest first.
func (s *shape) headers(above []line) []header {
	var plain, commented []header
	for _, l := range above {
		fields := s.nameFields(l)
		if s.fields > 0 && !s.isHeader(fields) {
			continue
		}
		names := make([]string, filled(fields))
		for i := range names {
			names[i] = strings.Trim(strings.TrimFunc(string(fields[i]), isSpace), "'")
		}
		if h := (header{l, s.columns(names)}); l.comment {
			commented = append(commented, h)
		} else {
			plain = append(plain, h)
		}
	}
	slices.Reverse(commented)
	return append(plain, commented...)
}

func (s *shape) columns(names []string) []tabular.Column {
	columns := make([]tabular.Column, len(names))
	for i, name := range names {
		if columns[i] = untyped; i < len(s.kinds) {
			columns[i] = s.kinds[i]
		}
		columns[i].Name = name
		if match := annotated.FindStringSubmatch(name); match != nil {
			columns[i].Alias = match[1]
		}
	}
	return columns
}

// contradicts returns a name that h has in another place than columns have.
func (h header) contradicts(columns []tabular.Column) (string, bool) {
	for i, c := range columns {
		if at, err := tabular.Find(h.columns, c.Name); err == nil && at != i {
			return c.Name, true
		}
	}
	return "", false
}

// countsColumns reports whether a row is 0, 1, 2, ... above decimals, as pandas heads a table without names.
func (s *shape) countsColumns(rows []line) bool {
	if len(rows) < 2 || s.delimiter == blanks {
		return false
	}
	fields, _ := s.split(nil, rows[0].text)
	if len(fields) > 0 && len(fields[0]) == 0 {
		fields = fields[1:]
	}
	for i, field := range fields {
		if string(field) != strconv.Itoa(i) {
			return false
		}
	}
	return len(fields) >= 3 && !slices.ContainsFunc(rows[1:], func(l line) bool { return bytes.IndexByte(l.text, s.mark) < 0 })
}
