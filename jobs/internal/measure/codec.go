package measure

import (
	"xicov/estimate"
	"xicov/jobs/internal/checkpoint"
)

// EncodeSet appends a set of counts to a checkpoint's payload.
func EncodeSet(e *checkpoint.Encoder, set estimate.Set) {
	e.Int(int64(len(set)))
	for _, name := range set.Names() {
		c := set[name]
		e.Text(name)
		e.Counts(c.Pairs, c.Weights)
		e.Floats(c.Separations)
		e.Float(c.Norm)
		e.Floats(c.BinNorms)
	}
}

// DecodeSet reads what [EncodeSet] wrote.
func DecodeSet(d *checkpoint.Decoder) estimate.Set {
	set := estimate.Set{}
	for range d.Len(1) {
		var c estimate.Counts
		name := d.Text()
		c.Pairs, c.Weights = d.Counts()
		c.Separations, c.Norm, c.BinNorms = d.Floats(), d.Float(), d.Floats()
		set[name] = c
	}
	return set
}
