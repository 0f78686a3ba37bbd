package hdf5

/*
#include <hdf5.h>

// Lustre and NFS often have no flock, and files are renamed into place when whole.
static herr_t without_locks(hid_t access) {
#if H5_VERSION_GE(1, 12, 1) || (H5_VERS_MINOR == 10 && H5_VERS_RELEASE >= 7)
	return H5Pset_file_locking(access, 0, 1);
#else
	return 0;
#endif
}
*/
import "C"

import "fmt"

// File is an open HDF5 file.
type File struct {
	id   C.hid_t
	name string
}

// Open opens a file for reading.
func Open(name string) (*File, error) {
	return open(name, func(name *C.char, access C.hid_t) C.hid_t {
		return C.H5Fopen(name, C.H5F_ACC_RDONLY, access)
	})
}

// Update opens an existing file for reading and writing. Only one process may do so at a time.
func Update(name string) (*File, error) {
	return open(name, func(name *C.char, access C.hid_t) C.hid_t {
		return C.H5Fopen(name, C.H5F_ACC_RDWR, access)
	})
}

// Create creates or truncates a file.
func Create(name string) (*File, error) {
	return open(name, func(name *C.char, access C.hid_t) C.hid_t {
		return C.H5Fcreate(name, C.H5F_ACC_TRUNC, C.H5P_DEFAULT, access)
	})
}

func open(name string, how func(*C.char, C.hid_t) C.hid_t) (*File, error) {
	f := &File{name: name}
	err := call(func(s *session) {
		access := s.own(C.H5Pcreate(C.H5P_FILE_ACCESS))
		s.check(C.without_locks(access))
		// Without the sieve buffer a failed write is reported by the call that made it.
		if s.check(C.H5Pset_sieve_buf_size(access, 0)) {
			f.id = s.keep(how(s.text(name), access))
		}
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return f, nil
}

// Close writes out what is buffered and closes the file; its datasets should
// be closed first. A writer must check the error. A second Close does nothing.
func (f *File) Close() error {
	id := f.id
	if id < 0 {
		return nil
	}
	f.id = -1
	return f.at("/", func(s *session) {
		s.check(C.H5Fflush(id, C.H5F_SCOPE_LOCAL))
		s.check(C.H5Fclose(id))
	})
}

// at runs body and names the file and the object in its error.
func (f *File) at(path string, body func(*session)) error {
	switch err := call(body); {
	case err == nil:
		return nil
	case path == "/":
		return fmt.Errorf("%s: %w", f.name, err)
	default:
		return fmt.Errorf("%s: %s: %w", f.name, path, err)
	}
}

// Kind is what a path leads to.
type Kind int

// The kinds of object. A broken link and a named datatype count as Missing.
const (
	Missing Kind = iota
	Group
	Array
)

// Kind returns what is at path.
func (f *File) Kind(path string) Kind {
	kind := Missing
	_ = call(func(s *session) { // a failure means Missing
		switch C.H5Iget_type(f.object(s, path)) {
		case C.H5I_GROUP:
			kind = Group
		case C.H5I_DATASET:
			kind = Array
		}
	})
	return kind
}

// Exists reports whether there is a group or a dataset at path.
func (f *File) Exists(path string) bool { return f.Kind(path) != Missing }

func (f *File) object(s *session, path string) C.hid_t {
	return s.own(C.H5Oopen(f.id, s.text(path), C.H5P_DEFAULT))
}

// CreateGroup creates a group and its parents, unless it exists. Writing a
// dataset creates its parents too.
func (f *File) CreateGroup(path string) error {
	if f.Kind(path) == Group {
		return nil
	}
	return f.at(path, func(s *session) {
		s.own(C.H5Gcreate2(f.id, s.text(path), s.withParents(), C.H5P_DEFAULT, C.H5P_DEFAULT))
	})
}

func (s *session) withParents() C.hid_t {
	links := s.own(C.H5Pcreate(C.H5P_LINK_CREATE))
	s.check(C.H5Pset_create_intermediate_group(links, 1))
	s.check(C.H5Pset_char_encoding(links, C.H5T_CSET_UTF8))
	return links
}

// List returns the names of a group's members in byte order.
func (f *File) List(group string) ([]string, error) {
	var names []string
	err := f.at(group, func(s *session) {
		id, here := f.object(s, group), s.text(".")
		var info C.H5G_info_t
		s.check(C.H5Gget_info(id, &info))
		for i := C.hsize_t(0); i < info.nlinks && s.err == nil; i++ {
			names = append(names, s.name(func(text *C.char, size C.size_t) C.ssize_t {
				return C.H5Lget_name_by_idx(id, here, C.H5_INDEX_NAME, C.H5_ITER_INC, i, text, size, C.H5P_DEFAULT)
			}))
		}
	})
	return names, err
}

// name calls a function that fills a buffer and returns the length of the whole name.
func (s *session) name(get func(*C.char, C.size_t) C.ssize_t) string {
	for size := 128; ; {
		buffer := make([]C.char, size)
		length := int(get(&buffer[0], C.size_t(size)))
		if !s.check(C.int(length)) {
			return ""
		}
		if length < size {
			return C.GoString(&buffer[0])
		}
		size = length + 1
	}
}

// Copy copies the group or dataset at from in source, with its attributes, to path.
func (f *File) Copy(path string, source *File, from string) error {
	return f.at(path, func(s *session) {
		s.check(C.H5Ocopy(source.id, s.text(from), f.id, s.text(path), C.H5P_DEFAULT, s.withParents()))
	})
}
