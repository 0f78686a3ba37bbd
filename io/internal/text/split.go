package text

import (
	"bytes"
	"errors"
	"slices"
)

// blanks is the delimiter of fields that are set apart by any run of spaces and tabs.
const blanks = ' '

// dialect is how a file writes its rows.
type dialect struct {
	delimiter byte
	mark      byte // of decimals
}

var errQuote = errors.New("a quotation mark is not closed; a field cannot run over two lines")

// isBlank includes the carriage return of CRLF, the end-of-file mark of DOS.
func isBlank(c byte) bool { return c <= ' ' && blankSet>>c&1 != 0 }

const blankSet uint64 = 1<<' ' | 1<<'\t' | 1<<'\r' | 1<<'\n' | 1<<'\f' | 1<<'\v' | 1<<0x1a

func trim(b []byte) []byte {
	for len(b) > 0 && isBlank(b[0]) {
		b = b[1:]
	}
	for len(b) > 0 && isBlank(b[len(b)-1]) {
		b = b[:len(b)-1]
	}
	return b
}

// isComment reports whether a line is one. A spreadsheet's errors also begin with #, but are cells.
func isComment(line []byte) bool {
	if line = trim(line); len(line) == 0 || line[0] != '#' {
		return false
	}
	return !slices.ContainsFunc([]string{"#N/A", "#VALUE!", "#DIV/0!", "#REF!", "#NUM!", "#NAME?", "#NULL!"}, func(cell string) bool {
		return bytes.HasPrefix(line, []byte(cell))
	})
}

// split appends the fields of a line that is not a comment, without their blanks and quotes.
func (d dialect) split(fields [][]byte, line []byte) ([][]byte, error) {
	if d.delimiter == blanks {
		return splitBlanks(fields, line)
	}
	for {
		for len(line) > 0 && isBlank(line[0]) && line[0] != d.delimiter {
			line = line[1:]
		}
		quoted := 0
		if len(line) > 0 && line[0] == '"' {
			if quoted = closingQuote(line); quoted < 0 {
				return fields, errQuote
			}
		}
		end := bytes.IndexByte(line[quoted:], d.delimiter)
		if end < 0 {
			if comment := bytes.Index(line[quoted:], []byte(" #")); comment >= 0 {
				line = line[:quoted+comment]
			}
			return append(fields, unquote(trim(line))), nil
		}
		fields, line = append(fields, unquote(trim(line[:quoted+end]))), line[quoted+end+1:]
	}
}

func splitBlanks(fields [][]byte, line []byte) ([][]byte, error) {
	for i := 0; ; {
		for i < len(line) && isBlank(line[i]) {
			i++
		}
		if i == len(line) || line[i] == '#' && isComment(line[i:]) {
			return fields, nil
		}
		start := i
		if line[i] == '"' {
			quoted := closingQuote(line[i:])
			if quoted < 0 {
				return fields, errQuote
			}
			i += quoted
		}
		for i < len(line) && !isBlank(line[i]) {
			i++
		}
		fields = append(fields, unquote(line[start:i]))
	}
}

// closingQuote returns the index of the quote that ends the text which b opens, or -1. "" stands for a quote.
func closingQuote(b []byte) int {
	for i := 1; i < len(b); i++ {
		if b[i] == '"' {
			if i+1 == len(b) || b[i+1] != '"' {
				return i
			}
			i++
		}
	}
	return -1
}

func unquote(field []byte) []byte {
	if n := len(field); n >= 2 && field[0] == '"' && field[n-1] == '"' {
		return trim(field[1 : n-1])
	}
	return field
}

// filled returns the number of fields without the empty ones at the end.
func filled(fields [][]byte) int {
	n := len(fields)
	for n > 0 && len(fields[n-1]) == 0 {
		n--
	}
	return n
}

// elements returns the values of a vector as ECSV writes it, [1.0,2.0], or nil for another field.
func elements(field []byte) [][]byte {
	if n := len(field); n < 3 || field[0] != '[' || field[n-1] != ']' {
		return nil
	}
	values := bytes.Split(field, []byte(","))
	for i, v := range values {
		values[i] = bytes.Trim(v, "[] ")
	}
	return values
}
