package catalog

import (
	"errors"
	"fmt"
	"slices"

	"xicov/io/internal/tabular"
)

// openCatalog opens the table of a file that has the columns of spec.
func openCatalog(path string, spec *Spec) (tabular.Source, *recipe, error) {
	compile := func(source tabular.Source) (*recipe, error) {
		columns, err := spec.nameColumns(source.Columns())
		if err != nil {
			return nil, err
		}
		return newRecipe(spec, columns)
	}
	source, err := open(path, spec.Group, spec.Columns, func(t *hdf5Table) error {
		_, err := compile(t)
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	r, err := compile(source)
	if err != nil {
		source.Close()
		return nil, nil, err
	}
	return source, r, nil
}

// nameColumns applies s.Columns to a table that has no names.
func (s *Spec) nameColumns(columns []tabular.Column) ([]tabular.Column, error) {
	switch {
	case slices.ContainsFunc(columns, func(c tabular.Column) bool { return c.Name != "" }):
		return columns, nil
	case len(s.Columns) == 0:
		return nil, fmt.Errorf("the file does not name its %d columns; name them in %s", len(columns), s.key("columns"))
	case len(s.Columns) != len(columns):
		return nil, fmt.Errorf("the file has %d columns, but %s names %d", len(columns), s.key("columns"), len(s.Columns))
	}
	columns = slices.Clone(columns)
	for i, name := range s.Columns {
		columns[i].Name = name
	}
	return columns, nil
}

// openTable opens the only table of a file.
func openTable(path string) (tabular.Source, error) {
	return open(path, "", nil, func(t *hdf5Table) error {
		if t.matrix {
			return errors.New("it is a column of its group")
		}
		return nil
	})
}

// open opens a file of any format. Of an HDF5 file it returns the table that fits.
func open(path, group string, _ []string, fits func(*hdf5Table) error) (tabular.Source, error) {
	file, err := openHDF5(path, group)
	if err != nil {
		return nil, err
	}
	table, err := file.choose(fits)
	if err != nil {
		file.close()
		return nil, err
	}
	return table, nil
}
