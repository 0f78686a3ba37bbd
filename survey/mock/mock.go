// Package mock draws seeded Poisson and lognormal catalogues, and their
// randoms, in a periodic box, a slab or a wedge on the sky. A catalogue depends
// only on the Spec, the seed and its id.
package mock

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"xicov/internal/fault"
	"xicov/internal/seeded"
	"xicov/survey"
	"xicov/survey/power"
)

// maxPoints is the highest mean size of a mock, which one rank holds whole.
const maxPoints = 500_000_000

// Spec describes a family of mocks.
type Spec struct {
	Shape Shape
	Seed  int64
	// Density is the mean number of points per volume, where it is highest.
	Density float64
	// Points, in place of Density, is the size of a mock: exactly for Poisson
	// mocks, on average for lognormal ones.
	Points int
	// FKP, if positive, is the P0 of the weights 1/(1 + n P0).
	FKP float64

	// Power is the matter spectrum of lognormal mocks; nil makes Poisson mocks.
	Power power.Spectrum
	// Bias multiplies the field; 0 means 1.
	Bias float64
	// GrowthRate, if positive, is the f of linear redshift-space distortions.
	GrowthRate float64
	// Cell is the largest side of a mesh cell; 0 means DefaultCell.
	Cell float64
	// Padding is by how much the mesh exceeds a slab or wedge along each axis; 0 means DefaultPadding.
	Padding float64
}

// The defaults of Spec, in Mpc/h.
const (
	DefaultCell    = 10.0
	DefaultPadding = 200.0
)

// Generator draws the mocks of one Spec. It is safe for concurrent use.
type Generator struct {
	spec   Spec
	region region
	field  *lognormal // nil for Poisson mocks
}

// New checks spec and prepares its spectrum, which costs about as much as two mocks.
func New(spec Spec) (*Generator, error) {
	g, err := withoutField(spec)
	if err == nil && spec.Power != nil {
		g.field, err = newLognormal(g.spec, g.region)
	}
	return g, err
}

// Memory checks spec, and returns the bytes that one mock in the making takes.
func Memory(spec Spec) (float64, error) {
	const perPoint, perCell, perFlowCell = 48, 16, 32
	g, err := withoutField(spec)
	if err != nil {
		return 0, err
	}
	bytes := perPoint * g.MeanPoints()
	if spec.Power == nil {
		return bytes, nil
	}
	m, err := newMesh(spec, g.region)
	if spec.GrowthRate > 0 {
		return bytes + perFlowCell*float64(m.cells()), err
	}
	return bytes + perCell*float64(m.cells()), err
}

func withoutField(spec Spec) (*Generator, error) {
	if spec.Shape == nil {
		return nil, fault.Inputf("a mock needs a shape: a box, a slab or a wedge")
	}
	region, err := spec.Shape.prepare()
	if err != nil {
		return nil, err
	}
	if spec.Points > 0 {
		spec.Density = float64(spec.Points) / region.volume()
	}
	g := &Generator{spec: spec, region: region}
	if !positive(spec.Density) {
		return nil, fault.Inputf("a mock needs a positive density or number of points")
	}
	if g.MeanPoints() > maxPoints {
		return nil, fault.Inputf("a mock would hold %.3g points, and the limit is %d; lower the density or the volume", g.MeanPoints(), maxPoints)
	}
	return g, nil
}

// MeanPoints returns the mean size of a mock.
func (g *Generator) MeanPoints() float64 { return g.spec.Density * g.region.volume() }

// Density returns the mean density at a position inside the shape.
func (g *Generator) Density(position [3]float64) float64 {
	if w, ok := g.region.(*wedge); ok {
		return g.spec.Density * w.radial(length(position))
	}
	return g.spec.Density
}

// Sky returns the angles and the redshift of a point of a Wedge.
func (g *Generator) Sky(position [3]float64) (ra, dec, z float64) {
	ra, dec, distance := survey.PositionToSky(position[0], position[1], position[2])
	return ra, dec, g.region.(*wedge).redshift(distance)
}

// Mesh returns the number of cells and their side along each axis, or zeros for Poisson mocks.
func (g *Generator) Mesh() (cells [3]int, cell [3]float64) {
	if g.field == nil {
		return cells, cell
	}
	return g.field.n, g.field.cell
}

// Data returns mock number id. It fails only if ctx is cancelled.
func (g *Generator) Data(ctx context.Context, id int) (*survey.Points, error) {
	key := seeded.New(g.spec.Seed, "mock").Item(int64(id))
	if g.field == nil {
		size := g.spec.Points
		if size <= 0 {
			size = int(distuv.Poisson{Lambda: g.MeanPoints(), Src: key.Text("size").Rand()}.Rand())
		}
		return g.unclustered(key, 0, size), ctx.Err()
	}
	p := newPoints(int(1.1*g.MeanPoints()) + 64)
	if err := g.field.sample(ctx, key, p); err != nil {
		return nil, err
	}
	return g.finish(p, 0), nil
}

// Randoms returns rows lo to hi-1 of random catalogue number id, which is
// endless and independent of every mock.
func (g *Generator) Randoms(id, lo, hi int) *survey.Points {
	return g.unclustered(seeded.New(g.spec.Seed, "mock randoms").Item(int64(id)), lo, hi)
}

// RandomRows returns the size of a catalogue with ratio randoms per mean galaxy.
func (g *Generator) RandomRows(ratio float64) int { return int(math.Round(ratio * g.MeanPoints())) }

func (g *Generator) unclustered(key seeded.Key, lo, hi int) *survey.Points {
	p := newPoints(hi - lo)
	rng := new(seeded.Stream)
	for row := lo; row < hi; row++ {
		*rng = key.Item(int64(row)).Stream()
		add(p, g.region.draw(rng))
	}
	return g.finish(p, lo)
}

// finish numbers the rows and weighs the points.
func (g *Generator) finish(p *survey.Points, firstRow int) *survey.Points {
	p.Row = make([]int64, p.Len())
	for i := range p.Row {
		p.Row[i] = int64(firstRow + i)
	}
	if g.spec.FKP > 0 {
		p.W = make([]float64, p.Len())
		for i := range p.W {
			p.W[i] = 1 / (1 + g.Density(p.Position(i))*g.spec.FKP)
		}
	}
	return p
}

func newPoints(capacity int) *survey.Points {
	return &survey.Points{X: make([]float64, 0, capacity), Y: make([]float64, 0, capacity), Z: make([]float64, 0, capacity)}
}

func add(p *survey.Points, position [3]float64) {
	p.X, p.Y, p.Z = append(p.X, position[0]), append(p.Y, position[1]), append(p.Z, position[2])
}
