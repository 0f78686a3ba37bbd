// Package conformance is the test that every implementation of comm.Comm must pass.
package conformance

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"sync"

	"xicov/comm"
	"xicov/internal/fault"
)

// rank notes failures and goes on, so that it never deserts a collective.
type rank struct {
	comm.Comm
	failures []error
}

func expect[T any](r *rank, what string, got, want T) {
	if !reflect.DeepEqual(got, want) {
		r.failures = append(r.failures, fmt.Errorf("rank %d of %d: %s is %.200s, want %.200s", r.Rank(), r.Size(), what, fmt.Sprint(got), fmt.Sprint(want)))
	}
}

// Check tests c, and the groups that it splits into. It is collective.
func Check(c comm.Comm) error {
	half := c.Split(c.Rank() % 2)
	defer half.Free()
	whole, part := &rank{Comm: c}, &rank{Comm: half}
	expect(whole, "the place in a split", [2]int{half.Rank(), half.Size()}, [2]int{c.Rank() / 2, (c.Size() + 1 - c.Rank()%2) / 2})
	for _, r := range []*rank{whole, part} {
		for _, length := range []int{0, 1, 5000} {
			r.reductions(length)
			r.copies(length)
		}
		r.roundsAlike()
		r.agreement()
		r.tickets()
	}
	return comm.Agree(c, errors.Join(slices.Concat(whole.failures, part.failures)...))
}

func sequence[T comm.Element](length int, of func(i int) T) []T {
	values := make([]T, length)
	for i := range values {
		values[i] = of(i)
	}
	return values
}

func (r *rank) reductions(length int) {
	const big = 1 << 40 // beyond what 32 bits or a float32 would carry
	n := r.Size()
	for _, c := range []struct {
		name   string
		ints   func(comm.Comm, []int64)
		floats func(comm.Comm, []float64)
		want   func(i int) int
	}{
		{"Sum", comm.Sum[int64], comm.Sum[float64], func(i int) int { return n*(big+i) - n*(n-1)/2 }},
		{"Min", comm.Min[int64], comm.Min[float64], func(i int) int { return big + i - (n - 1) }},
		{"Max", comm.Max[int64], comm.Max[float64], func(i int) int { return big + i }},
	} {
		ints := sequence(length, func(i int) int64 { return int64(big + i - r.Rank()) })
		floats := sequence(length, func(i int) float64 { return float64(ints[i]) })
		c.ints(r, ints)
		c.floats(r, floats)
		expect(r, c.name+" of integers", ints, sequence(length, func(i int) int64 { return int64(c.want(i)) }))
		expect(r, c.name+" of floats", floats, sequence(length, func(i int) float64 { return float64(c.want(i)) }))
	}
	expect(r, "Any of the last rank", comm.Any(r, r.Rank() == n-1), true)
	expect(r, "Any of none", comm.Any(r, false), false)
}

// copies uses messages that differ in length and content for each two ranks. Some are empty.
func (r *rank) copies(length int) {
	message := func(from, to int) []int32 {
		return sequence(length*((from+2*to+1)%3), func(i int) int32 { return int32(i*10000 + from*100 + to) })
	}
	each := func(of func(other int) []int32) (messages [][]int32) {
		for other := range r.Size() {
			messages = append(messages, of(other))
		}
		return messages
	}
	me, last := r.Rank(), r.Size()-1
	expect(r, "Alltoall", comm.Alltoall(r, each(func(to int) []int32 { return message(me, to) })),
		each(func(from int) []int32 { return message(from, me) }))
	expect(r, "AllGather of unequal lengths", comm.AllGather(r, message(me, 0)), each(func(from int) []int32 { return message(from, 0) }))
	expect(r, "AllGather of equal lengths", comm.AllGather(r, message(me, me)), each(func(from int) []int32 { return message(from, from) }))
	expect(r, "Broadcast", comm.Broadcast(r, last, message(me, me)), message(last, last))
	var gathered [][]int32
	if me == last {
		gathered = each(func(from int) []int32 { return message(from, 1) })
	}
	expect(r, "Gather", comm.Gather(r, last, message(me, 1)), gathered)
}

// roundsAlike matters because ranks take decisions on sums, such as where to cut space.
func (r *rank) roundsAlike() {
	sums := sequence(100, func(i int) float64 { return math.Pow(-7.3, float64((i+5*r.Rank())%17)) })
	comm.Sum(r, sums)
	expect(r, "a sum that rounds", sums, comm.Broadcast(r, 0, slices.Clone(sums)))
}

func (r *rank) agreement() {
	expect(r, "Agree without an error", comm.Agree(r, nil), nil)
	err := context.Canceled
	if r.Rank() == r.Size()-1 {
		err = fault.Inputf("row 7")
	}
	err = comm.Agree(r, err)
	expect(r, "Agree on a fault among stops", fmt.Sprint(err, fault.Status(err)), "row 7 2")
	if err = nil; r.Rank() == r.Size()/2 {
		err = context.Canceled
	}
	expect(r, "Agree on a stop", errors.Is(comm.Agree(r, err), context.Canceled), true)
}

func (r *rank) tickets() {
	const goroutines, each = 3, 5
	tickets := r.NewTickets()
	mine := make([]int, goroutines*each)
	var takers sync.WaitGroup
	for share := range slices.Chunk(mine, each) {
		takers.Go(func() {
			for i := range share {
				share[i] = tickets.Next()
			}
		})
	}
	comm.Barrier(r) // tickets are taken while collectives go on
	takers.Wait()
	tickets.Close()
	all := slices.Concat(comm.AllGather(r, mine)...)
	slices.Sort(all)
	expect(r, "the tickets taken", all, sequence(r.Size()*len(mine), func(i int) int { return i }))
}
