package hdf5

/*
#include <hdf5.h>

static hid_t create_plain(hid_t file, const char *path, hid_t type, hid_t space, hid_t links, hid_t creation) {
	// Without times the same content gives the same bytes, and so the same fingerprint.
	if (H5Pset_obj_track_times(creation, 0) < 0) return -1;
	return H5Dcreate2(file, path, type, space, links, creation, H5P_DEFAULT);
}
*/
import "C"

import (
	"errors"
	"fmt"
	"slices"
	"unsafe"
)

// Dataset is an open array. A row is one index of its first dimension.
type Dataset struct {
	Shape []int
	Class Class

	id   C.hid_t
	file *File
	path string
}

// Dataset opens the dataset at path. The caller closes it.
func (f *File) Dataset(path string) (*Dataset, error) {
	return f.dataset(path, func(s *session) C.hid_t { return C.H5Dopen2(f.id, s.text(path), C.H5P_DEFAULT) })
}

// CreateDataset creates a dataset, and its parent groups, for WriteRows to fill. The caller closes it.
func CreateDataset[T Value](f *File, path string, shape []int) (*Dataset, error) {
	return f.dataset(path, func(s *session) C.hid_t {
		return C.create_plain(f.id, s.text(path), typeOf[T](s), s.space(shape), s.withParents(), s.own(C.H5Pcreate(C.H5P_DATASET_CREATE)))
	})
}

func (f *File) dataset(path string, get func(*session) C.hid_t) (*Dataset, error) {
	d := &Dataset{file: f, path: path}
	err := f.at(path, func(s *session) {
		d.id = s.keep(get(s))
		d.Shape = s.shape(s.own(C.H5Dget_space(d.id)))
		d.Class = classOf(s.own(C.H5Dget_type(d.id)))
	})
	if err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return d, nil
}

// Close closes the dataset. A second Close does nothing.
func (d *Dataset) Close() error {
	id := d.id
	if id < 0 {
		return nil
	}
	d.id = -1
	return d.file.at(d.path, func(s *session) { s.check(C.H5Dclose(id)) })
}

// rows selects the whole rows from first on that hold count elements, in memory and in the file.
func (d *Dataset) rows(s *session, first, count int) (memory, file C.hid_t) {
	if first == 0 && count == elements(d.Shape) {
		return C.H5S_ALL, C.H5S_ALL
	}
	width := 0
	if len(d.Shape) > 0 {
		width = elements(d.Shape[1:])
	}
	if width == 0 || count%width != 0 || first < 0 || first+count/width > d.Shape[0] {
		s.fail(fmt.Errorf("%d values from row %d do not fit the shape %v", count, first, d.Shape))
		return -1, -1
	}
	start, extent := make([]int, len(d.Shape)), slices.Clone(d.Shape)
	start[0], extent[0] = first, count/width
	file = s.own(C.H5Dget_space(d.id))
	s.check(C.H5Sselect_hyperslab(file, C.H5S_SELECT_SET, dimensions(start), nil, dimensions(extent), nil))
	return s.space(extent), file
}

// ReadRows fills values with whole rows, starting at row first.
func ReadRows[T Value](d *Dataset, first int, values []T) error {
	return d.file.at(d.path, func(s *session) {
		memory, file := d.rows(s, first, len(values))
		load(s, values, s.own(C.H5Dget_type(d.id)), func(datatype C.hid_t, buffer unsafe.Pointer) C.herr_t {
			return C.H5Dread(d.id, datatype, memory, file, C.H5P_DEFAULT, buffer)
		})
	})
}

// WriteRows writes values as whole rows, starting at row first.
func WriteRows[T Value](d *Dataset, first int, values []T) error {
	return d.file.at(d.path, func(s *session) {
		memory, file := d.rows(s, first, len(values))
		store(s, values, func(datatype C.hid_t, buffer unsafe.Pointer) C.herr_t {
			return C.H5Dwrite(d.id, datatype, memory, file, C.H5P_DEFAULT, buffer)
		})
	})
}

// Write creates a dataset of the given shape, and its parent groups, and fills it.
func Write[T Value](f *File, path string, shape []int, values []T) error {
	if len(values) != elements(shape) {
		return fmt.Errorf("%s: %s: %d values for the shape %v", f.name, path, len(values), shape)
	}
	d, err := CreateDataset[T](f, path, shape)
	if err != nil {
		return err
	}
	return errors.Join(WriteRows(d, 0, values), d.Close())
}

// WriteScalar writes a dataset of one value and no dimensions.
func WriteScalar[T Value](f *File, path string, value T) error {
	return Write(f, path, nil, []T{value})
}

// Read returns a whole dataset and its shape.
func Read[T Value](f *File, path string) (values []T, shape []int, err error) {
	d, err := f.Dataset(path)
	if err != nil {
		return nil, nil, err
	}
	defer func() { err = errors.Join(err, d.Close()) }()
	if values, err = allocate[T](d.Shape); err != nil {
		return nil, nil, fmt.Errorf("%s: %s: %w", f.name, path, err)
	}
	return values, d.Shape, ReadRows(d, 0, values)
}

// ReadScalar returns the value of a dataset that has exactly one.
func ReadScalar[T Value](f *File, path string) (value T, err error) {
	values, shape, err := Read[T](f, path)
	if err != nil {
		return value, err
	}
	if len(values) != 1 {
		return value, fmt.Errorf("%s: %s: has the shape %v, not one value", f.name, path, shape)
	}
	return values[0], nil
}
