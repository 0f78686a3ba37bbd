package measure

import (
	"math"
	"slices"

	"xicov/comm"
	"xicov/config"
	"xicov/internal/fault"
	"xicov/survey"
)

// cuboid is a box along the axes.
type cuboid struct{ lo, hi [3]float64 }

// boundsOf returns the smallest cuboid that holds the points of all ranks.
func (m *Measurer) boundsOf(p *survey.Points) (b cuboid) {
	ends := slices.Repeat([]float64{math.Inf(-1)}, 6)
	for axis, column := range [][]float64{p.X, p.Y, p.Z} {
		if len(column) > 0 {
			ends[axis], ends[3+axis] = -slices.Min(column), slices.Max(column)
		}
	}
	comm.Max(m.Comm, ends)
	for axis := range 3 {
		b.lo[axis], b.hi[axis] = -ends[axis], ends[3+axis]
	}
	return b
}

func (b cuboid) side(axis int) float64 { return b.hi[axis] - b.lo[axis] }

// shareOutside returns the share of all ranks' points that the cuboid does not hold.
func (m *Measurer) shareOutside(b cuboid, p *survey.Points) float64 {
	counts := []int64{0, int64(p.Len())}
	for i := range p.Len() {
		for axis, x := range p.Position(i) {
			if x < b.lo[axis] || x > b.hi[axis] {
				counts[0]++
				break
			}
		}
	}
	comm.Sum(m.Comm, counts)
	return float64(counts[0]) / float64(max(counts[1], 1))
}

// checkCoverage looks for randoms that do not fill the volume of their data, which gives a plausible but wrong xi.
func (m *Measurer) checkCoverage(in *Input) error {
	for _, s := range in.Samples {
		t := tablesOf(m.run, s.Tracer)
		switch {
		case s.Data == nil || t.randoms == nil || m.run.Job == config.JobAnalytic: // which only counts the galaxies
		case t.randoms.Uniform != nil:
			if err := m.checkCuboid(in, s.Data, t); err != nil {
				return err
			}
		case s.Randoms != nil:
			// By chance 6 / N of the data lie beyond the extremes of N randoms.
			randoms := s.Randoms[0].Points
			if m.shareOutside(m.boundsOf(randoms), s.Data) > 0.05+30/float64(m.Size(randoms)) {
				in.warnf("over 5%% of [data%[1]s] lie beyond all of [randoms%[1]s]; xi is wrong unless the two have the same footprint, "+
					"coordinates and select", t.suffix)
			}
		}
	}
	return nil
}

// checkCuboid compares the data with the cuboid of uniform randoms. Its warnings
// hold no numbers of one mock, so that a suite can give them once.
func (m *Measurer) checkCuboid(in *Input, data *survey.Points, t tables) error {
	const (
		refused, suspect = 0.25, 0.01 // shares outside; redshift-space shifts carry a few points there
		leastFilled      = 0.75       // of a side
		enoughToFill     = 100        // points
	)
	drawn, filled := cuboid{hi: [3]float64(t.randoms.Uniform)}, m.boundsOf(data)
	outside := m.shareOutside(drawn, data)
	if outside > refused {
		return fault.Inputf("%.0f%% of [data%s] lie outside the cuboid of randoms%[2]s.uniform, from the origin to %[3]v: they run from %.4[4]g to %.4[5]g; "+
			"correct the sides, or shift the data, as in position = [\"x + 500\", ...]", 100*outside, t.suffix, drawn.hi, filled.lo, filled.hi)
	}
	if outside > suspect {
		in.warnf("over %[1]g%% of [data%[2]s] lie outside the cuboid of randoms%[2]s.uniform, from the origin to %[3]v, which biases xi; "+
			"drop them with select", 100*suspect, t.suffix, drawn.hi)
	}
	narrow := func(axis int) bool { return filled.side(axis) < leastFilled*drawn.side(axis) }
	if m.Size(data) >= enoughToFill && (narrow(0) || narrow(1) || narrow(2)) {
		in.warnf("[data%[1]s] span under %[2]g of a side of randoms%[1]s.uniform, %[3]v; xi is wrong unless the data fill that cuboid",
			t.suffix, leastFilled, drawn.hi)
	}
	return nil
}
