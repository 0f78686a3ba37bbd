package measure

import (
	"context"
	"fmt"
	"math"
	"slices"

	"xicov/comm"
	"xicov/config"
	"xicov/count"
	"xicov/internal/fault"
	"xicov/internal/monitor"
	"xicov/io/catalog"
	"xicov/survey"
)

// readAngularWeights returns nil if there is no path.
func readAngularWeights(key string, path config.Path) (*count.AngularWeights, error) {
	if path == "" {
		return nil, nil
	}
	table, err := catalog.ReadTable(string(path), "theta", "weight")
	if err != nil {
		return nil, fmt.Errorf("%s: %w", key, err)
	}
	if len(table.Columns) != 2 {
		return nil, fault.Inputf("%s: %s has %d columns; it needs two, the angle in degrees and the weight", key, path, len(table.Columns))
	}
	weights := &count.AngularWeights{Theta: table.Columns[0], Weight: table.Columns[1]}
	alone := count.Options{Binning: count.Binning{Edges0: []float64{0, 1}}, Rule: count.PairRule{Angular: weights}}
	if _, err := count.NewCounter(alone); err != nil {
		return nil, fault.Inputf("%s: %s: %w", key, path, err)
	}
	return weights, nil
}

// Spec returns the way to read a source for a mock. It makes no collective call.
func (m *Measurer) Spec(s Source, id string) (catalog.Spec, error) {
	files, err := s.Files(id)
	return m.specOf(s, files), err
}

func (m *Measurer) specOf(s Source, files []string) catalog.Spec {
	spec := catalog.Spec{
		Name: s.Table, Paths: files, Group: s.Group, Columns: s.Columns,
		Position: s.Position, Sky: s.Sky, SkyDistance: s.SkyDistance, Distances: m.distances, Box: m.box,
		Weight: s.Weight, Select: s.Select, BitWeights: s.BitWeights, Threads: m.Threads,
	}
	if m.Binning.Mode == count.Theta && s.Position == nil {
		if spec.Sky == nil {
			spec.Sky = s.SkyDistance
		}
		spec.Sky, spec.SkyDistance, spec.Distances = spec.Sky[:2], nil, nil
	}
	if m.run.Covariance.Method == "jackknife" || m.run.Job == config.JobIntegrate {
		spec.Region = s.Region
	}
	if m.Property != "" {
		spec.Extra = []string{m.Property}
	}
	if r := tablesOf(m.run, s.Tracer).randoms; r != nil && s.Role != Data {
		spec.PartByFile = r.Split.Files
	}
	return spec
}

// Reading is what one rank has read of an input, before the ranks confer.
type Reading struct {
	id      string
	roles   Role
	sources []Source
	specs   []catalog.Spec
	slabs   []*catalog.Slab
	err     error
}

// Read reads this rank's share of a mock's catalogues. It makes no collective
// call, so it may run in a goroutine while the mock before is counted.
func (m *Measurer) Read(ctx context.Context, id string, roles Role) *Reading {
	var files [][]string
	for _, s := range Sources(m.run, roles) {
		paths, err := s.Files(id)
		if err != nil {
			return &Reading{err: err}
		}
		files = append(files, paths)
	}
	return m.ReadFiles(ctx, id, roles, files)
}

// ReadFiles is [Measurer.Read] for a caller that has listed the files of each of the roles' [Sources].
func (m *Measurer) ReadFiles(ctx context.Context, id string, roles Role, files [][]string) *Reading {
	defer m.Clock.Start(monitor.Reading)()
	r := &Reading{id: id, roles: roles, sources: Sources(m.run, roles)}
	for i, s := range r.sources {
		spec := m.specOf(s, files[i])
		r.specs, r.slabs = append(r.specs, spec), append(r.slabs, catalog.ReadSlab(ctx, spec, m.rank, m.ranks))
	}
	return r
}

// Finish makes an input of what [Measurer.Read] returned. If the data and
// uniform randoms were both asked for, it draws one set of covariance.ratio
// randoms for each galaxy.
func (m *Measurer) Finish(r *Reading) (*Input, error) {
	defer m.Clock.Start(monitor.Reading)()
	if err := comm.Agree(m.Comm, r.err); err != nil {
		return nil, err
	}
	in, tracers := &Input{ID: r.id}, tracersOf(m.run)
	for i := range max(1, len(m.run.Geometry.Caps)) * tracers {
		in.Samples = append(in.Samples, Sample{Cap: i / tracers, Tracer: i % tracers})
	}
	for i, s := range r.sources {
		read, err := r.slabs[i].Finish(m.Comm)
		if err == nil && m.Binning.Mode == count.Theta && s.Position != nil {
			err = comm.Agree(m.Comm, toDirections(s, read.Points))
		}
		if err != nil {
			return nil, err
		}
		r.slabs[i], in.Warnings = nil, append(in.Warnings, read.Warnings...)
		randoms := []Randoms{{Points: read.Points}}
		if r.specs[i].PartByFile {
			randoms[0].Parts = len(r.specs[i].Paths)
		}
		switch sample := &in.Samples[s.Cap*tracers+s.Tracer]; s.Role {
		case Data:
			sample.Data = read.Points
		case Random:
			sample.Randoms = randoms
		default:
			sample.Shifted = randoms
		}
	}
	m.warnOfCommonPoints(in, r)
	if err := m.checkCoverage(in); err != nil {
		return nil, err
	}
	if r.roles&Random == 0 || m.run.Job == config.JobSuite && m.run.Covariance.Method == config.MethodLC { // which draws its own two sets
		return in, nil
	}
	return in, m.drawRandoms(in)
}

// Load is [Measurer.Read] and [Measurer.Finish] in one. A run that is no suite has the ID "".
func (m *Measurer) Load(ctx context.Context, id string, roles Role) (*Input, error) {
	return m.Finish(m.Read(ctx, id, roles))
}

// toDirections moves the points onto the unit sphere.
func toDirections(s Source, p *survey.Points) error {
	for i := range p.Len() {
		length := math.Hypot(math.Hypot(p.X[i], p.Y[i]), p.Z[i])
		if length == 0 {
			return fault.Inputf("[%s]: row %d (counted from 0) is at the observer, so it has no direction for mode theta; drop it with select", s.Table, p.Row[i])
		}
		p.X[i], p.Y[i], p.Z[i] = p.X[i]/length, p.Y[i]/length, p.Z[i]/length
	}
	return nil
}

// Inspect checks, on rank 0, the header of every file of a mock, so that a
// missing file or column is found before anything large is read.
func (m *Measurer) Inspect(id string) error {
	defer m.Clock.Start(monitor.Reading)()
	var err error
	for _, s := range Sources(m.run, All) {
		if m.rank != 0 || err != nil {
			break
		}
		var spec catalog.Spec
		if spec, err = m.Spec(s, id); err == nil {
			_, err = catalog.Inspect(spec)
		}
	}
	return comm.Agree(m.Comm, err)
}

// warnOfCommonPoints warns if two tracers read the same points, which their cross count pairs with themselves.
func (m *Measurer) warnOfCommonPoints(in *Input, r *Reading) {
	if len(m.Binning.Edges0) == 0 || m.Binning.Edges0[0] > 0 {
		return
	}
	for i, first := range r.sources {
		for j, second := range r.sources[:i] {
			a, b := r.specs[i], r.specs[j]
			alike := a.Group == b.Group && a.Select == b.Select && slices.Equal(slices.Concat(a.Position, a.Sky, a.SkyDistance), slices.Concat(b.Position, b.Sky, b.SkyDistance))
			shared := slices.ContainsFunc(a.Paths, func(path string) bool { return slices.Contains(b.Paths, path) })
			if first.Tracer != second.Tracer && first.Role == second.Role && alike && shared {
				in.warnf("[%s] and [%s] hold the same points, each of which pairs with itself in the cross-correlation's first bin; "+
					"use other files, or start the bins above 0", second.Table, first.Table)
			}
		}
	}
}
