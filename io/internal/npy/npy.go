// Package npy reads NumPy's .npy files as tables: a structured array by its
// fields, and a plain array of one or two dimensions as columns without names.
package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"xicov/io/internal/stream"
	"xicov/io/internal/tabular"
)

// Magic begins every file.
const Magic = "\x93NUMPY"

const (
	maxHeader  = 1 << 20
	maxColumns = 1 << 16
)

// The parts of the header, a Python dictionary.
var (
	descrPattern = regexp.MustCompile(`'descr':\s*(?:'([^']*)'|\[(.*)\])`)
	shapePattern = regexp.MustCompile(`'shape':\s*\(([^)]*)\)`)
	orderPattern = regexp.MustCompile(`'fortran_order':\s*True`)
	fieldPattern = regexp.MustCompile(`\(u?'([^']*)',\s*'([^']*)'(?:,\s*\(([^)]*)\))?\),?\s*`)
	typePattern  = regexp.MustCompile(`^([<>|=])([a-zA-Z])(\d{1,7})(?:\[\w+\])?$`)

	errHeader = errors.New("the header of the NumPy file is damaged")
)

type table struct {
	tabular.Arrays
	*stream.File
}

func (table) Format() string { return "NumPy" }

// Open reads the header. Closing the Source closes the file.
func Open(file *stream.File) (tabular.Source, error) {
	header, start, err := readHeader(file)
	if err != nil {
		return nil, err
	}
	descr, shapeText := descrPattern.FindStringSubmatch(header), shapePattern.FindStringSubmatch(header)
	if descr == nil || shapeText == nil {
		return nil, errHeader
	}
	shape, err := dimensions(shapeText[1])
	if err != nil {
		return nil, err
	}
	var arrays tabular.Arrays
	switch structured := descr[1] == ""; {
	case structured && len(shape) == 1:
		arrays, err = structuredArray(descr[2])
	case !structured && (len(shape) == 1 || len(shape) == 2):
		arrays, err = plainArrays(descr[1], append(shape, 1)[1], orderPattern.MatchString(header))
	default:
		err = fmt.Errorf("an array of the shape (%s) is not a table", shapeText[1])
	}
	if err != nil {
		return nil, err
	}
	if len(arrays) > 1 && file.Compressed() {
		return nil, errors.New("an array in Fortran order cannot be read through gzip; unpack the file")
	}
	for _, a := range arrays {
		a.Rows = shape[0]
		if a.Read, err = file.Records(start, a.Rows, a.Stride); err != nil {
			return nil, err
		}
		start += a.Rows * int64(a.Stride)
	}
	return table{arrays, file}, nil
}

func readHeader(file *stream.File) (header string, end int64, err error) {
	var lead [12]byte
	if _, err := file.Fill(lead[:], 0); err != nil {
		return "", 0, err
	}
	start, length := int64(12), int64(binary.LittleEndian.Uint32(lead[8:]))
	if version := lead[len(Magic)]; version == 1 {
		start, length = 10, int64(binary.LittleEndian.Uint16(lead[8:]))
	}
	if length > maxHeader {
		return "", 0, errHeader
	}
	text := make([]byte, length)
	n, err := file.Fill(text, start)
	if err == nil && n < len(text) {
		err = stream.ErrShort
	}
	return string(text), start + length, err
}

func dimensions(tuple string) (shape []int64, err error) {
	for _, text := range strings.FieldsFunc(tuple, func(r rune) bool { return r == ',' || r == ' ' || r == 'L' }) {
		n, err := strconv.ParseUint(text, 10, 48)
		if err != nil {
			return nil, errHeader
		}
		shape = append(shape, int64(n))
	}
	return shape, nil
}

func plainArrays(dtype string, columns int64, fortran bool) (tabular.Arrays, error) {
	field, err := newField(dtype)
	switch {
	case err != nil:
		return nil, err
	case columns > maxColumns:
		return nil, fmt.Errorf("the array has %d columns, more than %d; if those are its rows, transpose it", columns, maxColumns)
	case !fortran:
		field.Width = int(columns)
		return tabular.Arrays{{Fields: field.Split(), Stride: field.Width * field.Size}}, nil
	}
	arrays := make(tabular.Arrays, columns)
	for i := range arrays {
		arrays[i] = &tabular.Array{Fields: []tabular.Field{field}, Stride: field.Size}
	}
	return arrays, nil
}

func structuredArray(list string) (tabular.Arrays, error) {
	if fieldPattern.ReplaceAllString(list, "") != "" {
		return nil, errors.New("the array has nested fields or titles, which are not read; save a flat table")
	}
	a := &tabular.Array{}
	for _, match := range fieldPattern.FindAllStringSubmatch(list, -1) {
		field, err := newField(match[2])
		if err != nil {
			return nil, err
		}
		shape, err := dimensions(match[3])
		for _, n := range shape {
			if field.Width *= int(min(n, maxColumns+1)); field.Width > maxColumns {
				return nil, fmt.Errorf("field %s has more than %d values in a row", match[1], maxColumns)
			}
		}
		if err != nil {
			return nil, err
		}
		field.Name, field.Offset = match[1], a.Stride
		if a.Stride += field.Size * field.Width; field.Name != "" { // padding has no name
			a.Fields = append(a.Fields, field)
		}
	}
	return tabular.Arrays{a}, nil
}

func newField(dtype string) (tabular.Field, error) {
	match := typePattern.FindStringSubmatch(dtype)
	if match == nil {
		return tabular.Field{}, fmt.Errorf("the array holds the type %q, which is not read; save numbers, not Python objects", dtype)
	}
	size, _ := strconv.Atoi(match[3]) // the pattern has checked it
	f := tabular.Field{BigEndian: match[1] == ">", Size: size, Width: 1}
	machine := size == 1 || size == 2 || size == 4 || size == 8
	switch kind := match[2]; {
	case kind == "f" && machine && size > 1:
		f.Type = tabular.IEEE
	case kind == "i" && machine:
		f.Type = tabular.Signed
	case (kind == "u" || kind == "b") && machine:
		f.Type = tabular.Unsigned
	case kind == "S":
		f.Type = tabular.Chars
	case kind == "U":
		f.Type, f.Size = tabular.Runes, 4*size
	}
	return f, nil
}
