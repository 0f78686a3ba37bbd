package fits

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
)

// emptyPrimary returns a primary unit without data.
func emptyPrimary() []byte {
	return headerOf("SIMPLE", "T", "BITPIX", "8", "NAXIS", "0", "EXTEND", "T")
}

// headerOf makes a header of keywords, each followed by its value.
func headerOf(pairs ...string) (cards []byte) {
	for i := 0; i < len(pairs); i += 2 {
		format := "%-8s= %20s%50s"
		if pairs[i+1][0] == '\'' {
			format = "%-8s= %-70s%s"
		}
		cards = fmt.Appendf(cards, format, pairs[i], pairs[i+1], "")
	}
	cards = append(cards, "END"...)
	return append(cards, bytes.Repeat([]byte(" "), padding(len(cards)))...)
}

func padding(size int) int { return (blockSize - size%blockSize) % blockSize }

// Write writes a binary table of float64 columns, whose names are plain words.
func Write(w io.Writer, names []string, columns [][]float64) error {
	rows, stride := len(columns[0]), 8*len(columns)
	pairs := []string{
		"XTENSION", "'BINTABLE'", "BITPIX", "8", "NAXIS", "2", "NAXIS1", fmt.Sprint(stride), "NAXIS2", fmt.Sprint(rows),
		"PCOUNT", "0", "GCOUNT", "1", "TFIELDS", fmt.Sprint(len(columns)),
	}
	for i, name := range names {
		pairs = append(pairs, fmt.Sprint("TTYPE", i+1), "'"+name+"'", fmt.Sprint("TFORM", i+1), "'D'")
	}
	out := append(emptyPrimary(), headerOf(pairs...)...)
	for row := range rows {
		for _, column := range columns {
			out = binary.BigEndian.AppendUint64(out, math.Float64bits(column[row]))
		}
		if len(out) > 1<<20 {
			if _, err := w.Write(out); err != nil {
				return err
			}
			out = out[:0]
		}
	}
	_, err := w.Write(append(out, make([]byte, padding(rows*stride))...))
	return err
}
