package catalog

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages asks for huge pages behind the capacity of a large column.
// Without them, the first touch of each page is half the cost of reading.
func preferHugePages[T any](column []T) {
	const large = 4 << 20
	start, size := unsafe.Pointer(unsafe.SliceData(column)), cap(column)*int(unsafe.Sizeof(*new(T)))
	if page := os.Getpagesize(); size >= large {
		skip := int(-uintptr(start) % uintptr(page))
		_ = unix.Madvise(unsafe.Slice((*byte)(start), size)[skip:], unix.MADV_HUGEPAGE) // only advice
	}
}
