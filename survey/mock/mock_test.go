package mock

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"

	"xicov/internal/fault"
	"xicov/survey"
	"xicov/survey/power"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func planck() power.Spectrum { return must(power.EisensteinHu(power.Planck())) }

func testWedge() Wedge {
	return Wedge{
		RA: [2]float64{-15, 20}, Dec: [2]float64{-5, 25}, Z: [2]float64{0.1, 0.16},
		Distances: must(survey.NewDistances(survey.FlatLCDM(0.31))),
		Profile:   func(z float64) float64 { return 0.2 - z },
	}
}

// agrees reports whether the mean of the samples is within four standard errors of want.
func agrees(t *testing.T, what string, samples []float64, want float64) {
	t.Helper()
	mean, rms := stat.MeanStdDev(samples, nil)
	if limit := 4 * rms / math.Sqrt(float64(len(samples))); !(math.Abs(mean-want) <= limit) {
		t.Errorf("%s is %g, want %g within %g", what, mean, want, limit)
	}
}

// pairMultipoles sums 1 and 5 L2(mu) over the pairs of a periodic cube in shells of the given width.
func pairMultipoles(p *survey.Points, side, width float64, shells int) [][2]float64 {
	sums := make([][2]float64, shells)
	nearest := func(d float64) float64 { return d - side*math.RoundToEven(d/side) }
	for i := range p.Len() {
		for j := range i {
			x, y, z := nearest(p.X[i]-p.X[j]), nearest(p.Y[i]-p.Y[j]), nearest(p.Z[i]-p.Z[j])
			r2 := x*x + y*y + z*z
			if shell := int(math.Sqrt(r2) / width); shell < shells {
				sums[shell][0]++
				sums[shell][1] += 2.5 * (3*z*z/r2 - 1)
			}
		}
	}
	return sums
}

func TestMocksHaveTheirStatedCorrelation(t *testing.T) {
	const side, width, shells, density, mocks = 180.0, 12.0, 4, 1e-4, 400
	for _, growth := range []float64{0, 1.5} {
		g := must(New(Spec{Shape: Box{side, side, side}, Density: density, Power: planck(), GrowthRate: growth, Cell: 15}))
		var measured [shells][2][]float64
		for id := range mocks {
			for shell, sums := range pairMultipoles(must(g.Data(t.Context(), id)), side, width, shells) {
				for ell, sum := range sums {
					measured[shell][ell] = append(measured[shell][ell], sum/(density*g.MeanPoints()/2))
				}
			}
		}
		c := g.Correlation()
		for shell := range shells {
			for ell, unclustered := range []float64{1, 0} {
				integrand := func(s float64) float64 { return 4 * math.Pi * s * s * (unclustered + c.Multipoles(s)[ell]) }
				want := quad.Fixed(integrand, float64(shell)*width, float64(shell+1)*width, 6, nil, 0)
				agrees(t, "a shell's pair sum", measured[shell][ell], want)
			}
		}
	}
}

func TestLargeScalesFollowKaiser(t *testing.T) {
	const bias, growth, cell, s = 1.5, 0.7, 8.0, 100
	weak := planck().Scale(0.01)
	c := must(New(Spec{Shape: Box{768, 768, 768}, Density: 1e-4, Power: weak, Bias: bias, GrowthRate: growth, Cell: cell})).Correlation()
	const step = 0.25
	xi := weak.Correlation(step, s/step+1, cell/math.Sqrt(3))
	inside := -xi[s/step] * s * s / 2
	for i, value := range xi {
		inside += value * math.Pow(float64(i)*step, 2)
	}
	inside *= 3 * step / (s * s * s)
	// Hamilton (1992), eqs. 6 and 7.
	want := []float64{
		(bias*bias + 2*bias*growth/3 + growth*growth/5) * xi[s/step],
		(4*bias*growth/3 + 4*growth*growth/7) * (xi[s/step] - inside),
	}
	for ell, got := range c.Multipoles(s) {
		if ell < len(want) && math.Abs(got/want[ell]-1) > 0.03 {
			t.Errorf("xi_%d = %g, want %g", 2*ell, got, want[ell])
		}
	}
}

func TestOpenMocksAndRandomsShareTheirSelection(t *testing.T) {
	for _, shape := range []Shape{Slab{200, 150, 60}, testWedge()} {
		for _, spectrum := range []power.Spectrum{nil, planck()} {
			g := must(New(Spec{Shape: shape, Density: 2e-4, Power: spectrum, GrowthRate: 0.8, Cell: 20, Padding: 100, FKP: 1e4}))
			moments := func(p *survey.Points) (sums [5]float64) {
				for i := range p.Len() {
					if g.region.selection(p.Position(i)) == 0 {
						t.Fatalf("%T: %v is outside", shape, p.Position(i))
					}
					for j, term := range [5]float64{1, p.X[i], p.Y[i], p.Z[i], p.W[i]} {
						sums[j] += term
					}
				}
				return sums
			}
			var samples [5][]float64
			for id := range 300 {
				for j, sum := range moments(must(g.Data(t.Context(), id))) {
					samples[j] = append(samples[j], sum/g.MeanPoints())
				}
			}
			for j, sum := range moments(g.Randoms(0, 0, 400_000)) {
				agrees(t, "a moment of the mocks", samples[j], sum/400_000)
			}
		}
	}
}

func TestDrawsDependOnlyOnSeedAndItem(t *testing.T) {
	spec := Spec{Shape: testWedge(), Points: 300, Power: planck(), GrowthRate: 0.7, Cell: 25, Seed: 3}
	g, again := must(New(spec)), must(New(spec))
	spec.Seed++
	first, second := must(g.Data(t.Context(), 1)), must(g.Data(t.Context(), 2))
	if !slices.Equal(second.X, must(again.Data(t.Context(), 2)).X) {
		t.Error("a mock depends on those before it")
	}
	if slices.Equal(first.X, second.X) || slices.Equal(first.X, must(must(New(spec)).Data(t.Context(), 1)).X) {
		t.Error("another id or seed gives the same mock")
	}
	if !slices.Equal(g.Randoms(0, 0, 100).Z[40:], g.Randoms(0, 40, 100).Z) {
		t.Error("randoms depend on their slab")
	}
}

func TestImpossibleSpecsAreRefused(t *testing.T) {
	backwards := testWedge()
	backwards.Z = [2]float64{0.5, 0.4}
	for name, spec := range map[string]Spec{
		"no shape":    {Density: 1},
		"no density":  {Shape: Box{1, 1, 1}},
		"flat":        {Shape: Slab{1, 0, 1}, Density: 1},
		"backwards":   {Shape: backwards, Density: 1},
		"many points": {Shape: Box{1e4, 1e4, 1e4}, Density: 1},
		"many cells":  {Shape: Box{1e4, 1e4, 1e4}, Points: 10, Power: planck(), Cell: 1e-9},
		"xi below -1": {Shape: Box{100, 100, 100}, Points: 10, Power: planck(), Bias: 100},
	} {
		if _, err := New(spec); fault.Status(err) != fault.BadInput {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
