// Package hdf5 is a thin binding of the serial libhdf5. Objects are named by
// their path in the file, arrays are in C order, and a nil shape is a scalar.
// It is safe for concurrent use: one mutex guards the library.
package hdf5

/*
#include <hdf5.h>
#include <stdio.h>
#include <stdlib.h>

static void silence(void) {
	static int started;
	if (!started++) H5dont_atexit(); // the handler crashes on a file that failed to close
	H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
}

enum { cause_size = 1024 };

static herr_t keep_innermost(unsigned depth, const H5E_error2_t *e, void *text) {
	if (depth == 0 && e->desc) snprintf(text, cause_size, "%s", e->desc);
	return 0;
}

static void last_cause(char *text) { H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_innermost, text); }
*/
import "C"

import (
	"errors"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"unsafe"
)

// A site's libhdf5 may not be thread-safe.
var library sync.Mutex

// session is a run of library calls. It keeps the first error, after which
// the calls fail harmlessly on invalid handles, and frees what they acquire.
type session struct {
	err     error
	handles []C.hid_t
	strings []*C.char
}

// call runs body with the library locked. The goroutine stays on one thread,
// because the error stack and its silencing belong to the thread.
func call(body func(*session)) error {
	library.Lock()
	defer library.Unlock()
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	C.silence()

	var s session
	body(&s)
	for i := len(s.handles) - 1; i >= 0; i-- {
		s.check(C.H5Idec_ref(s.handles[i])) // closing a dataset may write, and so fail
	}
	for _, text := range s.strings {
		C.free(unsafe.Pointer(text))
	}
	return s.err
}

func (s *session) fail(err error) {
	if s.err == nil {
		s.err = err
	}
}

// check records the library's error if status is negative. It reports whether all is well so far.
func (s *session) check(status C.int) bool {
	if status < 0 && s.err == nil {
		var text [C.cause_size]C.char
		C.last_cause(&text[0])
		s.err = cause(C.GoString(&text[0]))
	}
	return s.err == nil
}

// keep checks a handle that outlives the session.
func (s *session) keep(id C.hid_t) C.hid_t {
	if id < 0 {
		s.check(-1)
	}
	return id
}

// own checks a handle and closes it when the session ends.
func (s *session) own(id C.hid_t) C.hid_t {
	if s.keep(id) >= 0 {
		s.handles = append(s.handles, id)
	}
	return id
}

func (s *session) text(text string) *C.char {
	c := C.CString(text)
	s.strings = append(s.strings, c)
	return c
}

// cause reduces the library's account of a failed system call to its errno.
func cause(description string) error {
	if _, rest, ok := strings.Cut(description, "errno = "); ok {
		digits, _, _ := strings.Cut(rest, ",")
		if number, err := strconv.Atoi(digits); err == nil && number > 0 {
			return syscall.Errno(number)
		}
	}
	if description == "" {
		description = "libhdf5 failed"
	}
	return errors.New(description)
}

// Version returns the version of the libhdf5 in use.
func Version() string {
	var major, minor, release C.uint
	_ = call(func(*session) { C.H5get_libversion(&major, &minor, &release) }) // cannot fail
	return strconv.Itoa(int(major)) + "." + strconv.Itoa(int(minor)) + "." + strconv.Itoa(int(release))
}
