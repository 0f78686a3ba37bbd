//go:build !nopkgconfig

package fits

// A site without cfitsio.pc builds with the tag nopkgconfig and sets CGO_CPPFLAGS and CGO_LDFLAGS.

// #cgo pkg-config: cfitsio
import "C"
