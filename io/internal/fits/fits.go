// Package fits reads FITS binary tables, and 2-D images as tables without names.
//
// cfitsio interprets the headers, but the rows are read here: given a .gz file
// cfitsio would inflate all of it in the memory of every rank, and given a name
// with brackets or a plus sign it would look for an extension.
package fits

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"xicov/io/internal/stream"
	"xicov/io/internal/tabular"
)

// Magic begins every file.
const Magic = "SIMPLE  ="

const (
	cardSize  = 80
	blockSize = 2880
	maxHeader = 4000 * blockSize
)

type table struct {
	tabular.Arrays
	*stream.File
}

func (table) Format() string { return "FITS" }

// Open finds the extension with the given name or number. Without one it takes
// the first table, or else the first image. Closing the Source closes the file.
func Open(file *stream.File, extension string) (tabular.Source, error) {
	var seen []string
	var image func() (tabular.Source, error)
	for number, offset := 0, int64(0); ; number++ {
		cards, err := readCards(file, offset)
		if err != nil {
			return nil, err
		}
		if cards == nil {
			break
		}
		unit, err := interpret(cards, number == 0)
		if err != nil {
			return nil, fmt.Errorf("HDU %d: %w", number, err)
		}
		label := strings.TrimSpace(fmt.Sprintf("%d %s", number, unit.name))
		start := offset + int64(len(cards))
		open := func() (tabular.Source, error) { return unit.open(file, start, label) }
		switch {
		case extension == "" && unit.table, extension == strconv.Itoa(number), extension != "" && strings.EqualFold(extension, unit.name):
			return open()
		case extension == "" && image == nil && unit.array != nil:
			image = open
		}
		seen, offset = append(seen, label), start+max(unit.size, 0)
	}
	switch {
	case image != nil:
		return image()
	case extension == "":
		return nil, errors.New("the FITS file holds no table")
	}
	return nil, fmt.Errorf("there is no extension %s; the HDUs are %s", extension, strings.Join(seen, ", "))
}

func (u hdu) open(file *stream.File, start int64, label string) (_ tabular.Source, err error) {
	if u.array == nil {
		return nil, fmt.Errorf("HDU %s %s", label, u.reason)
	}
	if u.array.Read, err = file.Records(start, u.array.Rows, u.array.Stride); err != nil {
		return nil, err
	}
	return table{tabular.Arrays{u.array}, file}, nil
}

// readCards returns the header that begins at offset, or nil if there are no more.
func readCards(file *stream.File, offset int64) ([]byte, error) {
	var cards []byte
	block := make([]byte, blockSize)
	for len(cards) < maxHeader {
		n, err := file.Fill(block, offset+int64(len(cards)))
		switch {
		case err != nil:
			return nil, err
		case cards == nil && offset > 0 && !bytes.HasPrefix(block[:n], []byte("XTENSION")):
			return nil, nil
		case n < blockSize:
			return nil, stream.ErrShort
		}
		cards = append(cards, block...)
		for at := 0; at < blockSize; at += cardSize {
			if string(block[at:at+8]) == "END     " {
				return cards, nil
			}
		}
	}
	return nil, errors.New("a FITS header has no END")
}

// emptyPrimary returns a primary unit without data, behind which cfitsio accepts an extension.
func emptyPrimary() []byte {
	const card = "%-8s= %20s%50s"
	cards := fmt.Sprintf(card+card+card+"END", "SIMPLE", "T", "", "BITPIX", "8", "", "NAXIS", "0", "")
	return fmt.Appendf(nil, "%-*s", blockSize, cards)
}
