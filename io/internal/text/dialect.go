package text

import (
	"bytes"
	"regexp"
	"slices"

	"xicov/io/internal/tabular"
)

// shape is what the first rows have in common under one dialect.
type shape struct {
	dialect
	// Most rows have the given number of fields, of which no more than the
	// first `filled` hold anything.
	fields, filled int
	// numeric marks the columns in which most rows have a number.
	numeric []bool
	// kinds describes the columns, without their names.
	kinds []tabular.Column
	// score counts the numbers of those rows, less the words that another delimiter would split.
	score, words int
	// headed is set if a line of words has as many fields.
	headed bool
}

// holdsNumber reports whether a field is a number or a vector of them.
func (d dialect) holdsNumber(field []byte) bool {
	if values := elements(field); values != nil {
		field = values[0]
	}
	_, ok := parseValue(field, d.mark)
	return ok && bytes.ContainsAny(field, "0123456789")
}

func (d dialect) countNumbers(fields [][]byte) (n int) {
	for _, field := range fields {
		if d.holdsNumber(field) {
			n++
		}
	}
	return n
}

func (d dialect) measure(lines []line) shape {
	s := shape{dialect: d}
	var rows [][][]byte
	votes, headers := map[int]int{}, map[int]bool{}
	for _, l := range lines {
		if fields, err := d.split(nil, l.text); !l.comment && err == nil {
			numbers := d.countNumbers(fields)
			if numbers == 0 {
				headers[len(fields)] = headers[len(fields)] || !slices.ContainsFunc(fields, digitFirst.Match)
				continue
			}
			rows = append(rows, fields)
			if votes[len(fields)] += numbers; votes[len(fields)] > votes[s.fields] {
				s.fields = len(fields)
			}
		}
	}
	s.headed = s.fields > 1 && headers[s.fields] && d.delimiter != blanks
	s.numeric, s.kinds = make([]bool, s.fields), slices.Repeat([]tabular.Column{untyped}, s.fields)
	balance := make([]int, s.fields)
	for _, fields := range slices.Backward(rows) {
		if len(fields) != s.fields {
			continue
		}
		s.filled = max(s.filled, filled(fields))
		for i, field := range fields {
			if d.holdsNumber(field) {
				s.score, balance[i] = s.score+1, balance[i]+2
				refine(&s.kinds[i], field)
			} else if len(field) > 0 {
				s.words, balance[i] = s.words+1, balance[i]-1
				if bytes.ContainsAny(field, ",;|\t") {
					s.score--
				}
			}
			s.numeric[i] = balance[i] > 0
		}
	}
	return s
}

var untyped = tabular.Column{Kind: tabular.Untyped, Width: 1}

// refine notes what a field says of its column: that it is a vector, or an identifier.
func refine(c *tabular.Column, field []byte) {
	c.Width = max(len(elements(field)), 1)
	if word, ok := parseWord(field); ok && len(field) >= 16 {
		c.Kind, c.Unsigned = tabular.Integer, c.Unsigned || field[0] != '-' && int64(word) < 0
	}
}

func (s shape) better(other shape) bool {
	switch {
	case s.headed != other.headed:
		return s.headed
	case s.score != other.score:
		return s.score > other.score
	}
	return s.words < other.words
}

var (
	ecsvComma = regexp.MustCompile(`^#\s*delimiter:\s*['"]?,`)
	thousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2},\d{3}$`)
)

// detect returns the dialect under which the lines hold the most numbers, and their shape.
func detect(lines []line) shape {
	if len(lines) > 0 && bytes.HasPrefix(lines[0].text, []byte("# %ECSV")) {
		if slices.ContainsFunc(lines, func(l line) bool { return ecsvComma.Match(l.text) }) {
			return dialect{',', '.'}.measure(lines)
		}
		return dialect{blanks, '.'}.measure(lines)
	}
	best := dialect{blanks, '.'}.measure(lines)
	for _, delimiter := range []byte{blanks, ';', ',', '|', '\t'} {
		if delimiter != blanks && !slices.ContainsFunc(lines, func(l line) bool { return !l.comment && bytes.IndexByte(l.text, delimiter) >= 0 }) {
			continue
		}
		for _, d := range []dialect{{delimiter, '.'}, {delimiter, ','}} {
			if d == best.dialect || d.mark == ',' && !d.hasDecimalCommas(lines) {
				continue
			}
			if s := d.measure(lines); s.better(best) {
				best = s
			}
		}
	}
	return best
}

// hasDecimalCommas reports whether some number has a comma that cannot set off
// thousands. Semicolons are proof enough: they are used where the comma is taken.
func (d dialect) hasDecimalCommas(lines []line) bool {
	return slices.ContainsFunc(lines, func(l line) bool {
		if l.comment || bytes.IndexByte(l.text, ',') < 0 {
			return false
		}
		fields, _ := d.split(nil, l.text)
		return slices.ContainsFunc(fields, func(field []byte) bool {
			return bytes.IndexByte(field, ',') >= 0 && d.holdsNumber(field) && (d.delimiter == ';' || !thousands.Match(field))
		})
	})
}
