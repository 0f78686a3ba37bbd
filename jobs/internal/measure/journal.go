package measure

import (
	"errors"
	"fmt"
	"strconv"
	"time"

	"xicov/comm"
	"xicov/estimate"
	"xicov/internal/fault"
	"xicov/internal/monitor"
	"xicov/jobs/internal/checkpoint"
)

// Saving waits until the work since the last save has taken this many times as long as that save did.
const workPerSave = 100

// Journal keeps the finished parts of one long measurement. Rank 0 does the
// reading and writing. Its methods do nothing on a nil Journal.
type Journal struct {
	store *checkpoint.Store
	key   checkpoint.Key
	// Resumed is the number of parts that came from checkpoints.
	Resumed int

	unsaved map[string]*tally
	due     time.Time
	// longCount is the constant of that name, except in tests.
	longCount float64
}

// NewJournal returns a journal under a key that covers the inputs' content and [Settings].
func NewJournal(store *checkpoint.Store, key checkpoint.Key) *Journal {
	return &Journal{store: store, key: key, unsaved: map[string]*tally{}, longCount: longCount}
}

func (j *Journal) keyOf(label string) checkpoint.Key {
	return checkpoint.NewKey("tally 1", j.key.String(), label)
}

// resume returns what was saved under the label, or nil.
func (j *Journal) resume(m *Measurer, label string, regions int) *tally {
	if j == nil {
		return nil
	}
	defer m.Clock.Start(monitor.Checkpoints)()
	var payload []byte
	if m.Comm.Rank() == 0 {
		var err error
		if payload, err = j.store.Get(j.keyOf(label)); errors.Is(err, checkpoint.ErrDamaged) {
			m.Log.Warnf("a checkpoint in %s is damaged; its pairs are counted again", j.store.Dir())
		}
	}
	d, t := checkpoint.NewDecoder(comm.Broadcast(m.Comm, 0, payload)), newTally(0, regions, false)
	done, saved, all := d.Int(), DecodeSet(d), t.all()
	if d.Finish() != nil || len(saved) != len(all) {
		return nil
	}
	for i, counts := range all {
		*counts = saved[strconv.Itoa(i)]
	}
	t.done = int(done)
	j.Resumed += t.done
	return t
}

// note records that a tally has grown, and saves if that is due.
func (j *Journal) note(m *Measurer, label string, t *tally) (err error) {
	if j == nil {
		return nil
	}
	if j.unsaved[label] = t; m.Comm.Rank() == 0 && !time.Now().Before(j.due) {
		err = j.save(m)
	}
	return comm.Agree(m.Comm, err)
}

// Flush saves what is finished and not yet saved.
func (j *Journal) Flush(m *Measurer) (err error) {
	if j == nil {
		return nil
	}
	if m.Comm.Rank() == 0 {
		err = j.save(m)
	}
	return comm.Agree(m.Comm, err)
}

// Rescue saves the finished counts of a job that ends with cause, and returns
// cause. A stop whose work cannot be saved becomes a failure.
func (m *Measurer) Rescue(cause error) error {
	if err := m.Journal.Flush(m); err != nil && fault.Status(cause) == fault.Stopped {
		return err
	}
	return cause
}

func (j *Journal) save(m *Measurer) error {
	defer m.Clock.Start(monitor.Checkpoints)()
	start := time.Now()
	for label, t := range j.unsaved {
		set := estimate.Set{}
		for i, counts := range t.all() {
			set[strconv.Itoa(i)] = *counts
		}
		var e checkpoint.Encoder
		e.Int(int64(t.done))
		EncodeSet(&e, set)
		if err := j.store.Put(j.keyOf(label), e.Bytes()); err != nil {
			return fmt.Errorf("saving the finished counts: %w", err)
		}
		delete(j.unsaved, label)
	}
	j.due = time.Now().Add(workPerSave * time.Since(start))
	return nil
}
