package result

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"gonum.org/v1/gonum/mat"

	"xicov/internal/fault"
	"xicov/io/internal/hdf5"
)

const hdf5Signature = "\x89HDF\r\n\x1a\n"

// File is an open result. A read that fails, or finds nothing at its path, returns the
// zero value and leaves its error in [File.Err]: check that before using what was read.
// It is not safe for concurrent use.
type File struct {
	Header
	Path string

	file *hdf5.File
	err  error
}

// Open opens a result. The error says whether the file is no result, is truncated or
// has a newer format, and has status BadInput.
func Open(path string) (*File, error) {
	f, err := OpenBare(path)
	if err != nil {
		return nil, err
	}
	if err := f.readHeader(); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// OpenBare is Open without the header, for files that [WriteBare] or another program wrote.
func OpenBare(path string) (*File, error) {
	if err := checkSignature(path); err != nil {
		return nil, fault.WithStatus(fault.BadInput, err)
	}
	file, err := hdf5.Open(path)
	if err != nil {
		if text := err.Error(); strings.Contains(text, "truncated") || strings.Contains(text, "addr overflow") || isShort(path) {
			return nil, truncated(path)
		}
		return nil, fault.Inputf("%s is damaged: %s", path, strings.TrimPrefix(err.Error(), path+": "))
	}
	return &File{Path: path, file: file}, nil
}

// IsHDF5 tells a result, whole or not, from a text table.
func IsHDF5(path string) bool {
	start, _ := firstBytes(path)
	return string(start) == hdf5Signature
}

func firstBytes(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return io.ReadAll(io.LimitReader(file, int64(len(hdf5Signature))))
}

func checkSignature(path string) error {
	start, err := firstBytes(path)
	switch {
	case err != nil:
		return err
	case len(start) == 0:
		return fmt.Errorf("%s is empty: it is no xicov result, or a truncated one", path)
	case !bytes.HasPrefix([]byte(hdf5Signature), start):
		hint := ""
		if strings.HasSuffix(path, ".toml") {
			hint = "; name the run file's output instead"
		}
		return fmt.Errorf("%s is not a xicov result: it is not an HDF5 file%s", path, hint)
	}
	return nil
}

// isShort reports whether the file ends within HDF5's superblock, which holds its true size.
func isShort(path string) bool {
	const superblockBytes = 96
	info, err := os.Stat(path)
	return err == nil && info.Size() < superblockBytes
}

func truncated(path string) error {
	return fault.Inputf("%s is truncated: the file ends early; copy it again, or rerun the job", path)
}

// Close closes the file.
func (f *File) Close() { _ = f.file.Close() } // nothing was written, so nothing can be lost

// Err returns the first error of any read. It has status BadInput.
func (f *File) Err() error { return f.err }

func (f *File) failf(format string, args ...any) {
	if f.err == nil {
		f.err = fault.Inputf("%s: %s", f.Path, fmt.Sprintf(format, args...))
	}
}

// check records the error of a read at path, and reports whether there was none.
func (f *File) check(path string, err error) bool {
	switch {
	case err == nil:
		return true
	case !f.Has(path):
		f.failf("this result of `xicov %s` has no /%s", f.Kind, strings.TrimPrefix(path, "/"))
	default:
		f.failf("the result is damaged: %s", strings.TrimPrefix(err.Error(), f.Path+": "))
	}
	return false
}

// Has reports whether there is a group, a dataset or an attribute at path.
func (f *File) Has(path string) bool {
	object, name, isAttribute := splitPath(path)
	if !isAttribute {
		return f.file.Exists(object)
	}
	attributes, _ := f.file.Attributes(object)
	_, found := attributes[name]
	return found
}

// List returns the names in a group, sorted; none if there is no such group.
func (f *File) List(group string) []string {
	if f.file.Kind(group) != hdf5.Group {
		return nil
	}
	names, err := f.file.List(group)
	f.check(group, err)
	return names
}

// Shape returns the shape of a dataset: nil for a scalar.
func (f *File) Shape(path string) []int {
	dataset, err := f.file.Dataset(path)
	if !f.check(path, err) {
		return nil
	}
	f.check(path, dataset.Close())
	return dataset.Shape
}

// Float reads one number from a dataset or an attribute.
func (f *File) Float(path string) float64 { return getScalar[float64](f, path) }

// Int reads one whole number from a dataset or an attribute.
func (f *File) Int(path string) int { return int(getScalar[int64](f, path)) }

// Text reads one string from a dataset or an attribute.
func (f *File) Text(path string) string { return getScalar[string](f, path) }

// Floats reads a whole array.
func (f *File) Floats(path string) []float64 { return get[float64](f, path) }

// Int64s reads a whole array of counts.
func (f *File) Int64s(path string) []int64 { return get[int64](f, path) }

// Ints reads a whole array of whole numbers.
func (f *File) Ints(path string) []int { return convert[int](f.Int64s(path)) }

// Texts reads a list of strings.
func (f *File) Texts(path string) []string { return get[string](f, path) }

// FloatRow reads one index of an array's first dimension.
func (f *File) FloatRow(path string, row int) []float64 { return getRow[float64](f, path, row) }

// Int64Row is FloatRow for counts.
func (f *File) Int64Row(path string, row int) []int64 { return getRow[int64](f, path, row) }

// Matrix reads an array of two dimensions.
func (f *File) Matrix(path string) *mat.Dense {
	shape, values := f.Shape(path), f.Floats(path)
	if len(shape) != 2 || len(values) == 0 {
		f.failf("/%s has the shape %v, which is no matrix", path, shape)
		return nil
	}
	return mat.NewDense(shape[0], shape[1], values)
}

// Symmetric reads a symmetric matrix.
func (f *File) Symmetric(path string) *mat.SymDense {
	m := f.Matrix(path)
	if m == nil {
		return nil
	}
	rows, columns := m.Dims()
	if rows != columns {
		f.failf("/%s has %d rows and %d columns, but must be square", path, rows, columns)
		return nil
	}
	return mat.NewSymDense(rows, m.RawMatrix().Data)
}

// optional reads what is at path, if anything is.
func optional[T any](f *File, path string, read func(string) T) (value T) {
	if f.Has(path) {
		return read(path)
	}
	return value
}

func getScalar[T hdf5.Value](f *File, path string) (value T) {
	var err error
	if object, name, isAttribute := splitPath(path); isAttribute {
		value, err = hdf5.Attribute[T](f.file, object, name)
	} else {
		value, err = hdf5.ReadScalar[T](f.file, path)
	}
	f.check(path, err)
	return value
}

func get[T hdf5.Value](f *File, path string) []T {
	values, _, err := hdf5.Read[T](f.file, path)
	if !f.check(path, err) {
		return nil
	}
	return values
}

func getRow[T hdf5.Value](f *File, path string, row int) []T {
	dataset, err := f.file.Dataset(path)
	if !f.check(path, err) {
		return nil
	}
	values, err := hdf5.ReadRow[T](dataset, row)
	if !f.check(path, errors.Join(err, dataset.Close())) {
		return nil
	}
	return values
}

// CheckNotSelf refuses an output path that would replace this result.
func (f *File) CheckNotSelf(path string) error {
	self, errSelf := os.Stat(f.Path)
	other, errOther := os.Stat(path)
	if errSelf == nil && errOther == nil && os.SameFile(self, other) {
		return fault.Inputf("%s is the result itself; choose another output with -o", path)
	}
	return nil
}
