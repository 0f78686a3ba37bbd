package catalog

// Info describes one file of a catalogue.
type Info struct {
	Path string
	// Format is "HDF5", "FITS", "NumPy" or "text".
	Format string
	// Rows counts the rows before the selection. For text it is an estimate
	// from the first lines unless Exact is set.
	Rows  int64
	Exact bool
	// Columns are the names of the columns that are present.
	Columns []string
}

// Inspect reads the header of each file, and checks the Spec's expressions against it.
func Inspect(spec Spec) ([]Info, error) {
	if _, err := fileSizes(spec.Paths); err != nil {
		return nil, err
	}
	infos := make([]Info, len(spec.Paths))
	for i, path := range spec.Paths {
		source, recipe, err := openCatalog(path, &spec)
		if err != nil {
			return nil, inFile(path, err)
		}
		info := Info{Path: path, Format: source.Format()}
		for _, column := range source.Columns() {
			info.Columns = append(info.Columns, column.Name)
		}
		info.Rows, info.Exact, err = source.Rows(recipe.needs)
		source.Close()
		if err != nil {
			return nil, inFile(path, err)
		}
		infos[i] = info
	}
	return infos, nil
}
