//go:build !nopkgconfig

package hdf5

// A site without hdf5.pc builds with the tag nopkgconfig and sets CGO_CPPFLAGS and CGO_LDFLAGS.

// #cgo pkg-config: hdf5
import "C"
