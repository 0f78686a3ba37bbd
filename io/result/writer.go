package result

import (
	"cmp"
	"errors"
	"strings"

	"gonum.org/v1/gonum/mat"

	"xicov/internal/safefile"
	"xicov/io/internal/hdf5"
)

// Writer adds data to a result. It keeps its first error, which [Write] returns,
// and does nothing after it. Groups are created as needed.
type Writer struct {
	file *hdf5.File
	err  error
}

// CheckWritable makes the folder of path and reports whether a result could be written there.
func CheckWritable(path string) error { return safefile.Check(path) }

// Write replaces the file at path by a result, once fill has added all of it.
// After any failure the earlier file is as it was.
func Write(path string, header Header, fill func(*Writer) error) error {
	return WriteBare(path, func(w *Writer) error {
		w.header(header)
		return fill(w)
	})
}

// WriteBare is Write without the header, for HDF5 files in the layouts of other programs.
func WriteBare(path string, fill func(*Writer) error) error {
	return safefile.WriteNamed(path, func(temporary string) error {
		file, err := hdf5.Create(temporary)
		if err != nil {
			return err
		}
		w := &Writer{file: file}
		w.fail(fill(w))
		w.fail(file.Close())
		return w.err
	})
}

// Err returns the first error so far, for a long write that wants to stop early.
func (w *Writer) Err() error { return w.err }

func (w *Writer) fail(err error) { w.err = cmp.Or(w.err, err) }

// Float writes one number, as a dataset or an attribute.
func (w *Writer) Float(path string, value float64) { putScalar(w, path, value) }

// Int writes one whole number, as a dataset or an attribute.
func (w *Writer) Int(path string, value int) { putScalar(w, path, int64(value)) }

// Text writes one string, as a dataset or an attribute.
func (w *Writer) Text(path, value string) { putScalar(w, path, value) }

// Floats writes an array, which has one dimension unless a shape is given.
func (w *Writer) Floats(path string, values []float64, shape ...int) { put(w, path, values, shape) }

// Int64s is Floats for counts.
func (w *Writer) Int64s(path string, values []int64, shape ...int) { put(w, path, values, shape) }

// Ints is Floats for whole numbers.
func (w *Writer) Ints(path string, values []int, shape ...int) {
	put(w, path, convert[int64](values), shape)
}

// Texts writes a list of strings.
func (w *Writer) Texts(path string, values []string) { put(w, path, values, nil) }

// Matrix writes a matrix.
func (w *Writer) Matrix(path string, m mat.Matrix) {
	rows, columns := m.Dims()
	w.Floats(path, mat.DenseCopyOf(m).RawMatrix().Data, rows, columns)
}

// FloatRow writes row number row of an array of the given shape, which the first call
// creates. It lets a job store more than it can hold in memory.
func (w *Writer) FloatRow(path string, row int, values []float64, shape ...int) {
	putRow(w, path, row, values, shape)
}

// Int64Row is FloatRow for counts.
func (w *Writer) Int64Row(path string, row int, values []int64, shape ...int) {
	putRow(w, path, row, values, shape)
}

// Copy copies a group or a dataset of another result, if it has one at path.
func (w *Writer) Copy(from *File, path string) {
	if w.err == nil && from.Has(path) {
		w.fail(w.file.Copy(path, from.file, path))
	}
}

func putScalar[T hdf5.Value](w *Writer, path string, value T) {
	object, name, isAttribute := splitPath(path)
	switch {
	case w.err != nil:
	case !isAttribute:
		w.fail(hdf5.WriteScalar(w.file, path, value))
	default:
		if !w.file.Exists(object) {
			w.fail(w.file.CreateGroup(object))
		}
		w.fail(hdf5.SetAttribute(w.file, object, name, value))
	}
}

func put[T hdf5.Value](w *Writer, path string, values []T, shape []int) {
	if len(shape) == 0 {
		shape = []int{len(values)}
	}
	if w.err == nil {
		w.fail(hdf5.Write(w.file, path, shape, values))
	}
}

func putRow[T hdf5.Value](w *Writer, path string, row int, values []T, shape []int) {
	if w.err != nil {
		return
	}
	dataset, err := w.file.Dataset(path)
	if err != nil {
		dataset, err = hdf5.CreateDataset[T](w.file, path, shape)
	}
	if err == nil {
		err = errors.Join(hdf5.WriteRows(dataset, row, values), dataset.Close())
	}
	w.fail(err)
}

func splitPath(path string) (object, attribute string, isAttribute bool) {
	object, attribute, isAttribute = strings.Cut(path, "@")
	return cmp.Or(object, "/"), attribute, isAttribute
}

func convert[To, From int | int64](values []From) []To {
	if values == nil {
		return nil
	}
	converted := make([]To, len(values))
	for i, value := range values {
		converted[i] = To(value)
	}
	return converted
}
