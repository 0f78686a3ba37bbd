//go:build !nompi

package mpi

// #include "bridge.h"
import "C"

import (
	"os"
	"runtime"
	"slices"
	"unsafe"

	"xicov/comm"
)

// maxMessage keeps every count, in bytes, well inside MPI's 32-bit int.
const maxMessage = 1 << 30

type group struct {
	handle     C.MPI_Comm
	rank, size int
	maxBytes   int // longer messages travel in chunks
}

func newGroup(handle C.MPI_Comm, maxBytes int) *group {
	var rank, size C.int
	C.xicov_place(handle, &rank, &size)
	return &group{handle: handle, rank: int(rank), size: int(size), maxBytes: maxBytes}
}

func (g *group) Rank() int                 { return g.rank }
func (g *group) Size() int                 { return g.size }
func (g *group) Split(color int) comm.Comm { return g.split(color) }
func (g *group) Free()                     { C.xicov_free(g.handle) }

func (g *group) split(color int) *group {
	return newGroup(C.xicov_split(g.handle, C.int(color)), g.maxBytes)
}

func (g *group) Abort(status int) {
	C.xicov_abort(C.int(status))
	os.Exit(status) // MPICH's MPI_Abort may return before the launcher acts
}

func (g *group) BroadcastBytes(root int, data []byte) {
	for chunk := range slices.Chunk(data, g.maxBytes) {
		C.xicov_broadcast(g.handle, C.int(root), unsafe.Pointer(&chunk[0]), C.int(len(chunk)))
	}
}

func (g *group) AllGatherBytes(mine, all []byte) {
	switch {
	case len(all) > g.maxBytes:
		g.ExchangeBytes(slices.Repeat([][]byte{mine}, g.size), slices.Collect(slices.Chunk(all, len(mine))))
	case len(mine) > 0:
		C.xicov_allgather(g.handle, unsafe.Pointer(&mine[0]), unsafe.Pointer(&all[0]), C.int(len(mine)))
	}
}

func (g *group) ExchangeBytes(send, recv [][]byte) {
	var pinner runtime.Pinner
	defer pinner.Unpin()
	var messages []C.xicov_message
	post := func(data []byte, peer int, incoming C.int) {
		for chunk := range slices.Chunk(data, g.maxBytes) {
			pinner.Pin(&chunk[0])
			messages = append(messages, C.xicov_message{
				data: unsafe.Pointer(&chunk[0]), bytes: C.int(len(chunk)), peer: C.int(peer), incoming: incoming,
			})
		}
	}
	for step := 1; step < g.size; step++ { // staggered, so that not all ranks call on rank 0 first
		from, to := (g.rank+g.size-step)%g.size, (g.rank+step)%g.size
		post(recv[from], from, 1)
		post(send[to], to, 0)
	}
	copy(recv[g.rank], send[g.rank])
	C.xicov_exchange(g.handle, unsafe.SliceData(messages), C.int(len(messages)))
}

func (g *group) AlltoallInt64(send []int64) []int64 {
	recv := make([]int64, g.size)
	C.xicov_alltoall(g.handle, (*C.int64_t)(&send[:g.size][0]), (*C.int64_t)(&recv[0]))
	return recv
}

func operation(op comm.Op) C.int {
	return [...]C.int{comm.OpSum: C.XICOV_SUM, comm.OpMin: C.XICOV_MIN, comm.OpMax: C.XICOV_MAX}[op]
}

func (g *group) ReduceInt64(op comm.Op, values []int64) {
	for chunk := range slices.Chunk(values, g.maxBytes/8) {
		C.xicov_reduce_int64(g.handle, operation(op), (*C.int64_t)(&chunk[0]), C.int(len(chunk)))
	}
}

func (g *group) ReduceFloat64(op comm.Op, values []float64) {
	for chunk := range slices.Chunk(values, g.maxBytes/8) {
		C.xicov_reduce_float64(g.handle, operation(op), (*C.double)(&chunk[0]), C.int(len(chunk)))
	}
}

type tickets struct{ state *C.xicov_tickets }

func (g *group) NewTickets() comm.Tickets { return tickets{C.xicov_tickets_open(g.handle)} }

func (t tickets) Next() int { return int(C.xicov_tickets_next(t.state)) }
func (t tickets) Close()    { C.xicov_tickets_close(t.state) }
