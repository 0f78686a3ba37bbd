package hdf5

// #include <hdf5.h>
import "C"

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unsafe"
)

// Value is a type that datasets and attributes hold. Numbers of any width and
// byte order are converted on reading. Strings are written as variable-length
// UTF-8; fixed-length ones can be read too.
type Value interface {
	float64 | float32 | int64 | uint64 | string
}

// Class is the sort of value in a dataset or an attribute.
type Class int

// The classes.
const (
	Other Class = iota
	Float
	Integer
	String
)

// maxElements bounds what is read in one piece, so that a damaged shape is an error.
const maxElements = 1 << 31

func classOf(datatype C.hid_t) Class {
	switch C.H5Tget_class(datatype) {
	case C.H5T_FLOAT:
		return Float
	case C.H5T_INTEGER, C.H5T_ENUM:
		return Integer
	case C.H5T_STRING:
		return String
	}
	return Other
}

func typeOf[T Value](s *session) C.hid_t {
	switch any(*new(T)).(type) {
	case float64:
		return C.H5T_NATIVE_DOUBLE
	case float32:
		return C.H5T_NATIVE_FLOAT
	case int64:
		return C.H5T_NATIVE_INT64
	case uint64:
		return C.H5T_NATIVE_UINT64
	}
	text := s.own(C.H5Tcopy(C.H5T_C_S1))
	s.check(C.H5Tset_size(text, C.H5T_VARIABLE))
	s.check(C.H5Tset_cset(text, C.H5T_CSET_UTF8))
	return text
}

func pointer[T any](values []T) unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(values)) }

// transfer reads or writes a buffer of the given type.
type transfer func(datatype C.hid_t, buffer unsafe.Pointer) C.herr_t

func store[T Value](s *session, values []T, write transfer) {
	if len(values) == 0 || s.err != nil {
		return
	}
	buffer := pointer(values)
	if texts, ok := any(values).([]string); ok {
		pointers := make([]*C.char, len(texts))
		for i, text := range texts {
			pointers[i] = s.text(strings.ToValidUTF8(strings.ReplaceAll(text, "\x00", "\uFFFD"), "\uFFFD"))
		}
		buffer = pointer(pointers)
	}
	s.check(write(typeOf[T](s), buffer))
}

func load[T Value](s *session, values []T, stored C.hid_t, read transfer) {
	texts, wantText := any(values).([]string)
	switch {
	case len(values) == 0 || s.err != nil:
	case wantText && classOf(stored) != String:
		s.fail(errors.New("holds no text"))
	case !wantText && classOf(stored) == String:
		s.fail(errors.New("holds text, not numbers"))
	case wantText:
		loadStrings(s, texts, stored, read)
	default:
		s.check(read(typeOf[T](s), pointer(values)))
	}
}

func loadStrings(s *session, texts []string, stored C.hid_t, read transfer) {
	if C.H5Tis_variable_str(stored) > 0 {
		pointers := make([]*C.char, len(texts))
		if s.check(read(stored, pointer(pointers))) {
			for i, text := range pointers {
				texts[i] = C.GoString(text)
				C.H5free_memory(unsafe.Pointer(text))
			}
		}
		return
	}
	size := int(C.H5Tget_size(stored))
	buffer := make([]byte, size*len(texts))
	if s.check(read(stored, pointer(buffer))) {
		for i := range texts {
			texts[i] = string(bytes.TrimRight(buffer[i*size:(i+1)*size], "\x00"))
		}
	}
}

func dimensions(shape []int) *C.hsize_t {
	dims := make([]C.hsize_t, len(shape))
	for i, n := range shape {
		dims[i] = C.hsize_t(n)
	}
	return unsafe.SliceData(dims)
}

func (s *session) space(shape []int) C.hid_t {
	if len(shape) == 0 {
		return s.own(C.H5Screate(C.H5S_SCALAR))
	}
	return s.own(C.H5Screate_simple(C.int(len(shape)), dimensions(shape), nil))
}

func (s *session) shape(space C.hid_t) []int {
	if C.H5Sget_simple_extent_type(space) == C.H5S_NULL {
		return []int{0}
	}
	var dims [C.H5S_MAX_RANK]C.hsize_t
	rank := C.H5Sget_simple_extent_dims(space, &dims[0], nil)
	s.check(rank)
	var shape []int
	for _, n := range dims[:max(rank, 0)] {
		shape = append(shape, int(n))
	}
	return shape
}

func elements(shape []int) int {
	count := 1
	for _, n := range shape {
		count *= n
	}
	return count
}

// allocate returns room for an array whose shape comes from a file.
func allocate[T Value](shape []int) ([]T, error) {
	count := 1.0
	for _, n := range shape {
		count *= float64(uint64(n))
	}
	if count > maxElements {
		return nil, fmt.Errorf("shape %v has more than %d elements", shape, maxElements)
	}
	return make([]T, int(count)), nil
}
