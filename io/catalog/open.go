package catalog

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"xicov/io/internal/fits"
	"xicov/io/internal/npy"
	"xicov/io/internal/stream"
	"xicov/io/internal/tabular"
	"xicov/io/internal/text"
)

// openCatalog opens the table of a file that has the columns of spec.
func openCatalog(path string, spec *Spec) (tabular.Source, *recipe, error) {
	compile := func(columns []tabular.Column) (*recipe, error) {
		columns, err := spec.nameColumns(columns)
		if err != nil {
			return nil, err
		}
		return newRecipe(spec, columns)
	}
	source, err := open(path, request{group: spec.Group, names: spec.Columns, namesKey: spec.key("columns"), fits: func(columns []tabular.Column) error {
		_, err := compile(columns)
		return err
	}})
	if err != nil {
		return nil, nil, err
	}
	r, err := compile(source.Columns())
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

// request says which table of a file is wanted.
type request struct {
	group    string
	names    []string
	namesKey string
	// fits says what is wrong with a table. It chooses where a file has several tables or headers.
	fits func([]tabular.Column) error
}

// open opens a file of any format.
func open(path string, r request) (source tabular.Source, err error) {
	file, err := stream.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() {
		if _, isHDF5 := source.(*hdf5Table); err != nil || isHDF5 {
			file.Close()
		}
	}()
	head := make([]byte, 1<<16+len(hdf5Magic))
	n, err := file.Fill(head, 0)
	switch head = head[:n]; {
	case err != nil:
		return nil, err
	case bytes.HasPrefix(head, []byte(fits.Magic)):
		return fits.Open(file, r.group)
	case bytes.HasPrefix(head, []byte(npy.Magic)):
		return npy.Open(file)
	case isHDF5(head) && file.Compressed():
		return nil, errors.New("an HDF5 file cannot be read through gzip; unpack it")
	case isHDF5(head):
		return openHDF5Table(path, r)
	}
	if err := unreadFormat(head); err != nil {
		return nil, err
	}
	return text.Open(file, text.Options{Names: r.names, NamesKey: r.namesKey, Fits: func(columns []tabular.Column) bool { return r.fits(columns) == nil }})
}

const hdf5Magic = "\x89HDF\r\n\x1a\n"

// isHDF5 also looks behind a user block, whose size is a power of two.
func isHDF5(head []byte) bool {
	for at := 0; at < len(head); at = max(2*at, 512) {
		if bytes.HasPrefix(head[at:], []byte(hdf5Magic)) {
			return true
		}
	}
	return false
}

// unreadFormat names the formats that are often brought but not read.
func unreadFormat(head []byte) error {
	const convert = "; save the table as HDF5, FITS, .npy or text"
	for magic, what := range map[string]string{
		"PK\x03\x04":              "a zip archive, as .npz and .xlsx are" + convert,
		"PAR1":                    "Parquet" + convert,
		"#ASDF":                   "ASDF" + convert,
		"<?xml":                   "XML, as a VOTable is" + convert,
		"BZh":                     "compressed with bzip2; unpack it, or use gzip",
		"\xfd7zXZ":                "compressed with xz; unpack it, or use gzip",
		"\x28\xb5\x2f\xfd":        "compressed with zstd; unpack it, or use gzip",
		"\x1f\x8b":                "compressed twice; unpack it once",
		"version https://git-lfs": "a Git LFS pointer; fetch the file with git lfs pull",
	} {
		if bytes.HasPrefix(head, []byte(magic)) {
			return errors.New("the file is " + what)
		}
	}
	return nil
}
