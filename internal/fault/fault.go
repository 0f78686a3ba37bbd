// Package fault sorts errors by the exit status that they give the job.
package fault

import (
	"context"
	"errors"
	"fmt"
)

// The exit statuses of xicov.
const (
	Done     = 0
	Failed   = 1
	BadInput = 2
	LeftOut  = 3  // done, but without some mocks
	Stopped  = 75 // by a signal, with the work so far saved
)

type statusError struct {
	error
	status int
}

func (e statusError) Unwrap() error { return e.error }

// WithStatus returns err marked with an exit status, or nil if err is nil.
func WithStatus(status int, err error) error {
	if err == nil {
		return nil
	}
	return statusError{err, status}
}

// Inputf formats an error in the command line, the run file or a catalogue.
func Inputf(format string, args ...any) error {
	return WithStatus(BadInput, fmt.Errorf(format, args...))
}

// Status returns the exit status for err. A cancelled context means Stopped.
func Status(err error) int {
	var marked statusError
	switch {
	case err == nil:
		return Done
	case errors.As(err, &marked):
		return marked.status
	case errors.Is(err, context.Canceled):
		return Stopped
	}
	return Failed
}
