package local

import (
	"fmt"
	"sync/atomic"

	"xicov/comm"
)

// meet shows mine to the other ranks, and lets use read theirs while all are present.
func meet[T any](m *member, mine T, use func(offerOf func(rank int) T)) {
	m.offers[m.rank] = mine
	m.barrier()
	use(func(rank int) T { return m.offers[rank].(T) })
	m.barrier()
	m.offers[m.rank] = nil
}

// fill is a copy that is as strict about lengths as MPI is.
func fill[T any](dst, src []T) {
	if len(dst) != len(src) {
		panic(fmt.Sprintf("local: a message of length %d meets a buffer of length %d", len(src), len(dst)))
	}
	copy(dst, src)
}

func (m *member) BroadcastBytes(root int, data []byte) {
	meet(m, data, func(offerOf func(int) []byte) {
		if m.rank != root {
			fill(data, offerOf(root))
		}
	})
}

func (m *member) AllGatherBytes(mine, all []byte) {
	meet(m, mine, func(offerOf func(int) []byte) {
		for r := range m.size {
			fill(all[r*len(mine):(r+1)*len(mine)], offerOf(r))
		}
	})
}

func (m *member) ExchangeBytes(send, recv [][]byte) {
	meet(m, send, func(offerOf func(int) [][]byte) {
		for r := range m.size {
			fill(recv[r], offerOf(r)[m.rank])
		}
	})
}

func (m *member) AlltoallInt64(send []int64) []int64 {
	recv := make([]int64, m.size)
	meet(m, send, func(offerOf func(int) []int64) {
		for r := range recv {
			recv[r] = offerOf(r)[m.rank]
		}
	})
	return recv
}

func (m *member) ReduceInt64(op comm.Op, values []int64)     { reduce(m, op, values) }
func (m *member) ReduceFloat64(op comm.Op, values []float64) { reduce(m, op, values) }

// reduce has each rank combine its own stretch of the values for everybody.
func reduce[T comm.Number](m *member, op comm.Op, values []T) {
	lo, hi := len(values)*m.rank/m.size, len(values)*(m.rank+1)/m.size
	meet(m, values, func(offerOf func(int) []T) {
		if n := len(offerOf(0)); n != len(values) {
			panic(fmt.Sprintf("local: ranks reduce %d and %d values", n, len(values)))
		}
		result := offerOf(0)[lo:hi]
		for r := 1; r < m.size; r++ {
			combine(op, result, offerOf(r)[lo:hi])
		}
		for r := 1; r < m.size; r++ {
			copy(offerOf(r)[lo:hi], result)
		}
	})
}

func combine[T comm.Number](op comm.Op, into, values []T) {
	for i, v := range values {
		switch op {
		case comm.OpSum:
			into[i] += v
		case comm.OpMin:
			into[i] = min(into[i], v)
		case comm.OpMax:
			into[i] = max(into[i], v)
		}
	}
}

func (m *member) Split(color int) comm.Comm {
	var peers []int
	child := &member{}
	meet(m, color, func(colorOf func(int) int) {
		for r := range m.size {
			if r == m.rank {
				child.rank = len(peers)
			}
			if colorOf(r) == color {
				peers = append(peers, r)
			}
		}
	})
	if child.rank == 0 {
		child.group = newGroup(m.job, len(peers))
	}
	meet(m, child.group, func(groupOf func(int) *group) { child.group = groupOf(peers[0]) })
	return child
}

type tickets struct {
	owner *member
	taken *atomic.Int64
}

func (m *member) NewTickets() comm.Tickets {
	t := tickets{owner: m}
	meet(m, new(atomic.Int64), func(counterOf func(int) *atomic.Int64) { t.taken = counterOf(0) })
	return t
}

func (t tickets) Next() int { return int(t.taken.Add(1) - 1) }
func (t tickets) Close()    { t.owner.barrier() }
