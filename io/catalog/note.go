package catalog

import "xicov/io/internal/hdf5"

// Note returns what [Writer.Note] recorded under a name. It is empty if the file
// has no such note, or is not a whole HDF5 file.
func Note(path, name string) string {
	file, err := hdf5.Open(path)
	if err != nil {
		return ""
	}
	defer func() { _ = file.Close() }()
	text, _ := hdf5.Attribute[string](file, "/", name)
	return text
}
