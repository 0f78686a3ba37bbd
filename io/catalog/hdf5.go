package catalog

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"xicov/io/internal/hdf5"
	"xicov/io/internal/tabular"
)

// The search for tables ends here, because links can make a file endless.
const (
	maxHDF5Depth   = 6
	maxHDF5Objects = 10_000
)

// hdf5File is an open file and the tables that were found in it.
type hdf5File struct {
	file     *hdf5.File
	tables   []*hdf5Table
	releases []func()
	visited  int
}

// hdf5Table is a group of datasets, one compound dataset, or one matrix.
type hdf5Table struct {
	arrays
	file   *hdf5File
	path   string
	matrix bool // its columns are those of a 2-D dataset, and have no names
}

type arrays = tabular.Arrays

func (t *hdf5Table) Format() string { return "HDF5" }

func (t *hdf5Table) Close() { t.file.close() }

// Columns lets each column be called by its path too.
func (t *hdf5Table) Columns() []tabular.Column {
	columns := t.arrays.Columns()
	for i := range columns {
		if columns[i].Name != "" {
			columns[i].Alias = path.Join(t.path, columns[i].Name)[1:]
		}
	}
	return columns
}

func openHDF5Table(name string, r request) (tabular.Source, error) {
	file, err := openHDF5(name, r.group)
	if err != nil {
		return nil, err
	}
	table, err := file.choose(r.fits)
	if err != nil {
		file.close()
		return nil, err
	}
	return table, nil
}

// openHDF5 finds the tables at group, or in the whole file if group is empty.
func openHDF5(name, group string) (*hdf5File, error) {
	file, err := hdf5.Open(name)
	if err != nil {
		return nil, fmt.Errorf("cannot be opened as HDF5: %w", errors.Unwrap(err))
	}
	f := &hdf5File{file: file}
	switch at := path.Join("/", group); {
	case group == "":
		err = f.addGroup(at, maxHDF5Depth)
	case file.Kind(at) == hdf5.Group:
		err = f.addGroup(at, 0)
	case file.Kind(at) == hdf5.Array:
		err = f.addDataset(&hdf5Table{}, at)
	default:
		if err = f.addGroup("/", maxHDF5Depth); err == nil {
			err = fmt.Errorf("there is no group or dataset %s; the file has %s", group, tablePaths(f.tables))
		}
	}
	if err == nil && len(f.tables) == 0 {
		err = fmt.Errorf("there are no columns in %s", path.Join("/", group))
	}
	if err != nil {
		f.close()
		return nil, err
	}
	return f, nil
}

func (f *hdf5File) close() {
	for _, release := range f.releases {
		release()
	}
	_ = f.file.Close() // it was only read
}

func (f *hdf5File) addGroup(group string, depth int) error {
	names, err := f.file.List(group)
	if err != nil {
		return errors.Unwrap(err)
	}
	table := &hdf5Table{file: f, path: group}
	for _, name := range names {
		if f.visited++; f.visited > maxHDF5Objects {
			return fmt.Errorf("the file has more than %d objects; say with the key group where the columns are", maxHDF5Objects)
		}
		switch member := path.Join(group, name); f.file.Kind(member) {
		case hdf5.Group:
			if depth > 0 {
				err = f.addGroup(member, depth-1)
			}
		case hdf5.Array:
			if !strings.HasSuffix(name, ".__table_column_meta__") { // astropy's notes on a table
				err = f.addDataset(table, member)
			}
		case hdf5.Missing:
		}
		if err != nil {
			return err
		}
	}
	if len(table.arrays) > 0 {
		f.tables = append(f.tables, table)
	}
	return nil
}

// addDataset adds a dataset as a column of its group, as a table of its own, or as both.
func (f *hdf5File) addDataset(group *hdf5Table, name string) error {
	const maxMatrixColumns = 1 << 14
	array, release, err := f.file.Records(name)
	if err != nil || array == nil {
		return errors.Unwrap(err)
	}
	f.releases = append(f.releases, release)
	if len(array.Fields) != 1 || array.Fields[0].Name != array.Name {
		f.tables = append(f.tables, &hdf5Table{arrays: arrays{array}, file: f, path: name})
		return nil
	}
	group.arrays = append(group.arrays, array)
	if width := array.Fields[0].Width; width > 1 && width <= maxMatrixColumns {
		matrix := *array
		matrix.Fields = array.Fields[0].Split()
		f.tables = append(f.tables, &hdf5Table{arrays: arrays{&matrix}, file: f, path: name, matrix: true})
	}
	return nil
}

// choose returns the one table that fits. That of the root group goes before the others.
func (f *hdf5File) choose(fits func([]tabular.Column) error) (*hdf5Table, error) {
	var good []*hdf5Table
	var likeliest *hdf5Table
	var cause error
	score := -1
	for _, t := range f.tables {
		err := fits(t.Columns())
		if err == nil {
			if good = append(good, t); t.path == "/" {
				return t, nil
			}
			continue
		}
		// The fault is best told for a table that has the columns, else for the largest.
		its := len(t.Columns())
		switch _, missing := errors.AsType[*tabular.MissingError](err); {
		case t.matrix && its == 3: // more likely positions than a table
			its = 0
		case t.matrix:
			its = 2 // only a group of nothing else is less likely
		case !missing:
			its += maxHDF5Objects
		}
		if its > score {
			likeliest, cause, score = t, err, its
		}
	}
	if slices.ContainsFunc(good, func(t *hdf5Table) bool { return !t.matrix }) {
		good = slices.DeleteFunc(good, func(t *hdf5Table) bool { return t.matrix })
	}
	switch {
	case len(good) == 1:
		return good[0], nil
	case len(good) > 1:
		return nil, fmt.Errorf("the columns are in each of %s; choose one with the key group", tablePaths(good))
	case tablePaths(f.tables) != likeliest.path && !likeliest.matrix:
		return nil, fmt.Errorf("%w (in %s; the file has %s)", cause, likeliest.path, tablePaths(f.tables))
	}
	return nil, cause
}

// tablePaths lists tables in a message, and leaves out matrices if there are others.
func tablePaths(tables []*hdf5Table) string {
	const most = 20
	var named, matrices []string
	for _, t := range tables {
		if t.matrix {
			matrices = append(matrices, t.path)
		} else {
			named = append(named, t.path)
		}
	}
	if named == nil {
		named = matrices
	}
	if len(named) > most {
		named = append(named[:most], "and more")
	}
	return strings.Join(named, ", ")
}
