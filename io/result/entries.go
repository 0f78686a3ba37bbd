package result

import (
	"maps"
	"slices"
	"strings"

	"xicov/io/internal/hdf5"
)

// Entry is a dataset or an attribute of a result.
type Entry struct {
	Path    string
	Shape   []int // nil for one value
	IsText  bool
	IsWhole bool
}

// Entries lists everything at and below path, which is "" for the whole file.
func (f *File) Entries(path string) []Entry {
	if !f.Has(path) {
		return nil
	}
	object, _, _ := splitPath(path)
	var entries []Entry
	add := func(path string, shape []int, class hdf5.Class) {
		if class != hdf5.Other {
			entries = append(entries, Entry{path, shape, class == hdf5.String, class == hdf5.Integer})
		}
	}
	if dataset, err := f.file.Dataset(object); err == nil {
		add(path, dataset.Shape, dataset.Class)
		f.check(path, dataset.Close())
	}
	attributes, err := f.file.Attributes(object)
	f.check(path, err)
	for _, name := range slices.Sorted(maps.Keys(attributes)) {
		add(path+"@"+name, nil, attributes[name])
	}
	for _, name := range f.List(object) {
		entries = append(entries, f.Entries(strings.TrimLeft(path+"/"+name, "/"))...)
	}
	return entries
}

// IsCounts reports whether the entry belongs to pair counts, which can be large.
func (e Entry) IsCounts() bool {
	object, _, _ := splitPath(e.Path)
	names := strings.Split(object, "/")
	members := []string{"npairs", "wpairs", "wseparations", "norm", "bin_norms"}
	return slices.Contains(names, "counts") || len(names) > 2 && slices.Contains(members, names[len(names)-1])
}
