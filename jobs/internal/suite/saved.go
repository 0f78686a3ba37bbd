package suite

import (
	"bytes"
	"context"
	"fmt"

	"xicov/jobs/internal/checkpoint"
)

// The methods of this file are for rank 0 alone, once all is counted.

// sealNote names the note that says what the result on disk was made from.
const sealNote = "result"

// Source returns the counts of the good mocks, from their checkpoints.
func (r *Roster) Source() Source {
	r.store.Refresh()
	source := Source{LeftOut: r.Tally().LeftOut}
	byID := map[string]entry{}
	for _, i := range r.usable() {
		source.IDs, byID[r.mocks[i].id] = append(source.IDs, r.mocks[i].id), r.mocks[i]
	}
	if len(r.shared) == 1 { // with caps, each mock weighs them in its own way
		source.Shared = r.shared[0]
	}
	var d checkpoint.Decoder
	source.load = func(id string) (Mock, error) {
		counts, err := r.record(byID[id], &d)
		if err != nil {
			return Mock{}, err
		}
		return counts.mock(r.shared), nil
	}
	return source
}

func (r *Roster) record(mock entry, d *checkpoint.Decoder) (counts record, err error) {
	payload, err := r.store.Get(mock.key)
	if err == nil {
		d.Reset(payload)
		counts, err = decodeRecord(d)
	}
	if err != nil {
		return counts, fmt.Errorf("mock %s was counted, but rank 0 cannot read it from %s (%w); every node must see that folder. "+
			"Run the same command again", mock.id, r.store.Dir(), err)
	}
	return counts, nil
}

// seal identifies all that a result is made from, the file that holds it, and
// the packs of its counts. It is nil if there is no result, or if it cannot
// vouch for one: a basis is read from tables of its own.
func (r *Roster) seal() []byte {
	stamp, err := checkpoint.StampOf(string(r.run.Output))
	if err != nil || r.run.Basis != nil {
		return nil
	}
	parts := []string{r.version, r.run.TOML(), fmt.Sprint(stamp), r.store.PackStamps().String()}
	for _, mock := range r.mocks {
		parts = append(parts, mock.key.String(), mock.problem)
	}
	key := checkpoint.NewKey(parts...)
	return key[:]
}

// UpToDate reports whether the output is, untouched, what this version wrote from the same counts and settings.
func (r *Roster) UpToDate() bool {
	seal := r.seal()
	return seal != nil && bytes.Equal(seal, r.store.Note(sealNote))
}

// Tidy follows the writing of the result. It packs the checkpoints, drops the
// stale ones, and notes what the result was made from. A failure is only a warning.
func (r *Roster) Tidy(ctx context.Context) {
	keep := []checkpoint.Key{r.sharedKey}
	for _, mock := range r.mocks {
		keep = append(keep, mock.key)
	}
	if err := r.store.Compact(ctx, keep); err == nil {
		_ = r.store.PutNote(sealNote, r.seal()) // without it the result is written again
	} else if ctx.Err() == nil {
		r.log.Noticef("the checkpoints in %s are sound, but could not be packed: %v", r.store.Dir(), err)
	}
}
