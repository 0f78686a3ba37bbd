package bench

import (
	"math/bits"

	"xicov/comm"
)

// traffic is what a rank sends: its bytes, and the messages that follow one another.
type traffic struct {
	bytes, hops float64
	// seconds is the CPU time inside the in-process communicator, which says nothing of a network.
	seconds float64
}

// meter adds up a rank's traffic. Points are counted byte for byte; a collective
// counts what MPI's usual algorithms send, such as twice its size for a reduction.
type meter struct {
	comm.Comm
	*traffic
}

// overTree notes a collective whose messages double their reach at each step.
func (m *meter) overTree(bytes int) (done func()) {
	m.bytes += float64(bytes)
	m.hops += float64(2 * bits.Len(uint(m.Size()-1)))
	start := threadCPU()
	return func() { m.seconds += threadCPU() - start }
}

func (m *meter) BroadcastBytes(root int, data []byte) {
	defer m.overTree(len(data))()
	m.Comm.BroadcastBytes(root, data)
}

func (m *meter) AllGatherBytes(mine, all []byte) {
	defer m.overTree(len(all) - len(mine))()
	m.Comm.AllGatherBytes(mine, all)
}

func (m *meter) AlltoallInt64(send []int64) []int64 {
	defer m.overTree(8 * len(send))()
	return m.Comm.AlltoallInt64(send)
}

func (m *meter) ReduceInt64(op comm.Op, values []int64) {
	defer m.overTree(2 * 8 * len(values))()
	m.Comm.ReduceInt64(op, values)
}

func (m *meter) ReduceFloat64(op comm.Op, values []float64) {
	defer m.overTree(2 * 8 * len(values))()
	m.Comm.ReduceFloat64(op, values)
}

func (m *meter) ExchangeBytes(send, recv [][]byte) {
	defer m.overTree(0)() // its barrier
	for rank, message := range send {
		if rank != m.Rank() && len(message) > 0 {
			m.bytes += float64(len(message))
			m.hops++
		}
	}
	m.Comm.ExchangeBytes(send, recv)
}
