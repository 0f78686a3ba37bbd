package integrate

import (
	"context"
	"errors"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"xicov/comm"
	"xicov/comm/local"
	"xicov/count"
	"xicov/estimate"
	"xicov/internal/fault"
	"xicov/survey"
)

const (
	testRegions = 4
	testReach   = 22
)

var testSides = survey.Box{110, 100, 90}

// weightedPoints thins out along x, lies off the origin, and has regions of unequal sizes.
func weightedPoints(seed uint64, n int, periodic bool) *survey.Points {
	random, p := rand.New(rand.NewPCG(seed, 0)), new(survey.Points)
	for range n {
		x, y, z := math.Pow(random.Float64(), 1.2)*testSides[0], random.Float64()*testSides[1], random.Float64()*testSides[2]
		p.W, p.Region = append(p.W, 0.4+random.Float64()+y/100), append(p.Region, int32(min(x/60, 1))+2*int32(min(y/35, 1)))
		if !periodic {
			x, y = x+40, y-70
		}
		p.X, p.Y, p.Z = append(p.X, x), append(p.Y, y), append(p.Z, z)
	}
	return p
}

func falling(r, _ float64) float64      { return 2 / (1 + r*r/40) }
func changingSign(r, _ float64) float64 { return 1.2 * math.Cos(r/7) / (1 + r*r/90) }
func squashed(r, mu float64) float64 {
	return falling(r, 0) * (1 + r/(r+4)*(1.1*mu*mu*mu*mu-2*mu*mu))
}

// tableOf tabulates the multipoles of a polynomial of second order in mu^2.
func tableOf(t testing.TB, xi formula) *Correlation {
	r, columns := floats.Span(make([]float64, 400), 0, testReach), make([][]float64, multipoles)
	for _, x := range r {
		across, middle, along := xi(x, 0), xi(x, math.Sqrt(0.5)), xi(x, 1)
		quartic := 2 * (across - 2*middle + along)
		square := along - across - quartic
		for ell, value := range []float64{across + square/3 + quartic/5, 2*square/3 + 4*quartic/7, 8 * quartic / 35} {
			columns[ell] = append(columns[ell], value)
		}
	}
	table, err := NewCorrelation(r, columns, testReach)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

type variant struct {
	statistic                    estimate.Statistic
	sEdges, muEdges              []float64
	sight                        count.Sight
	xi                           []formula
	periodic, jackknife, shifted bool
}

func (v variant) problem(t testing.TB) Problem {
	bins := count.Binning{Sight: v.sight, Edges0: v.sEdges, Edges1: v.muEdges}
	if v.sEdges == nil {
		bins.Edges0 = []float64{2, 6, 10, 14, 18}
	}
	if v.muEdges != nil {
		bins.Mode = count.SMu
	}
	p := Problem{Seed: 3}
	var err error
	if p.Statistic, err = v.statistic.For(bins); err != nil {
		t.Fatal(err)
	}
	tracers := (len(v.xi) + 1) / 2
	for i := range tracers {
		tracer := Tracer{Randoms: weightedPoints(uint64(i), 1500/tracers+100*i, v.periodic), Galaxies: 900 - 500*float64(i)}
		if v.shifted {
			tracer.Shifted = weightedPoints(9, 1400, v.periodic)
		}
		p.Tracers = append(p.Tracers, tracer)
	}
	for _, xi := range v.xi {
		p.Xi = append(p.Xi, tableOf(t, xi))
	}
	if v.periodic {
		p.Box = testSides
	}
	if v.jackknife {
		p.Regions = testRegions
	}
	return p
}

func sumsOf(t testing.TB, p Problem, o Options, batches int) *Sums {
	if o.Comm == nil {
		o.Comm = local.Single()
	}
	in, err := New(t.Context(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	sums := in.NewSums()
	if err := errors.Join(in.Advance(t.Context(), sums, batches, time.Hour), sums.Validate()); err != nil {
		t.Fatal(err)
	}
	return sums
}

// checkWithinErrors wants the deviations to be within the stated errors, and those
// to be small enough to show a fault. It returns the deviations' mean square, in errors.
func checkWithinErrors(t *testing.T, name string, m *Model, want mat.Matrix) float64 {
	t.Helper()
	const rounding = 2e-5 // of float32 and the table of xi
	got, stated := m.Matrix(), m.StandardError()
	var squares, worst, n float64
	for i := range m.size() {
		for j := range i + 1 {
			floor := rounding * math.Sqrt(math.Abs(want.At(i, i)*want.At(j, j)))
			if difference := got.At(i, j) - want.At(i, j); difference != 0 {
				z := difference / math.Hypot(stated.At(i, j), floor)
				squares, worst, n = squares+z*z, max(worst, math.Abs(z)), n+1
			}
		}
	}
	// Student's t with 31 degrees of freedom passes 5.5 once in 200,000 draws, and 4 once in 2,700.
	// A term's elements rise and fall together with the links drawn, so their rms is little more than one draw.
	rms, precision := math.Sqrt(squares/n), mat.Norm(stated, 2)/mat.Norm(want, 2)
	if !(worst < 5.5 && rms < 4 && precision < 0.25) {
		t.Errorf("%s: the %g deviations have an rms of %.2f errors and reach %.2f; the errors are %.2g of the matrix", name, n, rms, worst, precision)
	}
	return rms * rms
}

func TestEveryVariantConvergesToItsExactSums(t *testing.T) {
	thirds, fine := []float64{0, 0.3, 0.7, 1}, floats.Span(make([]float64, 9), 0, 1)
	two, all := []formula{falling, changingSign, squashed}, []int{11, 12, 22}
	wide := []float64{4, 9, 18}
	var lock sync.Mutex
	var meanSquares []float64
	t.Cleanup(func() { // only the terms of all variants, each with its own seed, can show errors of the wrong size
		if rms := math.Sqrt(stat.Mean(meanSquares, nil)); len(meanSquares) > 40 && !(rms > 0.8 && rms < 1.25) {
			t.Errorf("the deviations of %d terms have an rms of %.2f errors", len(meanSquares), rms)
		}
	})
	for name, v := range map[string]variant{
		"s":                {xi: []formula{falling}},
		"changing sign":    {xi: []formula{changingSign}, sEdges: []float64{0, 3, 5, 9, 18}},
		"anisotropic in s": {xi: []formula{squashed}, sight: count.Midpoint},
		"s mu":             {xi: []formula{squashed}, sight: count.Midpoint, muEdges: thirds, statistic: estimate.Statistic{Kind: estimate.Xi}},
		"wedges in a box":  {xi: []formula{squashed}, sight: count.Y, muEdges: thirds, statistic: estimate.Statistic{Kind: estimate.Wedges}, periodic: true},
		"multipoles":       {xi: []formula{squashed}, sight: count.Midpoint, muEdges: fine},
		"five multipoles": {
			xi: []formula{squashed}, sight: count.Z, sEdges: wide, muEdges: fine, periodic: true, statistic: estimate.Statistic{Ells: []int{0, 2, 4, 6, 8}},
		},
		"two tracers":           {xi: two, sight: count.Midpoint, statistic: estimate.Statistic{Tracers: all}, jackknife: true},
		"two tracers reordered": {xi: two, sight: count.X, sEdges: wide, muEdges: fine, statistic: estimate.Statistic{Tracers: []int{22, 12}, Ells: []int{0, 2}}},
		"jackknife":             {xi: []formula{squashed}, sight: count.Midpoint, muEdges: thirds, statistic: estimate.Statistic{Kind: estimate.Xi}, jackknife: true},
		"jackknife multipoles":  {xi: []formula{changingSign}, sight: count.Midpoint, muEdges: fine, jackknife: true},
		"shifted":               {xi: []formula{falling}, shifted: true, jackknife: true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := v.problem(t)
			p.Seed = int64(crc32.ChecksumIEEE([]byte(name)))
			sums, alpha := sumsOf(t, p, Options{}, 64), []float64{1.3, 0.6}[:len(p.Tracers)]
			for _, jackknife := range []bool{false, true} {
				if jackknife && !v.jackknife {
					continue
				}
				for points, want := range exactTerms(p, v.xi, alpha, jackknife) {
					term := sums.model(alpha, func(t Term) bool { return t.Jackknife == jackknife && t.Powers[0]+t.Powers[1] == 4-points })
					meanSquare := checkWithinErrors(t, map[bool]string{false: "C", true: "jackknife C"}[jackknife]+string(rune('0'+points)), term, want)
					lock.Lock()
					meanSquares = append(meanSquares, meanSquare)
					lock.Unlock()
				}
			}
		})
	}
}

func TestEveryKernelGivesTheSameSums(t *testing.T) {
	p := variant{xi: []formula{squashed}, sight: count.Midpoint, muEdges: []float64{0, 0.5, 1}, jackknife: true}.problem(t)
	want := sumsOf(t, p, Options{Kernel: count.Go}, Subsamples)
	for _, code := range count.Kernels() {
		got := sumsOf(t, p, Options{Kernel: code}, Subsamples)
		for i, term := range want.Terms {
			// A pair within rounding of an edge may change its bin.
			if d := floats.Distance(got.Terms[i].Values, term.Values, 2); d > 2e-3*floats.Norm(term.Values, 2) {
				t.Errorf("%s: term %d is %g from that of the plain kernel", code, i, d)
			}
		}
	}
}

func checkEqualSums(t *testing.T, got, want *Sums) {
	t.Helper()
	for i, term := range want.Terms {
		if d := floats.Distance(got.Terms[i].Values, term.Values, 2); got.Batches() != want.Batches() || d > 1e-12*floats.Norm(term.Values, 2) {
			t.Errorf("term %d of %d batches is %g from that of %d", i, got.Batches(), d, want.Batches())
		}
	}
}

// interrupted stops one rank as it takes the first batch. The others start after that.
type interrupted struct {
	comm.Comm
	comm.Tickets
	stop    func()
	stopped <-chan struct{}
}

func (c interrupted) NewTickets() comm.Tickets {
	c.Tickets = c.Comm.NewTickets()
	return c
}

func (c interrupted) Next() int {
	if c.Rank() == 2 {
		defer c.stop()
	} else {
		<-c.stopped
	}
	return c.Tickets.Next()
}

func TestSumsDependOnNeitherRanksNorInterruptions(t *testing.T) {
	const batches = 40
	whole := variant{xi: []formula{squashed}, sight: count.Midpoint, jackknife: true}.problem(t)
	want := sumsOf(t, whole, Options{censusPairs: 4000}, batches)
	stopping, stop := context.WithCancel(t.Context())
	defer stop()
	err := local.Run(4, func(c comm.Comm) error {
		p, cuts := whole, []int{0, 700, 700, 710, 1500}
		p.Tracers = []Tracer{{Randoms: whole.Tracers[0].Randoms.Slice(cuts[3-c.Rank()], cuts[4-c.Rank()]), Galaxies: whole.Tracers[0].Galaxies}}
		in, err := New(t.Context(), p, Options{Comm: interrupted{Comm: c, stop: stop, stopped: stopping.Done()}, Threads: 1 + c.Rank()%2, censusPairs: 4000})
		if err != nil {
			return err
		}
		ctx, sums := t.Context(), in.NewSums()
		if c.Rank() == 2 {
			ctx = stopping
		}
		if err := in.Advance(ctx, sums, 20, time.Hour); !errors.Is(err, context.Canceled) || sums.Batches() != 19 || sums.Holds(1) {
			t.Errorf("with one of four ranks stopped: %v, and %v are owed", err, sums.Owed)
		}
		err = in.Advance(t.Context(), sums, batches, time.Hour)
		checkEqualSums(t, sums, want)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestWithoutCorrelationTheCovarianceIsPoissons(t *testing.T) {
	const n, galaxies = 20000, 5000.0
	p := variant{xi: []formula{func(float64, float64) float64 { return 0 }}, periodic: true, sight: count.Z, muEdges: []float64{0, 0.5, 1}, statistic: estimate.Statistic{Kind: estimate.Xi}}.problem(t)
	random, points := rand.New(rand.NewPCG(1, 1)), new(survey.Points)
	for range n {
		points.X, points.Y, points.Z = append(points.X, 110*random.Float64()), append(points.Y, 100*random.Float64()), append(points.Z, 90*random.Float64())
	}
	// The first bin has 90,000 pairs, whose Poisson noise is 0.33%, and 0.7% once they are split.
	for name, c := range map[string]struct {
		uniform          bool
		pairs, tolerance float64
	}{"analytic": {true, 0, 1e-4}, "counted": {false, 0, 0.012}, "counted in parts": {false, 1e5, 0.025}} {
		p.Tracers = []Tracer{{Randoms: points, Uniform: c.uniform, Galaxies: galaxies}}
		model := sumsOf(t, p, Options{censusPairs: c.pairs}, Subsamples).Model([]float64{1})
		got, edges := model.Matrix(), p.Statistic.Bins().Edges0
		for i := range 8 {
			lo, hi := edges[i/2], edges[i/2+1]
			share := 2 * math.Pi / 3 * (hi*hi*hi - lo*lo*lo) / testSides.Volume()
			if want := 2 / (galaxies * galaxies * share); math.Abs(got.At(i, i)/want-1) > c.tolerance || got.At(i, (i+1)%8) != 0 {
				t.Errorf("%s: the variance of bin %d is %g, want %g", name, i, got.At(i, i), want)
			}
		}
		if noise := model.Convergence().Worst(); noise > 1e-12 {
			t.Errorf("%s: R_inv is %g, though nothing is sampled", name, noise)
		}
	}
}

func TestRandomsAtOnePlaceGiveFiniteSums(t *testing.T) {
	p := variant{xi: []formula{falling}, sight: count.Midpoint, sEdges: []float64{0, 9, 18}, muEdges: []float64{0, 0.5, 1}}.problem(t)
	points := p.Tracers[0].Randoms
	for i := range 40 {
		points.X[i], points.Y[i], points.Z[i] = 50, 0, 0
	}
	var err error
	if p.Xi[0], err = NewCorrelation([]float64{1, 5, 10, 30}, [][]float64{{3, 1, 0.3, 0}, {-1, -0.5, 0, 0}}, testReach); err != nil {
		t.Fatal(err)
	}
	if sum := mat.Sum(sumsOf(t, p, Options{}, Subsamples).Model([]float64{1}).Matrix()); !(sum > 0) || math.IsInf(sum, 0) || p.Xi[0].At(0, 1) != p.Xi[0].At(0.9, 1) {
		t.Errorf("the elements add up to %g; xi is %g at 0 and %g at 0.9", sum, p.Xi[0].At(0, 1), p.Xi[0].At(0.9, 1))
	}
}

func TestBadProblemsNameTheirCause(t *testing.T) {
	plain := variant{xi: []formula{falling}}
	changed := func(v variant, change func(*Problem)) Problem {
		p := v.problem(t)
		change(&p)
		return p
	}
	for phrase, p := range map[string]Problem{
		"s = 500 to 600 has no random pairs": variant{xi: plain.xi, sEdges: []float64{5, 500, 600}}.problem(t),
		"fewer mu bins":                      variant{xi: plain.xi, sEdges: []float64{0, 1, 9}, muEdges: floats.Span(make([]float64, 101), 0, 1)}.problem(t),
		"box is too small":                   changed(plain, func(p *Problem) { p.Box = survey.Box{200, 200, 43} }),
		"4 or more randoms":                  changed(plain, func(p *Problem) { p.Tracers[0].Randoms = p.Tracers[0].Randoms.Slice(0, 3) }),
		"positive sum":                       changed(plain, func(p *Problem) { p.Tracers[0].Galaxies = 0 }),
		"one jackknife region":               changed(variant{xi: plain.xi, jackknife: true}, func(p *Problem) { clear(p.Tracers[0].Randoms.Region) }),
		"limit is 1200":                      variant{xi: plain.xi, sEdges: floats.Span(make([]float64, 1300), 0, 18)}.problem(t),
		"midpoint":                           variant{xi: plain.xi, sight: count.FirstPoint, muEdges: []float64{0, 1}}.problem(t),
	} {
		if _, err := New(t.Context(), p, Options{Comm: local.Single()}); fault.Status(err) != fault.BadInput || !strings.Contains(err.Error(), phrase) {
			t.Errorf("got %v, want bad input with %q", err, phrase)
		}
	}
}
