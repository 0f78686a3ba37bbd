package mockfiles

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"

	"xicov/config"
	"xicov/internal/fault"
	"xicov/internal/table"
	"xicov/jobs/internal/model"
	"xicov/survey"
	"xicov/survey/mock"
)

// Spec reads the tables that [mock] names. Only a wedge needs distances.
func Spec(run *config.Run, distances *survey.Distances) (spec mock.Spec, err error) {
	m := &run.Mock
	spec = mock.Spec{
		Shape: mock.Box(run.Geometry.Box()), Seed: run.Seed, Density: m.Density, Points: m.Points, FKP: m.FKP,
		Bias: m.Bias, GrowthRate: m.GrowthRate, Cell: m.Cell, Padding: m.Padding,
	}
	if m.Slab != nil {
		spec.Shape = mock.Slab(m.Slab)
	}
	if m.IsWedge() {
		wedge := mock.Wedge{RA: [2]float64(m.RA), Dec: [2]float64(m.Dec), Z: [2]float64(m.Z), Distances: distances}
		if wedge.Profile, err = profile(m); err == nil && m.Density == 0 && m.Points == 0 {
			spec.Density, err = wedge.PeakDensity()
		}
		spec.Shape = wedge
	}
	if err != nil || m.Kind == config.MockPoisson {
		return spec, err
	}
	if spec.Power, err = model.Spectrum(run, "mock.power", m.Power); err == nil {
		spec.Power = spec.Power.Dilate(m.Alpha)
	}
	return spec, err
}

// profile returns n(z), or nil without a table. A table of bin centres is good
// for half a bin beyond its ends.
func profile(m *config.Mock) (func(z float64) float64, error) {
	const key = "mock.nz"
	if m.NZ == "" {
		return nil, nil
	}
	z, density, err := model.TwoColumns(key, m.NZ, "z", "nbar")
	if err != nil {
		return nil, err
	}
	f, err := table.New(z, density)
	switch last := len(z) - 1; {
	case err != nil:
	case slices.Min(density) < 0:
		err = fmt.Errorf("row %d has a negative density", slices.Index(density, slices.Min(density))+1)
	case m.Z[0] < z[0]-0.501*(z[1]-z[0]) || m.Z[1] > z[last]+0.501*(z[last]-z[last-1]):
		err = fmt.Errorf("it covers z = %g to %g, but mock.z is %v; extend it, or narrow mock.z", z[0], z[last], m.Z)
	default:
		return f.At, nil
	}
	return nil, model.InTable(key, m.NZ, err)
}

// recipeOf lists all that decides the points of a run's files. Tables enter by their content.
func recipeOf(run *config.Run, version string) (string, error) {
	m, cosmology := run.Mock, config.Cosmology{}
	if run.Cosmology != nil {
		cosmology = *run.Cosmology
	}
	for _, path := range []*config.Path{&m.Power, &m.NZ, &cosmology.Table} {
		if *path == "" {
			continue
		}
		content, err := os.ReadFile(string(*path))
		if err != nil {
			return "", fault.WithStatus(fault.BadInput, err)
		}
		*path = config.Path(fmt.Sprintf("xxh3:%016x", xxh3.Hash(content)))
	}
	m.Path, m.Count, m.First, m.Randoms, m.RandomRatio, m.Xi = "", 0, 0, nil, 0, ""
	return strings.Join([]string{
		"version " + version, fmt.Sprint("seed ", run.Seed), fmt.Sprint("box ", run.Geometry.Box()),
		fmt.Sprintf("mock %+v", m), fmt.Sprintf("cosmology %+v", cosmology),
	}, "\n"), nil
}
