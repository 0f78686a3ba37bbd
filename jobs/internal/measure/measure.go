// Package measure takes the catalogues of a run file to pair counts, on any
// group of ranks:
//
//	m, err := measure.New(run, measure.Options{Comm: c})
//	in, err := m.Load(ctx, id, measure.All)
//	counts, err := m.Count(ctx, in) // one estimate.Measurement for each set of randoms
//
// Between the two steps a caller may replace the randoms of the [Input].
// Unless it says otherwise, a method is collective and gives every rank the
// same result and the same error.
package measure

import (
	"xicov/comm"
	"xicov/config"
	"xicov/count"
	"xicov/decomp"
	"xicov/internal/monitor"
	"xicov/jobs/internal/model"
	"xicov/survey"
)

// Options say where and how a Measurer works. Only Comm is needed.
type Options struct {
	Comm    comm.Comm
	Threads int
	Kernel  count.Kernel
	Clock   *monitor.Clock
	// Log shows the progress of each Count.
	Log *monitor.Log
	// Journal makes Count save its finished parts, and resume after them.
	Journal *Journal
	// Binning replaces the bins of the run if it has edges.
	Binning count.Binning
	// Tracers limits two tracers to these pairs. Nil counts all three.
	Tracers []int
	// Property is an expression that is read into Extra[0] of every catalogue.
	Property string
	// Moments repeats every count with the weights times the first, second, ...
	// power of the Property, under the names of [estimate.MomentName].
	Moments int
}

// Measurer measures the catalogues of one run, and reuses its counters from
// one mock to the next.
type Measurer struct {
	Options
	// rank and ranks spare Read any call of Comm.
	rank, ranks int
	run         *config.Run
	box         survey.Box
	distances   *survey.Distances
	rules       pairRules
	counters    map[counterKind]*count.Counter
	// shared and domains hold on to the randoms that serve every mock, and to
	// the domains, by cap, that they were placed in.
	shared  map[*survey.Points]*catalogue
	domains map[int]*decomp.Domains
}

// New reads the run's small tables and prepares to measure.
func New(run *config.Run, o Options) (*Measurer, error) {
	if o.Binning.Edges0 == nil {
		o.Binning = run.Binning()
	}
	if b := run.Basis; b != nil {
		o.Property, o.Moments = b.Property, 2*b.PropertyDegree
	}
	m := &Measurer{
		Options: o, rank: o.Comm.Rank(), ranks: o.Comm.Size(), run: run, box: run.Geometry.Box(), counters: map[counterKind]*count.Counter{},
		shared: map[*survey.Points]*catalogue{}, domains: map[int]*decomp.Domains{},
	}
	var err error
	if m.distances, err = model.Distances(run); err == nil {
		err = m.prepareRules()
	}
	if err = comm.Agree(o.Comm, err); err != nil {
		return nil, err
	}
	return m, nil
}
