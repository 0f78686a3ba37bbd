package comm

import (
	"context"
	"errors"
	"math"

	"xicov/internal/fault"
)

// Agree returns nil if err is nil on every rank. Otherwise all ranks return the
// same error: that of the lowest rank that failed, a real fault going before a
// stop. It keeps its text, its exit status and whether it is context.Canceled,
// and nothing else, so that the ranks cannot tell it apart and part ways.
func Agree(c Comm, err error) error {
	const none = math.MaxInt64
	claim := int64(none)
	if err != nil {
		claim = int64(c.Rank())
		if fault.Status(err) == fault.Stopped {
			claim += int64(c.Size())
		}
	}
	if claim = Reduce(c, OpMin, claim); claim == none {
		return nil
	}
	var message []byte
	if err != nil {
		message = encodeError(err)
	}
	return decodeError(Broadcast(c, int(claim)%c.Size(), message))
}

type agreedError struct {
	text     string
	canceled bool
}

func (e agreedError) Error() string { return e.text }

func (e agreedError) Is(target error) bool { return e.canceled && target == context.Canceled }

func encodeError(err error) []byte {
	var canceled byte
	if errors.Is(err, context.Canceled) {
		canceled = 1
	}
	return append([]byte{byte(fault.Status(err)), canceled}, err.Error()...)
}

func decodeError(message []byte) error {
	return fault.WithStatus(int(message[0]), agreedError{text: string(message[2:]), canceled: message[1] == 1})
}
