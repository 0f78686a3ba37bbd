// Package text reads tables of text: split by blanks, tabs, commas, semicolons
// or bars; ECSV; in UTF-8, UTF-16 or a code page; plain or through gzip.
//
// The layout is told from the first lines and then holds for all. Blank lines
// and comments are skipped anywhere, and titles above the rows. Any other line
// is a row, and an error if it is not a whole one.
package text

import (
	"errors"
	"fmt"
	"slices"

	"xicov/io/internal/stream"
	"xicov/io/internal/tabular"
)

// Options say how to name the columns.
type Options struct {
	// Names, if given, go before those in the file. NamesKey is what the user calls them.
	Names    []string
	NamesKey string
	// Fits chooses among the lines that could be the header. Without it the likeliest is taken.
	Fits func([]tabular.Column) bool
}

type table struct {
	*content
	dialect
	columns []tabular.Column
	start   int64 // the offset of the first row, or -1 if there is none
}

// Open reads the first lines. Closing the Source closes the file.
func Open(file *stream.File, options Options) (tabular.Source, error) {
	c, err := newContent(file)
	if err != nil {
		return nil, err
	}
	lines, err := c.sample()
	if err != nil {
		return nil, err
	}
	s := detect(lines)
	first := s.firstRow(lines)
	if s.fields == 0 {
		if first, err = s.withoutNumbers(lines); err != nil {
			return nil, err
		}
	}
	t := &table{content: c, dialect: s.dialect, start: -1}
	rows := slices.DeleteFunc(slices.Clone(lines[first:]), func(l line) bool { return l.comment })
	if len(rows) > 0 {
		t.start = rows[0].offset
	}
	headers := s.headers(lines[:first])
	if len(headers) == 0 && s.countsColumns(rows) {
		return nil, fmt.Errorf("line %d may be a row or the numbers of the columns; remove it, or write its numbers with decimals", rows[0].number)
	}
	if t.columns, err = s.name(headers, lines[:first], options); err != nil {
		return nil, err
	}
	return t, nil
}

// withoutNumbers accepts a header with no rows below it, and returns the number of lines.
func (s *shape) withoutNumbers(lines []line) (int, error) {
	plain := slices.DeleteFunc(slices.Clone(lines), func(l line) bool { return l.comment })
	switch {
	case len(lines) == 0:
		return 0, errors.New("the file has only blank lines")
	case len(plain) > 1:
		return 0, fmt.Errorf("line %d: %s is not a row of numbers", plain[1].number, quote(plain[1].text))
	}
	for _, delimiter := range []byte{',', ';', '|'} {
		if slices.Contains(lines[len(lines)-1].text, delimiter) {
			s.delimiter = delimiter
		}
	}
	return len(lines), nil
}

// name returns the columns, which have no names if neither the options nor a header give them.
func (s *shape) name(headers []header, above []line, options Options) ([]tabular.Column, error) {
	if n := len(options.Names); n > 0 {
		if s.fields > 0 && (n < s.filled || n > s.fields) {
			return nil, fmt.Errorf("the rows have %d columns, but %s names %d", s.filled, options.NamesKey, n)
		}
		columns := s.columns(options.Names)
		for _, h := range headers {
			// A comment may be a sentence that happens to hold one of the names.
			if name, ok := h.contradicts(columns); ok && (!h.comment || options.Fits != nil && options.Fits(h.columns)) {
				return nil, fmt.Errorf("line %d has %s in another place than %s has; mend or remove %[3]s", h.number, name, options.NamesKey)
			}
		}
		return columns, nil
	}
	fitting := slices.DeleteFunc(slices.Clone(headers), func(h header) bool { return options.Fits == nil || !options.Fits(h.columns) })
	for _, h := range fitting {
		if name, ok := h.contradicts(fitting[0].columns); ok && h.comment == fitting[0].comment {
			return nil, fmt.Errorf("lines %d and %d could both be the header, and have %s in different places; remove one", h.number, fitting[0].number, name)
		}
	}
	if headers = append(fitting, headers...); len(headers) > 0 {
		return headers[0].columns, nil
	}
	if n := len(above); n > 0 && options.NamesKey != "" && !above[n-1].comment {
		return nil, fmt.Errorf("line %d has %d names, but the rows have %d columns; mend it, or name the columns in %s",
			above[n-1].number, filled(s.nameFields(above[n-1])), s.filled, options.NamesKey)
	}
	return s.columns(make([]string, s.filled)), nil
}

func (t *table) Format() string { return "text" }

func (t *table) Columns() []tabular.Column { return t.columns }

func (t *table) Close() { t.file.Close() }

// Rows counts the lines of the first few blocks, and scales them to the size of the file.
func (t *table) Rows([]tabular.Need) (rows int64, exact bool, err error) {
	if t.start < 0 {
		return 0, true, nil
	}
	b, err := t.from(t.start)
	if err != nil {
		return 0, false, err
	}
	for range 16 {
		block, err := b.next()
		if err != nil || len(block) == 0 {
			return rows, true, err
		}
		for len(block) > 0 {
			var line []byte
			if line, block = t.cut(block); len(trim(line)) > 0 && !isComment(line) {
				rows++
			}
		}
	}
	return int64(float64(rows) * float64(t.file.Size) / float64(t.file.Position())), false, nil
}

// quote shows the start of a text in a message.
func quote(text []byte) string {
	const most = 40
	if text = trim(text); len(text) > most {
		return fmt.Sprintf("%q...", text[:most])
	}
	return fmt.Sprintf("%q", text)
}
