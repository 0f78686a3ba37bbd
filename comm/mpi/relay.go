//go:build !nompi

package mpi

// #include "bridge.h"
import "C"

import (
	"time"

	"xicov/comm"
)

const relayInterval = 200 * time.Millisecond

// The tags of a relay's notes.
const (
	noteStop = iota
	noteEnd
)

// relay passes a stop to rank 0 and from there to everybody. Exactly one note
// goes each way between rank 0 and each other rank, so none is left at the end.
type relay struct {
	group   *group
	peers   []int
	sent    bool
	awaited int
	stop    func()
}

func startRelay(world *group, stopped <-chan struct{}, stop func()) (end func()) {
	r := &relay{group: world.split(0), peers: []int{0}, stop: stop}
	if world.rank == 0 {
		r.peers = nil
		for peer := 1; peer < world.size; peer++ {
			r.peers = append(r.peers, peer)
		}
	}
	r.awaited = len(r.peers)
	ending, ended := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(ended)
		r.run(stopped, ending)
	}()
	return func() {
		comm.Barrier(world) // until all have finished, a stop must still get through
		close(ending)
		<-ended
		r.group.Free()
	}
}

func (r *relay) run(stopped, ending <-chan struct{}) {
	poll := time.NewTicker(relayInterval)
	defer poll.Stop()
	for ending != nil || r.awaited > 0 {
		select {
		case <-stopped:
			stopped = nil
			r.send(noteStop)
		case <-ending:
			ending = nil
			r.send(noteEnd)
			poll.Reset(time.Millisecond)
		case <-poll.C:
			r.receive()
		}
	}
}

func (r *relay) send(note C.int) {
	if r.sent {
		return
	}
	r.sent = true
	for _, peer := range r.peers {
		C.xicov_send_note(r.group.handle, C.int(peer), note)
	}
}

func (r *relay) receive() {
	var peer, note C.int
	for C.xicov_take_note(r.group.handle, &peer, &note) != 0 {
		r.awaited--
		if note == noteStop {
			r.stop()
			r.send(noteStop)
		}
	}
}
