package hdf5

// #include <hdf5.h>
import "C"

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"unsafe"

	"xicov/io/internal/tabular"
)

// Records describes the rows of the dataset at name as binary records: a field
// for each member of a compound type, else one field. It is nil for a scalar.
// The dataset stays open from the first Read until release is called.
//
// Rows are read as they are stored whenever a tabular.Field can describe them,
// because libhdf5's conversions are several times slower.
func (f *File) Records(name string) (array *tabular.Array, release func(), err error) {
	r := &records{file: f, name: name}
	err = f.at(name, func(s *session) {
		id := s.own(C.H5Dopen2(f.id, s.text(name), C.H5P_DEFAULT))
		shape := s.shape(s.own(C.H5Dget_space(id)))
		if len(shape) == 0 || s.err != nil {
			return
		}
		datatype, fields := s.layout(s.own(C.H5Dget_type(id)), path.Base(name))
		r.width = elements(shape[1:])
		array = &tabular.Array{Name: path.Base(name), Fields: fields, Rows: int64(shape[0]), Stride: r.width * int(C.H5Tget_size(datatype)), Read: r.read}
		if C.H5Tis_variable_str(datatype) > 0 {
			fields[0].Type, fields[0].Size = tabular.Chars, textSize
			array.Stride, array.Read = r.width*textSize, r.readText
		}
		r.stride = array.Stride
		for i := range fields {
			if fields[i].Width *= r.width; r.width != 1 && C.H5Tget_class(datatype) == C.H5T_COMPOUND {
				fields[i].Type = tabular.Unreadable
			}
		}
	})
	return array, r.release, err
}

type records struct {
	file          *File
	name          string
	width, stride int // elements and bytes in a row
	dataset       *Dataset
	datatype      C.hid_t
}

func (r *records) read(row int64, buffer []byte) error {
	if err := r.ensureOpen(); err != nil {
		return err
	}
	err := call(func(s *session) {
		memory, file := r.dataset.rows(s, int(row), len(buffer)/r.stride*r.width)
		if s.err == nil {
			s.check(C.H5Dread(r.dataset.id, r.datatype, memory, file, C.H5P_DEFAULT, pointer(buffer)))
		}
	})
	if err != nil {
		if missing := call(r.checkFilters); missing != nil {
			err = missing
		}
		return fmt.Errorf("dataset %s: %w", r.name, err)
	}
	return nil
}

// textSize is the fixed length that strings of varying length are given.
const textSize = 256

func (r *records) readText(row int64, buffer []byte) error {
	if err := r.ensureOpen(); err != nil {
		return err
	}
	texts := make([]string, len(buffer)/textSize)
	err := ReadRows(r.dataset, int(row), texts)
	clear(buffer)
	for i, text := range texts {
		copy(buffer[i*textSize:][:textSize], text)
	}
	return errors.Unwrap(err) // without the file's name
}

func (r *records) ensureOpen() error {
	if r.dataset == nil {
		if err := call(r.open); err != nil {
			return fmt.Errorf("dataset %s: %w", r.name, err)
		}
	}
	return nil
}

// open opens the dataset with a cache that holds all the chunks of a row, so that each is inflated once.
func (r *records) open(s *session) {
	access, name := s.own(C.H5Pcreate(C.H5P_DATASET_ACCESS)), s.text(r.name)
	probe := s.keep(C.H5Dopen2(r.file.id, name, C.H5P_DEFAULT))
	shape, stored := s.shape(s.own(C.H5Dget_space(probe))), s.own(C.H5Dget_type(probe))
	datatype, _ := s.layout(stored, "")
	if creation := s.own(C.H5Dget_create_plist(probe)); s.err == nil && C.H5Pget_layout(creation) == C.H5D_CHUNKED && C.H5Pget_nfilters(creation) > 0 {
		chunk := make([]C.hsize_t, len(shape))
		s.check(C.H5Pget_chunk(creation, C.int(len(chunk)), &chunk[0]))
		size := max(C.H5Tget_size(stored), 16) * C.size_t(chunk[0]) // a string on the heap takes 16 bytes
		for i := 1; i < len(shape); i++ {
			size *= C.size_t(shape[i]) + C.size_t(chunk[i]) - 1
		}
		s.check(C.H5Pset_chunk_cache(access, 1009, size, 1))
	}
	s.check(C.H5Dclose(probe)) // a dataset keeps the cache of its first opening
	if s.err != nil {
		return
	}
	if id := s.keep(C.H5Dopen2(r.file.id, name, access)); id >= 0 {
		r.dataset, r.datatype = &Dataset{Shape: shape, id: id, file: r.file, path: r.name}, s.keep(C.H5Tcopy(datatype))
	}
}

func (r *records) release() {
	if r.dataset != nil {
		_ = call(func(*session) { C.H5Tclose(r.datatype) })
		_ = r.dataset.Close() // it was only read
		r.dataset = nil
	}
}

// checkFilters fails if the dataset needs a filter that this libhdf5 cannot load.
func (r *records) checkFilters(s *session) {
	creation := s.own(C.H5Dget_create_plist(r.dataset.id))
	for i := range C.H5Pget_nfilters(creation) {
		var name [64]C.char
		var flags, config C.uint
		var parameters C.size_t
		id := C.H5Pget_filter2(creation, C.uint(i), &flags, &parameters, nil, C.size_t(len(name)), &name[0], &config)
		if id >= 0 && C.H5Zfilter_avail(id) <= 0 {
			s.fail(missingFilter(int(id), C.GoString(&name[0])))
		}
	}
}

func missingFilter(id int, name string) error {
	const blosc = 32001
	cure := "install its plugin and name the plugin's folder in HDF5_PLUGIN_PATH"
	if id == blosc {
		name, cure = "Blosc", cure+" (Debian and Ubuntu: hdf5-filter-plugin-blosc-serial; Python: hdf5plugin)"
	}
	return fmt.Errorf("it is compressed with the filter %s (%d), which libhdf5 cannot find; %s", name, id, cure)
}

// layout returns the type in which to read a stored type, and its fields.
func (s *session) layout(stored C.hid_t, name string) (C.hid_t, []tabular.Field) {
	if C.H5Tget_class(stored) != C.H5T_COMPOUND {
		datatype, field := s.field(stored)
		field.Name = name
		return datatype, []tabular.Field{field}
	}
	var fields []tabular.Field
	var types []C.hid_t
	// Reading a member that lives on the heap would allocate for each row.
	asStored := C.H5Tdetect_class(stored, C.H5T_VLEN) == 0 && C.H5Tdetect_class(stored, C.H5T_REFERENCE) == 0
	for i := range C.uint(max(C.H5Tget_nmembers(stored), 0)) {
		member := s.own(C.H5Tget_member_type(stored, i))
		datatype, field := s.field(member)
		text := C.H5Tget_member_name(stored, i)
		field.Name, field.Offset = C.GoString(text), int(C.H5Tget_member_offset(stored, i))
		C.H5free_memory(unsafe.Pointer(text))
		fields, types = append(fields, field), append(types, datatype)
		asStored = asStored && datatype == member && field.Type != tabular.Unreadable
	}
	if asStored || !slices.ContainsFunc(fields, func(f tabular.Field) bool { return f.Type != tabular.Unreadable }) {
		return stored, fields
	}
	packed, size := s.own(C.H5Tcreate(C.H5T_COMPOUND, 1)), C.size_t(0)
	for i := range fields {
		if fields[i].Type != tabular.Unreadable {
			fields[i].Offset = int(size)
			size += C.H5Tget_size(types[i])
			s.check(C.H5Tset_size(packed, size))
			s.check(C.H5Tinsert(packed, s.text(fields[i].Name), C.size_t(fields[i].Offset), types[i]))
		}
	}
	return packed, fields
}

// field returns the type in which to read a stored one, which is itself if it can be, and describes it.
func (s *session) field(stored C.hid_t) (C.hid_t, tabular.Field) {
	f := tabular.Field{Size: int(C.H5Tget_size(stored)), Width: 1}
	is := func(types ...C.hid_t) bool {
		return slices.ContainsFunc(types, func(t C.hid_t) bool { return C.H5Tequal(stored, t) > 0 })
	}
	switch class := C.H5Tget_class(stored); class {
	case C.H5T_ARRAY, C.H5T_ENUM:
		base := s.own(C.H5Tget_super(stored))
		datatype, element := s.field(base)
		element.Width *= f.Size / max(int(C.H5Tget_size(base)), 1)
		switch {
		case datatype == base:
			return stored, element
		case class == C.H5T_ARRAY:
			var dims [C.H5S_MAX_RANK]C.hsize_t
			rank := C.H5Tget_array_dims2(stored, &dims[0])
			return s.own(C.H5Tarray_create2(datatype, C.uint(rank), &dims[0])), element
		}
	case C.H5T_FLOAT:
		f.Type, f.BigEndian = tabular.IEEE, is(C.H5T_IEEE_F32BE, C.H5T_IEEE_F64BE)
		if !f.BigEndian && !is(C.H5T_IEEE_F32LE, C.H5T_IEEE_F64LE) {
			stored, f.Size = C.H5T_IEEE_F64LE, 8
		}
	case C.H5T_INTEGER, C.H5T_BITFIELD: // PyTables keeps booleans as bit fields
		f.Type, f.BigEndian = tabular.Unsigned, C.H5Tget_order(stored) == C.H5T_ORDER_BE
		if class == C.H5T_INTEGER && C.H5Tget_sign(stored) == C.H5T_SGN_2 {
			f.Type = tabular.Signed
		}
		if f.Size > 8 || f.Size&(f.Size-1) != 0 || int(C.H5Tget_precision(stored)) != 8*f.Size {
			stored, f.Type, f.Size, f.BigEndian = C.H5T_STD_I64LE, tabular.Signed, 8, false
		}
	case C.H5T_STRING:
		if C.H5Tis_variable_str(stored) == 0 {
			f.Type = tabular.Chars
		}
	}
	return stored, f
}
