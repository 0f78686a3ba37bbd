package suite

import (
	"xicov/estimate"
	"xicov/jobs/internal/checkpoint"
	"xicov/jobs/internal/measure"
)

// The first part of each key. A change of a payload's layout, or of what is
// counted for the same settings, needs a new number.
const (
	mockPayload   = "suite mock 1"
	sharedPayload = "suite shared RR 1"
)

// record is the payload of a mock's checkpoint. The caps stay apart in it,
// since a shared RR, which is counted later, is scaled to each cap's DD.
type record struct {
	galaxies, randoms []int64
	warnings          []string
	// caps holds the counts of each cap: those without a set of randoms, then those of each set.
	caps [][]estimate.Set
}

func (r record) encode(e *checkpoint.Encoder) {
	e.Ints(r.galaxies)
	e.Ints(r.randoms)
	encodeTexts(e, r.warnings)
	e.Int(int64(len(r.caps)))
	for _, sets := range r.caps {
		encodeSets(e, sets)
	}
}

func decodeRecord(d *checkpoint.Decoder) (record, error) {
	r := record{galaxies: d.Ints(), randoms: d.Ints(), warnings: decodeTexts(d)}
	for range d.Len(1) {
		r.caps = append(r.caps, decodeSets(d))
	}
	return r, d.Finish()
}

// mock combines the caps. shared holds the RR of each, or is nil.
func (r record) mock(shared []estimate.Set) Mock {
	mock := Mock{Galaxies: r.galaxies, Randoms: r.randoms, Warnings: r.warnings}
	sets := r.caps[0]
	if len(r.caps) > 1 {
		sets = separate(r.combineCaps(shared))
	}
	mock.Counts, mock.Sets = sets[0], sets[1:]
	return mock
}

// combineCaps returns all the counts with each set of randoms.
func (r record) combineCaps(shared []estimate.Set) []estimate.Set {
	combined := make([]estimate.Set, max(1, len(r.caps[0])-1))
	for i := range combined {
		var caps []estimate.Measurement
		for c, sets := range r.caps {
			counts := sets[0]
			if len(sets) > 1 {
				counts = joined(counts, sets[1+i])
			} else if shared != nil {
				counts = joined(counts, shared[c])
			}
			caps = append(caps, estimate.Measurement{Total: counts})
		}
		combined[i] = estimate.CombineCaps(caps).Total
	}
	return combined
}

func encodeSets(e *checkpoint.Encoder, sets []estimate.Set) {
	e.Int(int64(len(sets)))
	for _, set := range sets {
		measure.EncodeSet(e, set)
	}
}

func decodeSets(d *checkpoint.Decoder) (sets []estimate.Set) {
	for range d.Len(1) {
		sets = append(sets, measure.DecodeSet(d))
	}
	return sets
}

func encodeTexts(e *checkpoint.Encoder, texts []string) {
	e.Int(int64(len(texts)))
	for _, text := range texts {
		e.Text(text)
	}
}

func decodeTexts(d *checkpoint.Decoder) (texts []string) {
	for range d.Len(1) {
		texts = append(texts, d.Text())
	}
	return texts
}
