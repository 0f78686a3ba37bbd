package comm

import (
	"slices"
	"unsafe"
)

// Element is a type that can travel as its bytes.
type Element interface {
	~byte | ~int32 | ~uint32 | ~int | ~int64 | ~uint64 | ~float32 | ~float64
}

// Number is a type that can be reduced.
type Number interface{ int64 | float64 }

func bytesOf[T Element](values []T) []byte {
	var zero T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(zero)))
}

func reduce[T Number](c Comm, op Op, values []T) {
	switch values := any(values).(type) {
	case []int64:
		c.ReduceInt64(op, values)
	case []float64:
		c.ReduceFloat64(op, values)
	}
}

// Sum replaces each value by its sum over the ranks.
func Sum[T Number](c Comm, values []T) { reduce(c, OpSum, values) }

// Min replaces each value by its minimum over the ranks.
func Min[T Number](c Comm, values []T) { reduce(c, OpMin, values) }

// Max replaces each value by its maximum over the ranks.
func Max[T Number](c Comm, values []T) { reduce(c, OpMax, values) }

// Reduce returns one value combined over the ranks.
func Reduce[T Number](c Comm, op Op, value T) T {
	values := []T{value}
	reduce(c, op, values)
	return values[0]
}

// Total returns the sum of one value over the ranks.
func Total[T Number](c Comm, value T) T { return Reduce(c, OpSum, value) }

// Any reports whether the condition holds on any rank.
func Any(c Comm, condition bool) bool {
	var vote int64
	if condition {
		vote = 1
	}
	return Total(c, vote) > 0
}

// Barrier returns when every rank has called it.
func Barrier(c Comm) { Any(c, false) }

// Broadcast returns root's values on every rank. What the others pass is ignored.
func Broadcast[T Element](c Comm, root int, values []T) []T {
	length := []int{len(values)}
	c.BroadcastBytes(root, bytesOf(length))
	if c.Rank() != root {
		values = make([]T, length[0])
	}
	c.BroadcastBytes(root, bytesOf(values))
	return values
}

// AllGather returns every rank's values, by rank. Their lengths may differ.
func AllGather[T Element](c Comm, mine []T) [][]T {
	lengths := make([]int, c.Size())
	c.AllGatherBytes(bytesOf([]int{len(mine)}), bytesOf(lengths))
	all, byRank := allocate[T](lengths)
	if slices.Min(lengths) == slices.Max(lengths) {
		c.AllGatherBytes(bytesOf(mine), bytesOf(all))
	} else {
		Exchange(c, slices.Repeat([][]T{mine}, c.Size()), byRank)
	}
	return byRank
}

// Gather returns every rank's values, by rank, on root, and nil elsewhere.
func Gather[T Element](c Comm, root int, mine []T) [][]T {
	send := make([][]T, c.Size())
	send[root] = mine
	if byRank := Alltoall(c, send); c.Rank() == root {
		return byRank
	}
	return nil
}

// Alltoall sends send[r] to rank r and returns what each rank sent here.
func Alltoall[T Element](c Comm, send [][]T) [][]T {
	lengths := make([]int64, len(send))
	for r, message := range send {
		lengths[r] = int64(len(message))
	}
	_, recv := allocate[T](c.AlltoallInt64(lengths))
	Exchange(c, send, recv)
	return recv
}

// Exchange is Alltoall into the caller's buffers, which have the lengths of the messages.
func Exchange[T Element](c Comm, send, recv [][]T) {
	sendBytes, recvBytes := make([][]byte, len(send)), make([][]byte, len(recv))
	for r := range send {
		sendBytes[r], recvBytes[r] = bytesOf(send[r]), bytesOf(recv[r])
	}
	c.ExchangeBytes(sendBytes, recvBytes)
}

// allocate returns one array and its consecutive pieces of the given lengths.
func allocate[T Element, N int | int64](lengths []N) (all []T, pieces [][]T) {
	var total N
	for _, n := range lengths {
		total += n
	}
	all = make([]T, total)
	rest := all
	for _, n := range lengths {
		pieces, rest = append(pieces, rest[:n:n]), rest[n:]
	}
	return all, pieces
}
