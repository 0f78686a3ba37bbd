package mock

import (
	"context"
	"math"
	"math/rand/v2"

	"xicov/internal/seeded"
	"xicov/survey"
)

// flowMargin is how far outside an open shape points are drawn, in units of
// the rms displacement, since they may move into it.
const flowMargin = 5

// sampler draws the points of one mock from its fields.
type sampler struct {
	*lognormal
	*workspace
	periodic bool
	rng      *seeded.Stream
	points   *survey.Points
	// Cell (0, 0, 0) starts at origin, and span cells along each axis are visited.
	origin [3]float64
	span   [3]int
}

func (l *lognormal) sample(ctx context.Context, key seeded.Key, p *survey.Points) error {
	w := l.workspace()
	defer l.workspaces.Put(w)
	phases := key.Text("field")
	w.fft.Synthesize(w.gaussian, l.noise(phases, l.amplitude))
	for _, axis := range l.flowAxes {
		if err := ctx.Err(); err != nil {
			return err
		}
		l.drawFlow(w, phases, axis)
	}
	rng := key.Text("points").Stream()
	s := sampler{lognormal: l, workspace: w, rng: &rng, points: p}
	s.place()
	return s.scatter(ctx)
}

// place shifts the mesh at random, so that the mocks are homogeneous on average.
func (s *sampler) place() {
	_, s.periodic = s.spec.Shape.(Box)
	lo, hi := s.region.bounds()
	margin := flowMargin * s.flowRMS
	for axis := range 3 {
		s.origin[axis], s.span[axis] = -s.cell[axis]*s.rng.Float64(), s.n[axis]
		if !s.periodic {
			s.origin[axis] += lo[axis] - margin
			s.span[axis] = int(math.Ceil((hi[axis] + margin - s.origin[axis]) / s.cell[axis]))
		}
	}
}

// scatter runs one Poisson process through the cells' expected numbers, so
// that an empty cell costs no random number.
func (s *sampler) scatter(ctx context.Context) error {
	gaps := rand.New(s.rng)
	perCell := s.spec.Density * s.cellVolume() * math.Exp(-s.variance/2)
	wait := gaps.ExpFloat64() / perCell
	for x := range s.span[0] {
		if err := ctx.Err(); err != nil {
			return err
		}
		for y := range s.span[1] {
			line := s.index(x%s.n[0], y%s.n[1], 0)
			for first := 0; first < s.span[2]; first += s.n[2] {
				for z, g := range s.gaussian[line:][:min(s.n[2], s.span[2]-first)] {
					for wait -= math.Exp(float64(g)); wait < 0; wait += gaps.ExpFloat64() / perCell {
						s.emit([3]int{x, y, first + z}, line+z)
					}
				}
			}
		}
	}
	if s.periodic {
		survey.Box(s.spec.Shape.(Box)).Wrap(s.points)
	}
	return nil
}

// emit draws a point in a cell, moves it along its line of sight, and keeps it if it is observed.
func (s *sampler) emit(cell [3]int, index int) {
	var p [3]float64
	for axis := range p {
		p[axis] = s.origin[axis] + (float64(cell[axis])+s.rng.Float64())*s.cell[axis]
	}
	switch flow := &s.workspace.flow; len(s.flowAxes) {
	case 1:
		p[2] += float64(flow[2][index])
	case 3:
		along := float64(flow[0][index])*p[0] + float64(flow[1][index])*p[1] + float64(flow[2][index])*p[2]
		stretch := 1 + along/(p[0]*p[0]+p[1]*p[1]+p[2]*p[2])
		p = [3]float64{stretch * p[0], stretch * p[1], stretch * p[2]}
	}
	if s.periodic || s.rng.Float64() < s.region.selection(p) {
		add(s.points, p)
	}
}
