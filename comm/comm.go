// Package comm connects the ranks of an SPMD job. Comm is implemented by
// comm/mpi, on the site's MPI, and by comm/local, on goroutines.
//
// Unless it says otherwise, a function that takes a Comm is collective: every
// rank calls it, in the same order, from one goroutine at a time. Collectives
// return no error, since a job cannot outlive its network; whatever else can
// fail on one rank goes through Agree before the next collective.
package comm

// Op is the way in which a reduction combines two values.
type Op int

// The reductions.
const (
	OpSum Op = iota
	OpMin
	OpMax
)

// Comm is a group of ranks. Its methods move bytes, of any length; the
// functions of this package are the typed way to use them.
type Comm interface {
	// Rank returns the caller's place in the group, from 0. It is not collective.
	Rank() int
	// Size returns the number of ranks. It is not collective.
	Size() int
	// Split returns the group of the ranks that give the same color (0 or
	// more), in their present order.
	Split(color int) Comm
	// Free releases a group that Split returned.
	Free()
	// Abort ends the whole job with an exit status. It is not collective.
	Abort(status int)

	// BroadcastBytes overwrites data with that of root, which has the same length.
	BroadcastBytes(root int, data []byte)
	// AllGatherBytes fills all with every rank's mine, which have one length.
	AllGatherBytes(mine, all []byte)
	// ExchangeBytes sends send[r] to rank r and fills recv[r], which has the
	// length of the message, from rank r.
	ExchangeBytes(send, recv [][]byte)
	// AlltoallInt64 sends send[r] to rank r and returns what each rank sent here.
	AlltoallInt64(send []int64) []int64
	// ReduceInt64 combines values over the ranks, element by element, in place.
	ReduceInt64(op Op, values []int64)
	// ReduceFloat64 is like ReduceInt64. Every rank gets the same bits.
	ReduceFloat64(op Op, values []float64)

	// NewTickets starts a counter that the ranks share.
	NewTickets() Tickets
}

// Tickets hands out 0, 1, 2, ..., each number to one caller.
type Tickets interface {
	// Next takes a number. It is not collective, may be called from any
	// goroutine, and does not wait for what the other ranks are doing.
	Next() int
	// Close releases the counter. It is collective, and must follow the rank's last Next.
	Close()
}
