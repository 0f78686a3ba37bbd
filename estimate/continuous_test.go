package estimate_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"xicov/count"
	"xicov/estimate"
	"xicov/internal/fault"
	"xicov/internal/seeded"
	"xicov/survey"
)

func sBins(lo, hi float64, bins int) count.Binning {
	return count.Binning{Mode: count.S, Edges0: evenEdges(lo, hi, bins)}
}

func landySzalay() map[string]float64 { return map[string]float64{"DD": 1, "DR": -2, "RR": 1} }

func prepared(t *testing.T, b estimate.Basis, bins count.Binning, e estimate.Estimator, tracers ...int) *estimate.Continuous {
	t.Helper()
	c, err := b.For(bins, e, tracers)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func amplitudesOf(t *testing.T, c *estimate.Continuous, set estimate.Set) []float64 {
	t.Helper()
	a, err := c.Vector(set)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

// wantAmplitudes compares to a share of the largest wanted amplitude.
func wantAmplitudes(t *testing.T, what string, got, want []float64, share float64) {
	t.Helper()
	if off := floats.Distance(got, want, math.Inf(1)) / floats.Norm(want, math.Inf(1)); !(off <= share) {
		t.Errorf("%s: off by %.2g of the largest amplitude, want %.2g\n got %v\nwant %v", what, off, share, got, want)
	}
}

func TestTopHatsAreTheBinnedEstimators(t *testing.T) {
	pairs := autoPairing(scatter("data", 500, 3), scatter("randoms", 900, 0))
	coarse, fine := sBins(5, 50, 15), sBins(2, 53, 17*64)
	coarseSet, fineSet := pairs.counted(coarse, 0, false), pairs.counted(fine, 0, true)
	for _, e := range []estimate.Estimator{estimate.LandySzalay, estimate.Natural, estimate.Hewett, estimate.DavisPeebles} {
		c := prepared(t, estimate.Basis{Radial: estimate.Splines(coarse.Edges0, 1)}, fine, e)
		wantValues(t, amplitudesOf(t, c, fineSet), vectorOf(t, estimate.Statistic{Estimator: e}, coarse, coarseSet), 1e-10)
	}
}

func TestSplinesEqualTheDirectSumOverPairs(t *testing.T) {
	pairs, bins := autoPairing(scatter("data", 1200, 3), scatter("randoms", 1500, 0)), sBins(8, 48, 1024)
	plain, withMeans := pairs.counted(bins, 0, false), pairs.counted(bins, 0, true)
	for order, knots := range map[int][]float64{2: evenEdges(8, 48, 8), 3: {8, 17, 21, 35, 48}, 4: evenEdges(8, 48, 5), 6: evenEdges(8, 48, 2)} {
		c := prepared(t, estimate.Basis{Radial: estimate.Splines(knots, order)}, bins, "")
		want := pairs.direct(t, c.Len(), textbookSplines(knots, order), landySzalay(), "RR")
		wantAmplitudes(t, "without mean separations", amplitudesOf(t, c, plain), want, 2e-3)
		wantAmplitudes(t, "with mean separations", amplitudesOf(t, c, withMeans), want, 1e-5)
	}
}

func TestGeneralisedEstimatorsEqualTheirDirectSums(t *testing.T) {
	d1, r1, d2, r2 := scatter("data", 400, 3), scatter("randoms", 600, 0), scatter("data2", 300, 3), scatter("randoms2", 500, 0)
	cross := pairing{"DD": {d1, d2}, "DR": {d1, r2}, "RD": {r1, d2}, "RR": {r1, r2}}
	knots, bins := evenEdges(8, 48, 3), sBins(8, 48, 1024)
	for _, c := range []struct {
		pairs       pairing
		estimator   estimate.Estimator
		numerator   map[string]float64
		denominator string
	}{
		{autoPairing(d1, r1), estimate.Natural, map[string]float64{"DD": 1, "RR": -1}, "RR"},      // eq. 19
		{autoPairing(d1, r1), estimate.Hewett, map[string]float64{"DD": 1, "DR": -1}, "RR"},       // eq. 20
		{autoPairing(d1, r1), estimate.DavisPeebles, map[string]float64{"DD": 1, "DR": -1}, "DR"}, // eq. 21
		{cross, estimate.LandySzalay, map[string]float64{"DD": 1, "DR": -1, "RD": -1, "RR": 1}, "RR"},
	} {
		got := amplitudesOf(t, prepared(t, estimate.Basis{Radial: estimate.Splines(knots, 4)}, bins, c.estimator), c.pairs.counted(bins, 0, true))
		wantAmplitudes(t, string(c.estimator), got, c.pairs.direct(t, len(got), textbookSplines(knots, 4), c.numerator, c.denominator), 1e-5)
	}
}

func TestLegendreAndPropertyFactorsEqualTheDirectSum(t *testing.T) {
	const pivot = 1.5
	pairs, knots := autoPairing(scatter("data", 500, 3), scatter("randoms", 700, 0)), evenEdges(8, 48, 2)
	bins := count.Binning{Mode: count.SMu, Sight: count.Z, Edges0: evenEdges(8, 48, 256), Edges1: evenEdges(0, 1, 500)}
	c := prepared(t, estimate.Basis{Radial: estimate.Splines(knots, 2), Ells: []int{0, 2}, Degree: 2, Pivot: pivot}, bins, "")
	radial := textbookSplines(knots, 2)
	want := pairs.direct(t, c.Len(), func(s, mu, q1q2 float64) (values []float64) {
		for power := range 3 {
			for _, legendre := range []float64{1, 1.5*mu*mu - 0.5} {
				for _, f := range radial(s, 0, 0) {
					values = append(values, f*legendre*math.Pow(q1q2-pivot*pivot, float64(power)))
				}
			}
		}
		return values
	}, landySzalay(), "RR")
	// The bins in mu, 0.002 wide, set the tolerance.
	wantAmplitudes(t, "amplitudes", amplitudesOf(t, c, pairs.counted(bins, 2, true)), want, 2e-3)
	if labels := c.Labels(); labels.Ell[3] != 2 || labels.Ell[6] != 0 || !strings.HasSuffix(c.Names()[17], "x L2 x power 2") {
		t.Errorf("labels %v, names %q", labels, c.Names())
	}
}

// A box's analytic terms must give back any xi that the basis spans: the printed eq. B24 would give 1 + xi.
func TestBoxGivesBackAPolynomial(t *testing.T) {
	bins := count.Binning{Mode: count.SMu, Sight: count.Z, Edges0: evenEdges(10, 40, 600), Edges1: evenEdges(0, 1, 200)}
	xi := func(ell int, s float64) float64 { return float64(1-ell) * (2 - s*s*s/2e4) }
	set := boxSet(bins, func(i0, i1 int) float64 {
		s, mu := 10+(float64(i0)+0.5)/20, (float64(i1)+0.5)/200
		return xi(0, s) + xi(2, s)*(1.5*mu*mu-0.5)
	})
	c := prepared(t, estimate.Basis{Radial: estimate.Splines(evenEdges(10, 40, 4), 4), Ells: []int{0, 2}}, bins, "")
	curve := c.Curve([]float64{10, 17.3, 40, 41}, amplitudesOf(t, c, set), nil)
	for i, s := range curve.X {
		if want := xi(curve.Ell[i], s); s > 40 != math.IsNaN(curve.Xi[i]) || math.Abs(curve.Xi[i]-want) > 2e-4 {
			t.Errorf("xi_%d(%g) = %g, want %g", curve.Ell[i], s, curve.Xi[i], want)
		}
	}
}

func tabulated(t *testing.T, s []float64, functions mat.Matrix) estimate.Basis {
	t.Helper()
	rows, _ := functions.Dims()
	columns := make([][]float64, rows)
	for k := range columns {
		columns[k] = mat.Row(nil, k, functions)
	}
	radial, err := estimate.Tabulated(s, columns, nil, s[0], s[len(s)-1])
	if err != nil {
		t.Fatal(err)
	}
	return estimate.Basis{Radial: radial}
}

// Appendix A of the paper.
func TestCurveIsInvariantUnderMixing(t *testing.T) {
	const size = 6
	bins, s, rng := sBins(8, 48, 2000), evenEdges(8, 48, 80), seeded.New(1, "mixing").Rand()
	set := autoPairing(scatter("data", 400, 3), scatter("randoms", 600, 0)).counted(bins, 0, false)
	functions, mixing := mat.NewDense(size, len(s), nil), mat.NewDense(size, size, nil)
	functions.Apply(func(k, i int, _ float64) float64 { return math.Cos(float64(k) * s[i] / 13) }, functions)
	// Rows of very different scales show that the test of T's condition ignores units.
	mixing.Apply(func(k, _ int, _ float64) float64 { return rng.NormFloat64() * math.Pow(100, float64(k)) }, mixing)
	var mixed mat.Dense
	mixed.Mul(mixing, functions)
	var curves []estimate.Curve
	for _, table := range []mat.Matrix{functions, &mixed} {
		c := prepared(t, tabulated(t, s, table), bins, "")
		covariance, err := c.PoissonCovariance(set)
		if err != nil {
			t.Fatal(err)
		}
		curves = append(curves, c.Curve(evenEdges(8, 48, 33), amplitudesOf(t, c, set), covariance.At))
	}
	wantAmplitudes(t, "xi", curves[1].Xi, curves[0].Xi, 1e-10)
	wantAmplitudes(t, "error", curves[1].Error, curves[0].Error, 1e-8)
}

func TestPoissonBandMatchesTheScatterOfPoissonCounts(t *testing.T) {
	const trials = 2000
	bins, at := sBins(10, 40, 60), []float64{10, 22, 40}
	c := prepared(t, estimate.Basis{Radial: estimate.Splines(evenEdges(10, 40, 3), 3)}, bins, "")
	rr, rng := estimate.AnalyticRR(bins, survey.Box{100, 100, 100}, 1e7), seeded.New(1, "poisson").Rand()
	var set estimate.Set
	curves := mat.NewDense(trials, len(at), nil)
	for trial := range trials {
		dd := countsOf(rr.Norm)
		for _, mean := range rr.Weights {
			pairs := math.Round(mean + math.Sqrt(mean)*rng.NormFloat64())
			dd.Pairs, dd.Weights = append(dd.Pairs, int64(pairs)), append(dd.Weights, pairs)
		}
		set = estimate.Set{"DD": dd, "RR": rr}
		curves.SetRow(trial, c.Curve(at, amplitudesOf(t, c, set), nil).Xi)
	}
	covariance, err := c.PoissonCovariance(set)
	if err != nil {
		t.Fatal(err)
	}
	for i, band := range c.Curve(at, make([]float64, c.Len()), covariance.At).Error {
		if spread := stat.StdDev(mat.Col(nil, i, curves), nil); math.Abs(spread/band-1) > 4/math.Sqrt(2*trials) {
			t.Errorf("at s = %g the band is %g and the scatter %g", at[i], band, spread)
		}
	}
}

func TestSingularGramMatricesNameTheirFunctions(t *testing.T) {
	bins, s := sBins(10, 40, 300), evenEdges(10, 40, 30)
	full := boxSet(bins, func(int, int) float64 { return 0 })
	holed := estimate.Set{"DD": full["DD"], "RR": countsOf(1, slices.Clone(full["RR"].Weights)...)}
	clear(holed["RR"].Weights[100:200])
	dependent := func(gap float64) estimate.Basis {
		functions := mat.NewDense(4, len(s), nil)
		functions.Apply(func(k, i int, _ float64) float64 {
			return [4]float64{1, math.Sin(s[i]), s[i], 3 - 2*s[i] + gap*s[i]*s[i]}[k]
		}, functions)
		return tabulated(t, s, functions)
	}
	for _, c := range []struct {
		basis      estimate.Basis
		set        estimate.Set
		named, not string
	}{
		{estimate.Basis{Radial: estimate.Splines(evenEdges(10, 40, 3), 1)}, holed, "top hat 2 (s = 20 to 30)", "top hat 1"},
		{dependent(0), full, "function 1, function 3, function 4", "function 2"},
		{dependent(1e-8), full, "function 1, function 3, function 4", "function 2"},
	} {
		_, err := prepared(t, c.basis, bins, "").Vector(c.set)
		if fault.Status(err) != fault.BadInput || !strings.Contains(err.Error(), c.named) || strings.Contains(err.Error(), c.not) {
			t.Errorf("want an error that names %s; got %v", c.named, err)
		}
	}
}
