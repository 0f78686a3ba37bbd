package measure

import (
	"math"

	"xicov/internal/fault"
	"xicov/internal/seeded"
	"xicov/survey"
)

// defaultUniformRatio is the number of uniform randoms per galaxy if the run gives no covariance.ratio.
const defaultUniformRatio = 50

// maxUniform is the most uniform randoms that one rank draws: some 100 GB.
const maxUniform = 1 << 30

// Uniform returns this rank's share of n points drawn in the cuboid of the
// sample's randoms.uniform. They depend on the seed, the ID, the sample and the
// number of the set alone. It makes no collective call, and fails on all ranks alike.
func (m *Measurer) Uniform(id string, s Sample, set int, n float64) (*survey.Points, error) {
	rank, ranks := int64(m.rank), int64(m.ranks)
	if !(n <= maxUniform*float64(ranks)) {
		return nil, fault.Inputf("%.3g uniform randoms are more than the limit of %d on each rank; lower the ratio or use more ranks", n, maxUniform)
	}
	total, sides := int64(math.Round(n)), tablesOf(m.run, s.Tracer).randoms.Uniform
	first, size := total*rank/ranks, total*(rank+1)/ranks-total*rank/ranks
	p := &survey.Points{X: make([]float64, size), Y: make([]float64, size), Z: make([]float64, size), Row: make([]int64, size)}
	key := seeded.New(m.run.Seed, "uniform").Text(id).Item(int64(s.Cap)).Item(int64(s.Tracer)).Item(int64(set))
	for i := range p.Row {
		p.Row[i] = first + int64(i)
		draws := key.Item(p.Row[i]).Stream()
		p.X[i], p.Y[i], p.Z[i] = sides[0]*draws.Float64(), sides[1]*draws.Float64(), sides[2]*draws.Float64()
	}
	m.box.Wrap(p)
	return p, nil
}

// drawRandoms gives each sample whose randoms are uniform one set of them.
func (m *Measurer) drawRandoms(in *Input) error {
	for i, s := range in.Samples {
		if r := tablesOf(m.run, s.Tracer).randoms; r == nil || r.Uniform == nil || s.Data == nil {
			continue
		}
		ratio := m.run.Covariance.Ratio
		if ratio == 0 || math.IsInf(ratio, 1) {
			ratio = defaultUniformRatio
		}
		p, err := m.Uniform(in.ID, s, 0, ratio*float64(m.Size(s.Data)))
		if err != nil {
			return err
		}
		in.Samples[i].Randoms = []Randoms{{Points: p}}
	}
	return nil
}
