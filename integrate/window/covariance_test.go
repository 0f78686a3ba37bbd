package window

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"xicov/internal/fault"
	"xicov/internal/seeded"
)

// gaussian returns the windows of tracers whose densities are n exp(-r^2 / 2 sigma^2), with unit weights.
func gaussian(sigma float64, dimensions int, densities ...float64) *Window {
	w := &Window{R: floats.Span(make([]float64, 300), 0, 7*sigma), Q: map[Key][][]float64{}, Alpha: make([]float64, len(densities)), Angular: dimensions == 2}
	n1, n2 := densities[0], densities[len(densities)-1]
	peaks, powers := []float64{n1 * n1, n1 * n2, n2 * n2, n1, n2, n1, n2}, []float64{2, 2, 2, 1, 1, 1, 1}
	integral := func(power float64) float64 { return math.Pow(2*math.Pi*sigma*sigma/power, float64(dimensions)/2) }
	for _, k := range Keys(len(densities)) {
		a, b := powers[k[0]], powers[k[1]]
		w.Q[k] = newRows(1, len(w.R))
		for i, r := range w.R {
			w.Q[k][0][i] = peaks[k[0]] * peaks[k[1]] * integral(a+b) * math.Exp(-r*r*a*b/(a+b)/(2*sigma*sigma))
		}
	}
	for _, peak := range peaks[:2*len(densities)-1] {
		w.W0 = append(w.W0, peak*integral(2))
	}
	for _, n := range densities {
		w.S0 = append(w.S0, n*integral(1))
	}
	return w
}

// model has the shape of a galaxy spectrum, and the closed-form transform of a Gaussian.
func model(k float64) float64 { return 2e4 * math.Exp(-k*k*64) }

func tabulated(t *testing.T, top, b1, b2, f float64, p func(float64) float64) *Spectrum {
	t.Helper()
	k := floats.Span(make([]float64, 1000), 0, top)
	values := make([]float64, len(k))
	for i := range k {
		values[i] = p(k[i])
	}
	s, err := NewSpectrum("model", k, Kaiser(values, b1, b2, f))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func solve(t *testing.T, s Statistic, w *Window, spectra ...*Spectrum) *Covariance {
	t.Helper()
	c, err := Disconnected(t.Context(), s, w, spectra)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func edges(lo, hi float64, bins int) []float64 { return floats.Span(make([]float64, bins+1), lo, hi) }

// distance returns the largest |a_ij - b_ij| / sqrt(b_ii b_jj).
func distance(a, b mat.Symmetric) (worst float64) {
	for i := range b.SymmetricDim() {
		for j := range i + 1 {
			worst = max(worst, math.Abs(a.At(i, j)-b.At(i, j))/math.Sqrt(b.At(i, i)*b.At(j, j)))
		}
	}
	return worst
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s = %g, want %g within %g", what, got, want, tolerance)
	}
}

func mean(f func(float64) float64, lo, hi float64, dimensions int) float64 {
	return quad.Fixed(func(x float64) float64 { return f(x) * surface(x, dimensions) }, lo, hi, 60, nil, 0) / volume(lo, hi, dimensions)
}

// Counting modes gives 2 (2l+1)(2l'+1) <L_l L_l' (P + 1/n)^2> / N_k.
func TestBoxCountsModes(t *testing.T) {
	const side, n, b, f = 1000.0, 3e-4, 2, 0.8
	k := edges(0.02, 0.1, 4)
	c := solve(t, Statistic{Fourier: true, Edges: k, Ells: []int{0, 2}}, Box(side*side*side, side, []float64{n}), tabulated(t, 1, b, b, f, model)).Total()
	for i := range 4 {
		modes := volume(k[i], k[i+1], 3) * side * side * side / (8 * math.Pi * math.Pi * math.Pi)
		want := mean(func(k float64) float64 {
			return quad.Fixed(func(mu float64) float64 {
				total := (b+f*mu*mu)*(b+f*mu*mu)*model(k) + 1/n
				return 5 * (1.5*mu*mu - 0.5) * total * total
			}, 0, 1, 20, nil, 0)
		}, k[i], k[i+1], 3)
		near(t, "Cov[P0, P2]", c.At(i, 4+i), 2*want/modes, 1e-5)
	}
}

func TestLargeWindowTendsToTheDiagonalLimit(t *testing.T) {
	p := tabulated(t, 1, 2, 2, 0.8, model)
	for _, s := range []Statistic{
		{Fourier: true, Edges: edges(0.04, 0.12, 2), Ells: []int{0, 2}},
		{Edges: edges(20, 80, 3), Ells: []int{0, 2}},
	} {
		var last float64
		for i, sigma := range []float64{500, 2000} {
			w := gaussian(sigma, 3, 3e-4)
			d := distance(solve(t, s, w, p).Total(), solve(t, s, w.Diagonal(), p).Total())
			// The leakage across a bin's edges falls as 1/size.
			if i > 0 && (d > 0.02 || d > last/3) {
				t.Errorf("Fourier %v: %g from the limit, after %g for a window a quarter the size", s.Fourier, d, last)
			}
			last = d
		}
	}
}

// In a box, Cov[xi_i, xi_j] = 2/V Int d^3k/(2 pi)^3 <j0>_i <j0>_j (P + 1/n)^2.
func TestCorrelationInABox(t *testing.T) {
	const size, n = 1e9, 3e-4
	s := edges(10, 50, 4)
	c := solve(t, Statistic{Edges: s, Ells: []int{0}}, Box(size, 1000, []float64{n}), tabulated(t, 1, 1, 1, 0, model))
	shell := func(k float64, i int) float64 {
		ball := func(r float64) float64 { return 4 * math.Pi * (math.Sin(k*r) - k*r*math.Cos(k*r)) / (k * k * k) }
		return (ball(s[i+1]) - ball(s[i])) / volume(s[i], s[i+1], 3)
	}
	integral := func(f func(float64) float64) float64 {
		return quad.Fixed(func(k float64) float64 { return k * k * f(k) / (2 * math.Pi * math.Pi) }, 0, 1, 400, nil, 0)
	}
	for i := range 4 {
		near(t, "shot", c.Shot.At(i, i), 2/(size*n*n*volume(s[i], s[i+1], 3)), 1e-10)
		near(t, "signal", c.Signal.At(0, i), 2/size*integral(func(k float64) float64 { return shell(k, 0) * shell(k, i) * model(k) * model(k) }), 1e-3)
		near(t, "mixed", c.Mixed.At(0, i), 4/(size*n)*integral(func(k float64) float64 { return shell(k, 0) * shell(k, i) * model(k) }), 1e-3)
	}
	near(t, "mean", c.Mean[0], integral(func(k float64) float64 { return shell(k, 0) * model(k) }), 1e-3)
}

func TestWedges(t *testing.T) {
	p, w, k := tabulated(t, 1, 2, 2, 0.8, model), gaussian(300, 3, 3e-4), edges(0.04, 0.08, 1)
	poles := solve(t, Statistic{Fourier: true, Edges: k, Ells: []int{0, 2}}, w, p).Total()
	wedges := solve(t, Statistic{Fourier: true, Edges: k, Ells: []int{0, 2}, Wedges: []float64{0, 0.5, 1}}, w, p).Total()
	// The mean of L_2 is -3/8 below mu = 1/2 and 3/8 above.
	near(t, "wedges of P", wedges.At(0, 1), poles.At(0, 0)-9.0/64*poles.At(1, 1), 1e-9)

	// Counted wedges share no pairs, and average to the monopole.
	s, box := edges(20, 40, 1), Box(1e9, 1000, []float64{3e-4})
	whole, thirds := solve(t, Statistic{Edges: s, Ells: []int{0}}, box, p), solve(t, Statistic{Edges: s, Wedges: edges(0, 1, 3)}, box, p)
	near(t, "shot noise of a third", thirds.Shot.At(1, 1), 3*whole.Shot.At(0, 0), 1e-9)
	near(t, "variance of the wedges' mean", mat.Sum(thirds.Total())/9, whole.Total().At(0, 0), 1e-4)
	if thirds.Shot.At(0, 1) != 0 {
		t.Errorf("two wedges share the shot noise %g", thirds.Shot.At(0, 1))
	}
}

// A catalogue's xi is the pair-weighted mean of the autos and the cross of its two parts.
func TestTwoTracersAddUpToOne(t *testing.T) {
	const n1, n2, b1, b2, f = 1e-4, 3e-4, 2.5, 1.5, 0.7
	const share, b = n1 / (n1 + n2), (n1*b1 + n2*b2) / (n1 + n2)
	mix := []float64{share * share, 2 * share * (1 - share), (1 - share) * (1 - share)}
	for _, s := range []Statistic{
		{Fourier: true, Edges: edges(0.04, 0.1, 2), Ells: []int{0, 2}},
		{Edges: edges(20, 60, 2), Ells: []int{0, 2}},
	} {
		two := solve(t, s, gaussian(200, 3, n1, n2), tabulated(t, 1, b1, b1, f, model), tabulated(t, 1, b1, b2, f, model), tabulated(t, 1, b2, b2, f, model)).Total()
		sum := mat.NewSymDense(4, nil)
		for i := range 12 {
			for j := range 12 {
				if i%4 <= j%4 {
					sum.SetSym(i%4, j%4, sum.At(i%4, j%4)+mix[i/4]*mix[j/4]*two.At(i, j))
				}
			}
		}
		if d := distance(sum, solve(t, s, gaussian(200, 3, n1+n2), tabulated(t, 1, b, b, f, model)).Total()); d > 2e-4 {
			t.Errorf("Fourier %v: the parts differ from the whole by %g", s.Fourier, d)
		}
	}
}

// For white noise the covariance is that of the annuli alone, which a Gaussian window gives as a double integral.
func TestAngular(t *testing.T) {
	const sigma, n, level = 0.1, 1e6, 2e-6
	w, ell := gaussian(sigma, 2, n), edges(100, 160, 2)
	white := tabulated(t, 2000, 1, 1, 0, func(float64) float64 { return level })
	c := solve(t, Statistic{Fourier: true, Edges: ell, Projected: true}, w, white)
	for j := range 2 {
		overlap := mean(func(a float64) float64 {
			return mean(func(b float64) float64 {
				return quad.Fixed(func(phi float64) float64 {
					return math.Exp(-(a*a+b*b-2*a*b*math.Cos(phi))*sigma*sigma/2) / math.Pi
				}, 0, math.Pi, 60, nil, 0)
			}, ell[j], ell[j+1], 2)
		}, ell[0], ell[1], 2)
		near(t, "Cov[C, C']", c.Signal.At(0, j), 2*level*level*overlap, 1e-4)
	}
	near(t, "mean C", c.Mean[0], level, 1e-3)

	theta := edges(0.01, 0.012, 1)
	c = solve(t, Statistic{Edges: theta, Projected: true}, w, tabulated(t, 2000, 1, 1, 0, func(l float64) float64 { return level * math.Exp(-l*l*1e-4) }))
	pairs := volume(theta[0], theta[1], 2) * mean(func(r float64) float64 { return w.W0[0] * math.Exp(-r*r/(4*sigma*sigma)) }, theta[0], theta[1], 2) / 2
	near(t, "Poisson variance of w", c.Shot.At(0, 0), 1/pairs, 1e-4)
	near(t, "mean w", c.Mean[0], mean(func(r float64) float64 { return level / (4 * math.Pi * 1e-4) * math.Exp(-r*r/4e-4) }, theta[0], theta[1], 2), 2e-3)
}

// A uniform shell of white noise has C = P (1/near - 1/far) / depth^2.
func TestLimber(t *testing.T) {
	c, err := tabulated(t, 1, 1, 1, 0, func(float64) float64 { return 500 }).Limber("shell", edges(1000, 1500, 5), []float64{3, 3, 3, 3, 3, 3})
	if err != nil {
		t.Fatal(err)
	}
	near(t, "C(200)", c.along(200, 0), 500*(1/1000.0-1/1500.0)/(500*500), 1e-8)
	if c.last() > 1010 { // the near side of the shell leaves the table at ell = 1000
		t.Errorf("the projection goes on to ell = %g", c.last())
	}
}

func TestConnectedRecoversAMode(t *testing.T) {
	const size, mocks = 10, 20000
	rng, vectors := seeded.New(1, "connected").Rand(), mat.NewDense(mocks, size, nil)
	disconnected := mat.NewSymDense(size, nil)
	for i := range mocks {
		common := rng.NormFloat64()
		for j := range size {
			vectors.Set(i, j, float64(j+1)*(rng.NormFloat64()+common))
			disconnected.SetSym(j, j, float64((j+1)*(j+1)))
		}
	}
	var sample mat.SymDense
	stat.CovarianceMatrix(&sample, vectors, nil)
	connected, values, err := Connected(&sample, disconnected, 1)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "eigenvalue", values[0], size, 0.05) // its scatter is sqrt(2/mocks) = 1%
	near(t, "element", connected.At(2, 7), 3*8, 0.08)
}

func TestSignalToNoiseCutsBeforeInverting(t *testing.T) {
	got := SignalToNoise([]float64{2, 3, 1}, mat.NewSymDense(3, []float64{4, 1, 9, 1, 2, 0, 9, 0, 1}))
	near(t, "one bin", got[0], 1, 1e-12)
	near(t, "two bins", got[1], math.Sqrt((2*4-2*6+4*9)/7.0), 1e-12)
	if !math.IsNaN(got[2]) {
		t.Errorf("an indefinite matrix gives %g", got[2])
	}
}

func TestRefusals(t *testing.T) {
	p, w := tabulated(t, 1, 2, 2, 0.8, model), gaussian(300, 3, 3e-4)
	short := gaussian(300, 3, 3e-4)
	short.R = short.R[:60]
	for _, q := range short.Q {
		q[0] = q[0][:60]
	}
	power := func(k []float64) Statistic { return Statistic{Fourier: true, Edges: k, Ells: []int{0}} }
	for _, c := range []struct {
		want string
		s    Statistic
		w    *Window
		p    *Spectrum
	}{
		{"does not cover the bins", power(edges(0, 2, 10)), w, p},
		{"does not cover the range", Statistic{Edges: edges(0, 100, 20), Ells: []int{0}}, w, tabulated(t, 0.05, 2, 2, 0, model)},
		// The monopole would be fine, but the hexadecapole of the first bin lies beyond this table.
		{"does not cover the range", Statistic{Edges: edges(0, 100, 10), Ells: []int{0, 4}}, w, tabulated(t, 0.5, 2, 2, 0, func(k float64) float64 { return 1e4 / (1 + 100*k*k) })},
		{"ends too soon", power(edges(0, 0.2, 10)), short, p},
		{"ends too soon", Statistic{Edges: edges(0, 100, 5), Ells: []int{0}}, short, p},
		{"finer than the window resolves", power(edges(0.1, 0.101, 100)), w, p},
		{"finer than the grids resolve", Statistic{Edges: edges(0, 200, 2000), Ells: []int{0}}, w, p},
		{"no random pairs", Statistic{Edges: edges(1900, 2000, 2), Ells: []int{0}}, w, p},
		{"even multipoles", Statistic{Edges: edges(0, 100, 5), Ells: []int{1}}, w, p},
	} {
		_, err := Disconnected(t.Context(), c.s, c.w, []*Spectrum{c.p})
		if fault.Status(err) != fault.BadInput || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want bad input with %q", err, c.want)
		}
	}
}
