package hdf5

// #include <hdf5.h>
import "C"

import (
	"fmt"
	"unsafe"
)

// SetAttribute gives the group or dataset at path a scalar attribute, in place of any of that name.
func SetAttribute[T Value](f *File, path, name string, value T) error {
	return f.at(path+"@"+name, func(s *session) {
		object, label := f.object(s, path), s.text(name)
		if C.H5Aexists(object, label) > 0 {
			s.check(C.H5Adelete(object, label))
		}
		id := s.own(C.H5Acreate2(object, label, typeOf[T](s), s.space(nil), C.H5P_DEFAULT, C.H5P_DEFAULT))
		store(s, []T{value}, func(datatype C.hid_t, buffer unsafe.Pointer) C.herr_t {
			return C.H5Awrite(id, datatype, buffer)
		})
	})
}

// Attribute returns an attribute of one value.
func Attribute[T Value](f *File, path, name string) (T, error) {
	value := make([]T, 1)
	err := f.at(path+"@"+name, func(s *session) {
		id := s.own(C.H5Aopen(f.object(s, path), s.text(name), C.H5P_DEFAULT))
		if shape := s.shape(s.own(C.H5Aget_space(id))); elements(shape) != 1 {
			s.fail(fmt.Errorf("has the shape %v, not one value", shape))
		}
		load(s, value, s.own(C.H5Aget_type(id)), func(datatype C.hid_t, buffer unsafe.Pointer) C.herr_t {
			return C.H5Aread(id, datatype, buffer)
		})
	})
	return value[0], err
}

// Attributes returns the class of each attribute of the object at path.
// One that does not hold exactly one value has the class Other.
func (f *File) Attributes(path string) (map[string]Class, error) {
	classes := map[string]Class{}
	err := f.at(path, func(s *session) {
		object, here := f.object(s, path), s.text(".")
		for i := C.hsize_t(0); s.err == nil; i++ {
			id := C.H5Aopen_by_idx(object, here, C.H5_INDEX_NAME, C.H5_ITER_INC, i, C.H5P_DEFAULT, C.H5P_DEFAULT)
			if id < 0 { // past the last: the call that counts them differs between versions
				return
			}
			s.own(id)
			name := s.name(func(text *C.char, size C.size_t) C.ssize_t { return C.H5Aget_name(id, size, text) })
			classes[name] = Other
			if elements(s.shape(s.own(C.H5Aget_space(id)))) == 1 {
				classes[name] = classOf(s.own(C.H5Aget_type(id)))
			}
		}
	})
	return classes, err
}
