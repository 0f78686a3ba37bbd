// Package surveyor reads the catalogues of `xicov analytic`, and gives their window functions.
package surveyor

import (
	"cmp"
	"context"
	"slices"

	"xicov/comm"
	"xicov/config"
	"xicov/count"
	"xicov/integrate/window"
	"xicov/internal/fault"
	"xicov/internal/memory"
	"xicov/internal/monitor"
	"xicov/io/catalog"
	"xicov/jobs/internal/footprint"
	"xicov/jobs/internal/measure"
	"xicov/survey"
)

// uniformRandoms is the number of points that stand for randoms.uniform.
const uniformRandoms = 400_000

// A Surveyor takes the catalogues of a run to its window functions. Its methods are collective.
type Surveyor struct {
	measure.Options
	run      *config.Run
	measurer *measure.Measurer
	id       string // of the mock that stands for a suite
}

// New takes the ranks, threads, kernel, log and clock from o.
func New(run *config.Run, o measure.Options) (s *Surveyor, err error) {
	s = &Surveyor{Options: o, run: run}
	bins := count.Binning{Edges0: []float64{0, 1}} // only tells the reader which coordinates are wanted
	if run.Angular() {
		bins.Mode = count.Theta
	}
	if s.measurer, err = measure.New(run, measure.Options{Comm: o.Comm, Binning: bins}); err != nil {
		return nil, err
	}
	s.id, err = measure.StandIn(run, o.Log)
	return s, comm.Agree(o.Comm, err)
}

func (s *Surveyor) randomsOf(tracer int) *config.Randoms {
	return []*config.Randoms{s.run.Randoms, s.run.Randoms2}[tracer]
}

// read returns this rank's share of a catalogue, or nil if the run has no such file.
func (s *Surveyor) read(ctx context.Context, role measure.Role, region, tracer int, extra ...string) (*survey.Points, error) {
	defer s.Clock.Start(monitor.Reading)()
	sources := measure.Sources(s.run, role)
	i := slices.IndexFunc(sources, func(source measure.Source) bool { return source.Cap == region && source.Tracer == tracer })
	if i < 0 {
		return nil, nil
	}
	spec, err := s.measurer.Spec(sources[i], s.id)
	if err = comm.Agree(s.Comm, err); err != nil {
		return nil, err
	}
	spec.Extra, spec.BitWeights, spec.PartByFile = extra, nil, false
	read, err := catalog.Read(ctx, s.Comm, spec)
	if err != nil {
		return nil, err
	}
	for _, warning := range read.Warnings {
		s.Log.Warnf("%s", warning)
	}
	return read.Points, nil
}

// galaxies returns the sums over a tracer's data, or zeros if there are none.
func (s *Surveyor) galaxies(ctx context.Context, region, tracer int) (footprint.Sums, error) {
	data, err := s.read(ctx, measure.Data, region, tracer)
	if data == nil {
		return footprint.Sums{}, err
	}
	sums := footprint.Sum(s.Comm, data)
	if sums.Weight <= 0 {
		err = fault.Inputf("the weights of the galaxies sum to %g; a density needs a positive sum", sums.Weight)
	}
	return sums, err
}

// BoxWindow returns the window of a periodic box, which needs only the densities.
func (s *Surveyor) BoxWindow(ctx context.Context) (*window.Window, error) {
	a, box := &s.run.Analytic, s.run.Geometry.Box()
	densities, alphas := make([]float64, a.Tracers()), make([]float64, a.Tracers())
	for t := range densities {
		switch {
		case a.Nbar != nil:
			densities[t] = a.Nbar[t]
		case a.Galaxies != nil:
			densities[t] = a.Galaxies[t] / box.Volume()
		default:
			g, err := s.galaxies(ctx, 0, t)
			if err != nil {
				return nil, err
			}
			densities[t] = g.Weight * g.Weight / g.Squares / box.Volume()
		}
		if s.run.Covariance.Ratio > 0 {
			continue
		}
		randoms, err := s.read(ctx, measure.Random, 0, t)
		if err != nil {
			return nil, err
		}
		if randoms != nil {
			alphas[t] = densities[t] * box.Volume() / footprint.Sum(s.Comm, randoms).Count
		}
	}
	w := window.Box(box.Volume(), box[min(s.run.Binning().Sight, count.Z)], densities)
	for t, alpha := range alphas {
		w.SetTracerAlpha(t, alpha)
	}
	return w, nil
}

// RandomRows returns the size of the randoms from their headers. It makes no collective call.
func (s *Surveyor) RandomRows() (rows float64, err error) {
	if s.run.DrawsUniform() {
		rows = uniformRandoms
	}
	for _, source := range measure.Sources(s.run, measure.Random) {
		spec, err := s.measurer.Spec(source, s.id)
		if err != nil {
			return 0, err
		}
		if source.Nbar != "" && !s.run.Angular() {
			spec.Extra = []string{source.Nbar}
		}
		headers, err := catalog.Inspect(spec)
		if err != nil {
			return 0, err
		}
		for _, header := range headers {
			rows += float64(header.Rows)
		}
	}
	return rows, nil
}

// Memory counts each random with its fields, a sample's copy of it and its tree.
func Memory(rows float64) memory.Need {
	return memory.Need{Shared: 300 * rows, PerRank: 1 << 27}
}

// SurveyWindow counts the window of each cap, and joins them.
func (s *Surveyor) SurveyWindow(ctx context.Context) (whole *window.Window, err error) {
	caps := make([][]footprint.Tracer, max(1, len(s.run.Geometry.Caps)))
	for t := range s.run.Analytic.Tracers() {
		if err := s.addTracer(ctx, caps, t); err != nil {
			return nil, err
		}
	}
	options := footprint.Options{
		Comm: s.Comm, Threads: s.Threads, Kernel: s.Kernel, Seed: s.run.Seed, Sight: s.run.Binning().Sight, Log: s.Log, Clock: s.Clock,
		Angular: s.run.Angular(), Conical: s.run.Randoms.Position == nil && s.run.Randoms.Uniform == nil,
	}
	for _, tracers := range caps {
		w, err := footprint.Measure(ctx, options, tracers)
		if err == nil && whole != nil {
			w, err = whole.Join(w)
		}
		if whole = w; err != nil {
			return nil, err
		}
	}
	return whole, nil
}

// addTracer reads a tracer's randoms in every cap, and finds how many galaxies they stand for.
func (s *Surveyor) addTracer(ctx context.Context, caps [][]footprint.Tracer, index int) (err error) {
	table, given := s.randomsOf(index), s.run.Analytic.Galaxies
	var extra []string
	switch {
	case s.run.Angular() || table.Uniform != nil:
	case table.Nbar != "":
		extra = []string{table.Nbar}
	case table.Position != nil:
		s.Log.Warnf("positions have no redshifts, so the weighted density is taken to be the same everywhere; if it is not, give randoms.nbar")
	}
	sizes, total := make([]float64, len(caps)), 0.0
	for region := range caps {
		t := footprint.Tracer{HasDensity: extra != nil}
		if t.Randoms, err = s.read(ctx, measure.Random, region, index, extra...); err != nil {
			return err
		}
		if t.Randoms == nil {
			t.Randoms, err = s.measurer.Uniform("", measure.Sample{Cap: region, Tracer: index}, 0, uniformRandoms)
			if err != nil {
				return err
			}
		}
		// A density is a better guide to a suite than one of its mocks.
		if given == nil && (s.id == "" || !t.HasDensity) {
			if t.Galaxies, err = s.galaxies(ctx, region, index); err != nil {
				return err
			}
		}
		if given == nil && !t.HasDensity && t.Galaxies.Count == 0 {
			return fault.Inputf("the randoms do not tell how many galaxies there are; give [data] or analytic.galaxies")
		}
		sizes[region] = footprint.Sum(s.Comm, t.Randoms).Count
		caps[region], total = append(caps[region], t), total+sizes[region]
	}
	for region := 0; given != nil && region < len(caps); region++ {
		caps[region][index].Galaxies.Count = given[index] * sizes[region] / cmp.Or(total, 1)
	}
	return nil
}
