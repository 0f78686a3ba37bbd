package estimate_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats"

	"xicov/count"
	"xicov/estimate"
	"xicov/internal/fault"
	"xicov/survey"
)

func evenEdges(lo, hi float64, bins int) []float64 {
	return floats.Span(make([]float64, bins+1), lo, hi)
}

func countsOf(norm float64, weights ...float64) estimate.Counts {
	return estimate.Counts{Histogram: count.Histogram{Weights: weights}, Norm: norm}
}

// boxSet returns counts in a box whose xi is the given function of the bin.
func boxSet(bins count.Binning, xi func(i0, i1 int) float64) estimate.Set {
	rr := estimate.AnalyticRR(bins, survey.Box{500, 500, 500}, 1e6)
	dd := countsOf(rr.Norm, slices.Clone(rr.Weights)...)
	_, n1 := bins.Shape()
	for bin := range dd.Weights {
		dd.Weights[bin] *= 1 + xi(bin/n1, bin%n1)
	}
	return estimate.Set{"DD": dd, "RR": rr}
}

func vectorOf(t *testing.T, s estimate.Statistic, bins count.Binning, set estimate.Set) []float64 {
	t.Helper()
	p, err := s.For(bins)
	if err != nil {
		t.Fatal(err)
	}
	vector, err := p.Vector(set)
	if err != nil {
		t.Fatal(err)
	}
	if labels := p.Labels(); len(vector) != p.Len() || len(labels.X) != p.Len() || len(labels.Ell) != p.Len() {
		t.Errorf("%d values, %d and %d labels, but Len is %d", len(vector), len(labels.X), len(labels.Ell), p.Len())
	}
	return vector
}

func wantValues(t *testing.T, got, want []float64, tolerance float64) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(tolerance, tolerance), cmpopts.EquateNaNs()); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestConstantXiHasNoStrayFactorOfTwo(t *testing.T) {
	one := func(_, _ int) float64 { return 1 }
	for _, lo := range []float64{0, -1} {
		smu := count.Binning{Mode: count.SMu, Edges0: []float64{1, 2}, Edges1: evenEdges(lo, 1, 10)}
		wantValues(t, vectorOf(t, estimate.Statistic{}, smu, boxSet(smu, one)), []float64{1, 0, 0}, 1e-14)
		rppi := count.Binning{Mode: count.RpPi, Edges0: []float64{1, 2}, Edges1: evenEdges(40*lo, 40, 8)}
		wantValues(t, vectorOf(t, estimate.Statistic{}, rppi, boxSet(rppi, one)), []float64{80}, 1e-14)
		wantValues(t, vectorOf(t, estimate.Statistic{PiMax: 20}, rppi, boxSet(rppi, one)), []float64{40}, 1e-14)
	}
}

func TestMultipolesRecoverALegendreSeriesInEllMajorOrder(t *testing.T) {
	bins := count.Binning{Mode: count.SMu, Edges0: []float64{1, 2, 3}, Edges1: evenEdges(-1, 1, 2000)}
	set := boxSet(bins, func(i0, i1 int) float64 {
		mu := (bins.Edges1[i1] + bins.Edges1[i1+1]) / 2
		return float64(i0+1) * (0.5 + 0.4*mu + 0.3*(3*mu*mu-1)/2 + 0.2*(5*mu*mu*mu-3*mu)/2)
	})
	got := vectorOf(t, estimate.Statistic{Ells: []int{0, 1, 2, 3, 4}}, bins, set)
	wantValues(t, got, []float64{0.5, 1, 0.4, 0.8, 0.3, 0.6, 0.2, 0.4, 0, 0}, 1e-5) // the midpoint rule's error
}

func TestCoarserBinsSumCountsBeforeDividing(t *testing.T) {
	bins := count.Binning{Mode: count.SMu, Edges0: []float64{0, 1, 2, 3}, Edges1: []float64{0, 0.5, 1}}
	set := estimate.Set{"DD": countsOf(1, 9, 9, 4, 3, 2, 12), "RR": countsOf(1, 1, 1, 1, 2, 3, 4)}
	s := estimate.Statistic{Kind: estimate.Wedges, Edges0: []float64{1, 3}}
	wantValues(t, vectorOf(t, s, bins, set), []float64{6.0/4 - 1, 15.0/6 - 1}, 1e-15)
	s = estimate.Statistic{Kind: estimate.Xi, Edges1: []float64{0, 1}}
	wantValues(t, vectorOf(t, s, bins, set), []float64{8, 7.0/3 - 1, 1}, 1e-15)

	rr := countsOf(10, 100, 100, 10, 20, 30, 40)
	rr.BinNorms = []float64{100, 100, 10, 10, 10, 10}
	set["RR"] = rr
	s = estimate.Statistic{Kind: estimate.Xi, Edges0: []float64{0, 2}}
	wantValues(t, vectorOf(t, s, bins, set), []float64{13.0/2 - 1, 12.0/3 - 1}, 1e-15)
}

func TestAveragedWedgesWeighBinsByWidthNotByRandomPairs(t *testing.T) {
	bins := count.Binning{Mode: count.SMu, Edges0: []float64{0, 1, 2}, Edges1: []float64{0, 0.1, 0.4, 0.6, 1}}
	// xi is 1, 2, 3, 4 in the first row and 5, 6, 7, undefined in the second.
	set := estimate.Set{"DD": countsOf(1, 16, 3, 8, 5, 6, 21, 8, 0), "RR": countsOf(1, 8, 1, 2, 1, 1, 3, 1, 0)}
	s := estimate.Statistic{Kind: estimate.Wedges, AverageMu: true, Edges1: []float64{0, 0.4, 1}}
	wantValues(t, vectorOf(t, s, bins, set), []float64{1.75, 5.75, 11.0 / 3, math.NaN()}, 1e-14)
	s.SkipEmpty = true
	wantValues(t, vectorOf(t, s, bins, set), []float64{1.75, 5.75, 11.0 / 3, 7}, 1e-14)
	s.Edges0, s.Edges1 = []float64{0, 2}, []float64{0.1, 0.6}
	wantValues(t, vectorOf(t, s, bins, set), []float64{0.6*(24.0/4-1) + 0.4*(16.0/3-1)}, 1e-14)
}

func TestEstimators(t *testing.T) {
	bins := count.Binning{Edges0: []float64{0, 1, 2}}
	const dd, dr, rd, rr, ds, sd, ss = 0.7, 0.3, 0.4, 0.2, 0.25, 0.35, 0.15
	plain := estimate.Set{"DD": countsOf(10, 7, 1), "DR": countsOf(20, 6, 0), "RD": countsOf(5, 2, 0), "RR": countsOf(40, 8, 0)}
	shifted := estimate.Set{"DS": countsOf(4, 1, 0), "SD": countsOf(20, 7, 0), "SS": countsOf(20, 3, 0)}
	for name, counts := range plain {
		shifted[name] = counts
	}
	for _, c := range []struct {
		estimator estimate.Estimator
		set       estimate.Set
		want      float64
	}{
		{estimate.LandySzalay, plain, (dd-dr-rd)/rr + 1},
		{estimate.Natural, plain, dd/rr - 1},
		{estimate.DavisPeebles, plain, dd/dr - 1},
		{estimate.Hamilton, plain, dd*rr/(dr*rd) - 1},
		{estimate.Hewett, plain, (dd - dr) / rr},
		{estimate.LandySzalay, shifted, (dd - ds - sd + ss) / rr},
		{estimate.Natural, shifted, (dd - ss) / rr},
	} {
		wantValues(t, vectorOf(t, estimate.Statistic{Estimator: c.estimator}, bins, c.set), []float64{c.want, math.NaN()}, 1e-14)
	}
	if _, err := estimate.Hamilton.Xi(shifted, estimate.Only, bins); fault.Status(err) != fault.BadInput {
		t.Errorf("Hamilton with shifted randoms: %v", err)
	}
}

func TestSignedAutoCorrelationMirrorsDR(t *testing.T) {
	bins := count.Binning{Mode: count.SMu, Edges0: []float64{0, 1}, Edges1: evenEdges(-1, 1, 4)}
	set := estimate.Set{"DD": countsOf(1, 9, 9, 9, 9), "DR": countsOf(1, 1, 2, 4, 8), "RR": countsOf(1, 1, 1, 1, 1)}
	wantValues(t, vectorOf(t, estimate.Statistic{Kind: estimate.Xi}, bins, set), []float64{1, 4, 4, 1}, 1e-15)
	lopsided := estimate.Statistic{Kind: estimate.Wedges, Edges1: []float64{-1, -0.5, 1}}
	wantValues(t, vectorOf(t, lopsided, bins, set), []float64{1, 3}, 1e-15)
}

func TestEmptyBinsSpoilAnEntryUnlessSkipped(t *testing.T) {
	bins := count.Binning{Mode: count.SMu, Edges0: []float64{0, 1}, Edges1: evenEdges(0, 1, 4)}
	set := estimate.Set{"DD": countsOf(1, 2, 3, 4, 0), "RR": countsOf(1, 1, 1, 1, 0)}
	wantValues(t, vectorOf(t, estimate.Statistic{Ells: []int{0}}, bins, set), []float64{math.NaN()}, 0)
	wantValues(t, vectorOf(t, estimate.Statistic{Ells: []int{0}, SkipEmpty: true}, bins, set), []float64{2}, 1e-15)
}

func TestStatisticRefusesWhatTheBinsCannotGive(t *testing.T) {
	smu := count.Binning{Mode: count.SMu, Edges0: evenEdges(0, 10, 5), Edges1: evenEdges(0, 1, 4)}
	for want, s := range map[string]estimate.Statistic{
		"3 is not an edge":  {Edges0: []float64{0, 3}},
		"12 is not an edge": {Edges0: []float64{0, 12}},
		"must increase":     {Edges0: []float64{4, 2}},
		"bins.signed":       {Ells: []int{0, 1}},
		"distinct":          {Ells: []int{2, 2}},
		"cover mu":          {Edges1: []float64{0, 0.5}},
		`"rppi"`:            {Kind: estimate.Wp},
		"average_mu":        {AverageMu: true},
		"pi_max":            {PiMax: 3},
		"hamilton":          {Estimator: "peebles"},
		"statistic.tracers": {Tracers: []int{21}},
	} {
		if _, err := s.For(smu); fault.Status(err) != fault.BadInput || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want bad input that says %q", s, err, want)
		}
	}
}

func ExampleStatistic_For() {
	bins := count.Binning{Mode: count.S, Edges0: []float64{0, 2}}
	set := estimate.Set{ // two points, 1 apart, in a box of side 10
		"DD": {Histogram: count.Histogram{Weights: []float64{1}}, Norm: 1},
		"RR": estimate.AnalyticRR(bins, survey.Box{10, 10, 10}, 1),
	}
	projection, _ := estimate.Statistic{}.For(bins)
	xi, _ := projection.Vector(set)
	fmt.Printf("%.5f\n", xi)
	// Output: [28.84155]
}
