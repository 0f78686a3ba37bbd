package measure

import (
	"cmp"
	"slices"

	"xicov/comm"
	"xicov/config"
	"xicov/count"
	"xicov/estimate"
	"xicov/internal/fault"
	"xicov/survey"
)

// pairRules is the run's [pairs] table with its files read.
type pairRules struct {
	config.Pairs
	angularDD, angularDR *count.AngularWeights
	// meanWeights remembers classWeights for each number of words.
	meanWeights map[int]classWeights
}

// counterKind tells apart the counts that cannot share a counter.
type counterKind struct {
	rows, words int
	angular     *count.AngularWeights
}

func (m *Measurer) prepareRules() (err error) {
	m.rules = pairRules{Pairs: m.run.Pairs, meanWeights: map[int]classWeights{}}
	if m.rules.angularDD, err = readAngularWeights("pairs.angular_dd", m.rules.AngularDD); err != nil {
		return err
	}
	if m.rules.angularDR, err = readAngularWeights("pairs.angular_dr", m.rules.AngularDR); err != nil {
		return err
	}
	if m.Binning.Edges0 == nil { // a job that only reads
		return nil
	}
	for _, angular := range []*count.AngularWeights{nil, m.rules.angularDD, m.rules.angularDR} {
		if _, err := m.counter(counterKind{angular: angular}); err != nil {
			return err
		}
	}
	return nil
}

func (m *Measurer) kindOf(t *term) counterKind {
	kind := counterKind{rows: t.rows}
	switch t.kind {
	case "DD":
		kind.angular = m.rules.angularDD
	case "DR", "RD", "DS", "SD":
		kind.angular = m.rules.angularDR
	}
	if t.first.hasBits() && t.second.hasBits() {
		kind.words = len(t.first.points.Bits)
	}
	return kind
}

// binsBelow returns the first rows of the bins, or all of them for 0.
func (m *Measurer) binsBelow(rows int) count.Binning {
	bins := m.Binning
	if rows > 0 {
		bins.Edges0 = bins.Edges0[:rows+1]
	}
	return bins
}

func (m *Measurer) counter(kind counterKind) (*count.Counter, error) {
	if counter := m.counters[kind]; counter != nil {
		return counter, nil
	}
	counter, err := count.NewCounter(m.optionsOf(kind))
	if err != nil {
		return nil, fault.WithStatus(fault.BadInput, err)
	}
	m.counters[kind] = counter
	return counter, nil
}

func (m *Measurer) optionsOf(kind counterKind) count.Options {
	rule := count.PairRule{Angular: kind.angular, MinTheta: m.rules.MinTheta, MinRp: m.rules.MinRp}
	if kind.words > 0 {
		bits := m.rules.bitWeights(kind.words)
		rule.Bits = &bits
	}
	return count.Options{
		Binning: m.binsBelow(kind.rows), Box: m.box, Threads: m.Threads, Kernel: m.Kernel,
		MeanSeparation: m.run.Bins.MeanSeparation, RoughSeparation: m.run.CountsSeparations(), Rule: rule,
	}
}

func (r *pairRules) bitWeights(words int) count.BitWeights {
	return count.BitWeights{Numerator: float64(cmp.Or(r.BitRealizations, r.BitOffset+64*words)), Offset: float64(r.BitOffset)}
}

func (r *pairRules) classWeights(words int) classWeights {
	if r.meanWeights[words] == nil {
		r.meanWeights[words] = estimate.MeanBitWeights(r.bitWeights(words), 64*words)
	}
	return r.meanWeights[words]
}

// checkBits refuses bit weights that contradict each other or [pairs].
func (m *Measurer) checkBits(tracers []tracer) error {
	words := 0
	for _, t := range tracers {
		if !t.data.hasBits() {
			continue
		}
		p := t.data.points
		if words != 0 && words != len(p.Bits) {
			return fault.Inputf("[data] has %d words of bit weights and [data2] has %d; they must have as many", words, len(p.Bits))
		}
		words = len(p.Bits)
		most := 0
		for i := range p.Len() {
			most = max(most, popcount(p, i))
		}
		most = int(comm.Reduce(m.Comm, comm.OpMax, int64(most)))
		if m.rules.BitRealizations == 0 && m.hasHalfWord(p) {
			return fault.Inputf("the bit weights of %s use at most 32 bits of a word, so their number is in doubt; "+
				"give pairs.bit_realizations, which is pairs.bit_offset plus the number of bits in a row", t.data.table)
		}
		if bits := m.rules.bitWeights(words); bits.Offset+float64(most) > bits.Numerator {
			return fault.Inputf("a row of %s has %d bits set, which with pairs.bit_offset = %g is more than pairs.bit_realizations = %g",
				t.data.table, most, bits.Offset, bits.Numerator)
		}
	}
	return nil
}

// hasHalfWord reports whether the upper half of a word is clear in every row, as in a column of 32-bit integers.
func (m *Measurer) hasHalfWord(p *survey.Points) bool {
	return slices.ContainsFunc(p.Bits, func(column []uint64) bool {
		return !comm.Any(m.Comm, slices.ContainsFunc(column, func(word uint64) bool { return word>>32 != 0 }))
	})
}
