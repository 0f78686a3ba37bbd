package catalog

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/google/renameio/v2"

	"xicov/io/internal/hdf5"
)

// Writer writes an HDF5 catalogue of one float64 dataset for each column. The
// file appears under its name only when it is whole.
type Writer struct {
	path          string
	pending       *renameio.PendingFile
	file          *hdf5.File
	datasets      []*hdf5.Dataset
	rows, written int
}

// Write writes a catalogue whose columns are all at hand.
func Write(path string, names []string, columns ...[]float64) error {
	w, err := Create(path, names, len(columns[0]))
	if err != nil {
		return err
	}
	defer w.Discard()
	if err := w.Append(columns...); err != nil {
		return err
	}
	return w.Commit()
}

// Create starts a catalogue of the given columns and number of rows, in a
// folder that exists. The caller defers Discard.
func Create(path string, names []string, rows int) (*Writer, error) {
	pending, err := renameio.NewPendingFile(path, renameio.WithTempDir(filepath.Dir(path)), renameio.WithPermissions(0o666))
	if err != nil {
		return nil, fmt.Errorf("writing %s: %w", path, err)
	}
	w := &Writer{path: path, pending: pending, rows: rows}
	w.file, err = hdf5.Create(pending.Name())
	for i := 0; i < len(names) && err == nil; i++ {
		var d *hdf5.Dataset
		if d, err = hdf5.CreateDataset[float64](w.file, names[i], []int{rows}); err == nil {
			w.datasets = append(w.datasets, d)
		}
	}
	if err != nil {
		w.Discard()
		return nil, w.failed(err)
	}
	return w, nil
}

// Note records a text, such as how the catalogue was made, as an attribute of the file.
func (w *Writer) Note(name, text string) error {
	return w.failed(hdf5.SetAttribute(w.file, "/", name, text))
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
		return w.failed(fmt.Errorf("%d columns for %d names", len(columns), len(w.datasets)))
	}
	for i, column := range columns {
		if len(column) != len(columns[0]) {
			return w.failed(errors.New("the columns have different lengths"))
		}
		if len(column) == 0 {
			continue
		}
		if err := hdf5.WriteRows(w.datasets[i], w.written, column); err != nil {
			return w.failed(err)
		}
	}
	w.written += len(columns[0])
	return nil
}

// Commit puts the file in place, once all its rows are written.
func (w *Writer) Commit() error {
	if w.written != w.rows {
		return w.failed(fmt.Errorf("%d of %d rows were given", w.written, w.rows))
	}
	if err := w.close(); err != nil {
		return w.failed(err)
	}
	return w.failed(w.pending.CloseAtomicallyReplace())
}

// Discard removes an unfinished file. After Commit it does nothing.
func (w *Writer) Discard() {
	_ = w.close() // the content is not wanted
	_ = w.pending.Cleanup()
}

func (w *Writer) close() (err error) {
	for _, d := range w.datasets {
		err = errors.Join(err, d.Close())
	}
	if w.file != nil {
		err = errors.Join(err, w.file.Close())
	}
	return err
}

func (w *Writer) failed(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("writing %s: %w", w.path, err)
}
