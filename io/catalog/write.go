package catalog

import (
	"errors"
	"fmt"

	"xicov/internal/safefile"
	"xicov/io/internal/hdf5"
)

// Writer takes the rows of a catalogue that [WriteRows] is writing.
type Writer struct {
	file     *hdf5.File
	datasets []*hdf5.Dataset
	written  int
}

// Write writes a catalogue whose columns are all at hand.
func Write(path string, names []string, columns ...[]float64) error {
	return WriteRows(path, names, len(columns[0]), func(w *Writer) error { return w.Append(columns...) })
}

// WriteRows writes an HDF5 catalogue of one float64 dataset for each name, whose
// rows fill appends. The file appears under its name only when it is whole.
func WriteRows(path string, names []string, rows int, fill func(*Writer) error) error {
	return safefile.WriteNamed(path, func(temporary string) (err error) {
		w := &Writer{}
		if w.file, err = hdf5.Create(temporary); err != nil {
			return err
		}
		defer func() {
			for _, d := range w.datasets {
				err = errors.Join(err, d.Close())
			}
			err = errors.Join(err, w.file.Close())
		}()
		for _, name := range names {
			d, err := hdf5.CreateDataset[float64](w.file, name, []int{rows})
			if err != nil {
				return err
			}
			w.datasets = append(w.datasets, d)
		}
		if err = fill(w); err == nil && w.written != rows {
			err = fmt.Errorf("%s: %d of %d rows were given", path, w.written, rows)
		}
		return err
	})
}

// Note records a text, such as how the catalogue was made, as an attribute of the file.
func (w *Writer) Note(name, text string) error {
	return hdf5.SetAttribute(w.file, "/", name, text)
}

// ReadNote returns what Note recorded in the file at path.
func ReadNote(path, name string) (string, error) {
	file, err := hdf5.Open(path)
	if err != nil {
		return "", err
	}
	text, err := hdf5.Attribute[string](file, "/", name)
	return text, errors.Join(err, file.Close())
}

// Append writes the next rows, given as one slice for each column.
func (w *Writer) Append(columns ...[]float64) error {
	if len(columns) != len(w.datasets) {
		return fmt.Errorf("%d columns for %d names", len(columns), len(w.datasets))
	}
	for i, column := range columns {
		if len(column) != len(columns[0]) {
			return errors.New("the columns have different lengths")
		}
		if len(column) == 0 {
			continue
		}
		if err := hdf5.WriteRows(w.datasets[i], w.written, column); err != nil {
			return err
		}
	}
	w.written += len(columns[0])
	return nil
}
