package fits

/*
#include <fitsio.h>
#include <stdlib.h>

// cfitsio keeps the addresses of the buffer's pointer and size.
typedef struct { void *buffer; size_t size; fitsfile *file; } memory;

static void open_memory(memory *m, int *status) {
	ffomem(&m->file, "header", READONLY, &m->buffer, &m->size, 0, NULL, status);
}

static tcolumn *column_at(memory *m, int i) { return m->file->Fptr->tableptr + i; }
*/
import "C"

import (
	"fmt"
	"strings"
	"sync"
	"unsafe"

	"xicov/io/internal/tabular"
)

// A site's cfitsio may not be reentrant.
var library sync.Mutex

const maxImageWidth = 1 << 16

// hdu is what the header of one unit says.
type hdu struct {
	name   string
	table  bool           // else an image
	array  *tabular.Array // nil if the unit cannot be read as a table
	reason string         // why not
	size   int64          // of the data, with padding
}

// header is a header that cfitsio has open. After a failure its calls do nothing.
type header struct {
	memory *C.memory
	status C.int
}

// interpret has cfitsio read the cards of one unit.
func interpret(cards []byte, primary bool) (unit hdu, err error) {
	if !primary {
		cards = append(emptyPrimary(), cards...)
	}
	library.Lock()
	defer library.Unlock()
	h := &header{memory: (*C.memory)(C.calloc(1, C.sizeof_memory))}
	h.memory.buffer, h.memory.size = C.CBytes(cards), C.size_t(len(cards))
	defer h.close()

	var status, kind C.int
	if C.open_memory(h.memory, &status); !primary && status == 0 {
		C.ffmahd(h.memory.file, 2, &kind, &status)
	}
	if h.status = status; status == 0 {
		unit = h.unit(kind)
	}
	if h.status != 0 {
		var text [C.FLEN_STATUS]C.char
		C.ffgerr(h.status, &text[0])
		return unit, fmt.Errorf("cfitsio cannot read the header: %s", C.GoString(&text[0]))
	}
	return unit, nil
}

func (h *header) close() {
	if status := C.int(0); h.memory.file != nil {
		C.ffclos(h.memory.file, &status)
	}
	C.ffcmsg()
	C.free(h.memory.buffer)
	C.free(unsafe.Pointer(h.memory))
}

func (h *header) unit(kind C.int) hdu {
	var head, start, end C.LONGLONG
	C.ffghadll(h.memory.file, &head, &start, &end, &h.status)
	unit := hdu{table: kind != C.IMAGE_HDU, size: int64(end - start)}
	var name [C.FLEN_VALUE]C.char
	h.key("EXTNAME", C.TSTRING, unsafe.Pointer(&name[0]))
	unit.name = C.GoString(&name[0])
	var packed C.int
	h.key("ZTABLE", C.TLOGICAL, unsafe.Pointer(&packed))
	h.key("ZIMAGE", C.TLOGICAL, unsafe.Pointer(&packed))
	width, _ := h.integer("NAXIS1")
	switch axes, _ := h.integer("NAXIS"); {
	case packed != 0:
		unit.reason = "is compressed in tiles; unpack it with funpack"
	case kind == C.ASCII_TBL:
		unit.reason = "is an ASCII table; save it as a binary table or as text"
	case kind == C.BINARY_TBL:
		unit.array = h.table()
	case axes == 2 && width <= maxImageWidth:
		unit.array = h.image()
	default:
		unit.reason = "is not a table"
	}
	return unit
}

// key reads a keyword, and reports whether it is there.
func (h *header) key(name string, datatype C.int, value unsafe.Pointer) bool {
	text, status := C.CString(name), C.int(0)
	defer C.free(unsafe.Pointer(text))
	C.ffgky(h.memory.file, datatype, text, value, nil, &status)
	return status == 0
}

func (h *header) integer(name string) (int64, bool) {
	var v C.LONGLONG
	ok := h.key(name, C.TLONGLONG, unsafe.Pointer(&v))
	return int64(v), ok
}

func (h *header) table() *tabular.Array {
	var columns C.int
	C.ffgncl(h.memory.file, &columns, &h.status)
	stride, _ := h.integer("NAXIS1")
	rows, _ := h.integer("NAXIS2")
	a := &tabular.Array{Rows: rows, Stride: int(stride)}
	for i := range columns {
		c := C.column_at(h.memory, i)
		f := tabular.Field{
			Name: strings.TrimSpace(C.GoString(&c.ttype[0])), BigEndian: true, Offset: int(c.tbcol), Width: int(c.trepeat),
			Scaled: c.tscale != 1 || c.tzero != 0, Scale: float64(c.tscale), Zero: float64(c.tzero),
		}
		f.Null, f.Nullable = h.integer(fmt.Sprintf("TNULL%d", i+1))
		switch c.tdatatype {
		case C.TSTRING:
			f.Type, f.Size, f.Width = tabular.Chars, f.Width, 1
		case C.TLOGICAL:
			f.Type, f.Size = tabular.Logical, 1
		case C.TBIT:
			f.Type, f.Size, f.Width = tabular.Unsigned, 1, (f.Width+7)/8
		default: // arrays of varying length and complex numbers stay unreadable
			f.Type, f.Size = numeric(map[C.int]int64{C.TBYTE: 8, C.TSHORT: 16, C.TLONG: 32, C.TLONGLONG: 64, C.TFLOAT: -32, C.TDOUBLE: -64}[c.tdatatype])
		}
		if f.Offset < 0 || f.Width < 0 || f.Size < 0 || f.Width > tabular.MaxRecord || f.Offset+f.Size*f.Width > a.Stride {
			h.status = C.BAD_ROW_WIDTH
		}
		a.Fields = append(a.Fields, f)
	}
	return a
}

// image describes a 2-D image as a table without names.
func (h *header) image() *tabular.Array {
	bitpix, _ := h.integer("BITPIX")
	width, _ := h.integer("NAXIS1")
	rows, _ := h.integer("NAXIS2")
	scale, zero := 1.0, 0.0
	h.key("BSCALE", C.TDOUBLE, unsafe.Pointer(&scale))
	h.key("BZERO", C.TDOUBLE, unsafe.Pointer(&zero))
	f := tabular.Field{BigEndian: true, Width: int(width), Scaled: scale != 1 || zero != 0, Scale: scale, Zero: zero}
	f.Type, f.Size = numeric(bitpix)
	f.Null, f.Nullable = h.integer("BLANK")
	return &tabular.Array{Fields: f.Split(), Rows: rows, Stride: f.Width * f.Size}
}

// numeric returns the type that a value of BITPIX stands for.
func numeric(bitpix int64) (tabular.Type, int) {
	switch {
	case bitpix < 0:
		return tabular.IEEE, int(-bitpix / 8)
	case bitpix == 8:
		return tabular.Unsigned, 1
	case bitpix > 0:
		return tabular.Signed, int(bitpix / 8)
	}
	return tabular.Unreadable, 0
}

// Version returns the version of the cfitsio in use.
func Version() string {
	var v C.float
	C.ffvers(&v)
	digits := int(v*10000 + 0.5)
	if digits < 40000 { // 3.49 had no third number
		return fmt.Sprintf("%.2f", float64(v))
	}
	return fmt.Sprintf("%d.%d.%d", digits/10000, digits/100%100, digits%100)
}
