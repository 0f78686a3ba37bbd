package footprint

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"xicov/comm"
	"xicov/comm/local"
	"xicov/count"
	"xicov/integrate/window"
	"xicov/internal/seeded"
	"xicov/survey"
)

// A shape draws a point, with its weight and the galaxies' density there.
type shape func(*rand.Rand) (x [3]float64, w, n float64)

func (s shape) draw(c comm.Comm, name string, rows int) *survey.Points {
	p := &survey.Points{W: []float64{}, Extra: make([][]float64, 1)}
	for row := int64(c.Rank()); row < int64(rows); row += int64(c.Size()) {
		x, w, n := s(seeded.New(1, name).Item(row).Rand())
		p.X, p.Y, p.Z = append(p.X, x[0]), append(p.Y, x[1]), append(p.Z, x[2])
		p.W, p.Row, p.Extra[0] = append(p.W, w), append(p.Row, row), append(p.Extra[0], n)
	}
	return p
}

func measure(t *testing.T, ranks int, o Options, tracers func(comm.Comm) []Tracer) (w *window.Window) {
	t.Helper()
	if err := local.Run(ranks, func(c comm.Comm) error {
		mine := o
		mine.Comm, mine.Threads = c, 1
		got, err := Measure(t.Context(), mine, tracers(c))
		if c.Rank() == 0 {
			w = got
		}
		return err
	}); err != nil {
		t.Fatal(err)
	}
	return w
}

// check compares a multipole with a closed form, in units of the latter's value at r = 0.
func check(t *testing.T, w *window.Window, k window.Key, order int, tolerance float64, want func(r, mu float64) float64) {
	t.Helper()
	for i, r := range w.R {
		exact := quad.Fixed(func(mu float64) float64 { return want(r, mu) * []float64{1, 5 * (1.5*mu*mu - 0.5)}[order/2] }, 0, 1, 40, nil, 0)
		if got := w.Q[k][order/2][i]; !(math.Abs(got-exact) <= tolerance*want(0, 0)) {
			t.Errorf("%s, order %d, at r = %.3g: %.4g, want %.4g", k, order, r, got, exact)
			return
		}
	}
}

// The density and the weight are Gaussians of different shapes, and so is every window.
func TestGaussianSurvey(t *testing.T) {
	const rows, peak = 100_000, 4e-4
	density, weight := [2]float64{1.0 / (300 * 300), 1.0 / (150 * 150)}, [2]float64{1.0 / (600 * 600), 1.0 / (500 * 500)}
	gaussian := shape(func(rng *rand.Rand) (x [3]float64, w, n float64) {
		x = [3]float64{300 * rng.NormFloat64(), 300 * rng.NormFloat64(), 150 * rng.NormFloat64()}
		at := func(c [2]float64) float64 { return math.Exp(-(c[0]*(x[0]*x[0]+x[1]*x[1]) + c[1]*x[2]*x[2]) / 2) }
		return x, at(weight), peak * at(density)
	})
	w := measure(t, 2, Options{Sight: count.Z}, func(c comm.Comm) []Tracer {
		return []Tracer{{Randoms: gaussian.draw(c, "gaussian", rows), HasDensity: true}}
	})
	alpha := peak * math.Pow(2*math.Pi, 1.5) * 300 * 300 * 150 / rows
	powers := map[window.Field][2]float64{window.Signal11: {2, 2}, window.Noise1: {1, 2}, window.Density1: {1, 1}}
	for _, k := range window.Keys(1) {
		want := func(r, mu float64) float64 {
			q := 1.0
			for _, f := range k {
				if q *= math.Pow(peak, powers[f][0]); f == window.Noise1 {
					q *= 1 + alpha
				}
			}
			for axis, squared := range []float64{r * r * (1 - mu*mu), r * r * mu * mu} {
				a := powers[k[0]][0]*density[axis] + powers[k[0]][1]*weight[axis]
				b := powers[k[1]][0]*density[axis] + powers[k[1]][1]*weight[axis]
				q *= math.Pow(2*math.Pi/(a+b), float64(2-axis)/2) * math.Exp(-squared*a*b/(a+b)/2)
			}
			return q
		}
		// Bins of 100,000 weighted pairs scatter by 0.5%, and the number of galaxies is inferred to 0.3%.
		check(t, w, k, 0, 0.025, want)
		check(t, w, k, 2, 0.04, want)
	}
}

func direction(rng *rand.Rand, lowest, distance float64) [3]float64 {
	z := lowest + (1-lowest)*rng.Float64()
	sin, cos := math.Sincos(2 * math.Pi * rng.Float64())
	return [3]float64{distance * math.Sqrt(1-z*z) * cos, distance * math.Sqrt(1-z*z) * sin, distance * z}
}

// Distances uniform in a cone make n = N / (solid angle x depth x r^2); the second tracer fills part of it evenly.
func TestDensitiesFromDistances(t *testing.T) {
	const galaxies, near, far, lowest = 1e4, 500.0, 1000.0, 0.7
	solid := 2 * math.Pi * (1 - lowest)
	falling := shape(func(rng *rand.Rand) ([3]float64, float64, float64) {
		return direction(rng, lowest, near+(far-near)*rng.Float64()), 1, 0
	})
	even := shape(func(rng *rand.Rand) ([3]float64, float64, float64) {
		return direction(rng, lowest, math.Cbrt(700*700*700+(far*far*far-700*700*700)*rng.Float64())), 1, 0
	})
	w := measure(t, 1, Options{Sight: count.Z, Conical: true}, func(c comm.Comm) []Tracer {
		return []Tracer{
			{Randoms: falling.draw(c, "falling", 30_000), Galaxies: Sums{Count: galaxies}},
			{Randoms: even.draw(c, "even", 30_000), Galaxies: Sums{Count: galaxies}},
		}
	})
	n2 := galaxies / (solid * (far*far*far - 700*700*700) / 3)
	integral := func(power, from float64) float64 {
		return quad.Fixed(func(r float64) float64 { return solid * r * r * math.Pow(galaxies/(solid*(far-near)*r*r), power) }, from, far, 20, nil, 0)
	}
	for name, pair := range map[string][2]float64{
		"W0":          {w.W0[0], integral(2, near)},
		"cross W0":    {w.W0[1], n2 * integral(1, 700)},
		"S0":          {w.S0[0], 4.0 / 3 * galaxies},
		"Q_W(0)":      {w.Q[window.Key{window.Signal11, window.Signal11}][0][0], integral(4, near)},
		"cross Q_W":   {w.Q[window.Key{window.Signal12, window.Signal12}][0][0], n2 * n2 * integral(2, 700)},
		"Q_x of both": {w.Q[window.Key{window.Signal11, window.Noise2}][0][0], 4.0 / 3 * n2 * integral(2, 700)},
	} {
		if math.Abs(pair[0]/pair[1]-1) > 0.04 { // W0 is counted to about 1%, and enters twice
			t.Errorf("%s = %.4g, want %.4g", name, pair[0], pair[1])
		}
	}
}

// A hemisphere shares a lune with itself turned by theta, so R = n^2 (2 pi - 2 theta).
func TestHemisphereOnAnyRanks(t *testing.T) {
	const galaxies = 1000
	half := shape(func(rng *rand.Rand) ([3]float64, float64, float64) { return direction(rng, 0, 1+rng.Float64()), 1, 0 })
	tracers := func(c comm.Comm) []Tracer {
		return []Tracer{{Randoms: half.draw(c, "half", 20_000), Galaxies: Sums{Count: galaxies}}}
	}
	w, spread := measure(t, 1, Options{Angular: true}, tracers), measure(t, 3, Options{Angular: true}, tracers)
	k, n := window.Key{window.Density1, window.Density1}, galaxies/(2*math.Pi)
	check(t, w, k, 0, 0.03, func(theta, _ float64) float64 { return n * n * 2 * (math.Pi - theta) })
	if !floats.EqualApprox(w.Q[k][0], spread.Q[k][0], 1e-10) {
		t.Errorf("one rank gives %v, three give %v", w.Q[k][0], spread.Q[k][0])
	}
}
