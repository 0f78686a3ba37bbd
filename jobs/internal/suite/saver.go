package suite

import (
	"context"
	"fmt"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"xicov/internal/monitor"
	"xicov/jobs/internal/checkpoint"
)

// An fsync can take longer than a small mock does, but several share one
// commit of the file system. So this many may be under way, while the
// histograms that wait for them stay below this many bins in all.
const mostSaves, mostWaitingBins = 8, 1 << 17

// saver writes checkpoints in the background.
type saver struct {
	store  *checkpoint.Store
	clock  *monitor.Clock
	saves  *errgroup.Group
	failed context.Context
	done   atomic.Int64
	// encoders holds one for each save that may be under way.
	encoders chan *checkpoint.Encoder
}

func newSaver(store *checkpoint.Store, clock *monitor.Clock, bins int) *saver {
	limit := max(1, min(mostSaves, mostWaitingBins/bins))
	s := &saver{store: store, clock: clock, encoders: make(chan *checkpoint.Encoder, limit)}
	s.saves, s.failed = errgroup.WithContext(context.Background()) // a stop must not end a save
	s.saves.SetLimit(limit)
	for range limit {
		s.encoders <- new(checkpoint.Encoder)
	}
	return s
}

// start begins to save a mock. It returns the error of any earlier save that has failed.
func (s *saver) start(mock entry, counts record) error {
	s.saves.Go(func() error {
		defer s.clock.Start(monitor.Checkpoints)()
		e := <-s.encoders
		defer func() { s.encoders <- e }()
		e.Reset()
		counts.encode(e)
		if err := s.store.Put(mock.key, e.Bytes()); err != nil {
			return fmt.Errorf("mock %s: %w; the mocks that were saved before it are kept, so mend that and run the same command again", mock.id, err)
		}
		s.done.Add(1)
		return nil
	})
	return context.Cause(s.failed)
}

// finish waits for every save.
func (s *saver) finish() error { return s.saves.Wait() }
