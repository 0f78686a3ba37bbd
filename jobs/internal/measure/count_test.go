package measure

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"xicov/comm"
	"xicov/comm/local"
	"xicov/config"
	"xicov/estimate"
	"xicov/jobs/internal/checkpoint"
	"xicov/survey"
)

const side = 100

// scatter draws weighted points, each with a property, a region and a part.
func scatter(rng *rand.Rand, n, parts int) *survey.Points {
	p := &survey.Points{Extra: [][]float64{nil}}
	for row := range n {
		p.X, p.Y, p.Z = append(p.X, side*rng.Float64()), append(p.Y, side*rng.Float64()), append(p.Z, side*rng.Float64())
		p.W, p.Extra[0], p.Row = append(p.W, 0.5+rng.Float64()), append(p.Extra[0], 1+rng.Float64()), append(p.Row, int64(row))
		p.Region, p.Part = append(p.Region, int32(3*p.X[row]/side)+3*int32(2*p.Y[row]/side)), append(p.Part, int32(row%parts))
	}
	return p
}

// shareOf returns a copy of one rank's rows.
func shareOf(c comm.Comm, p *survey.Points) *survey.Points {
	rows := []int32{}
	for i := c.Rank(); i < p.Len(); i += c.Size() {
		rows = append(rows, int32(i))
	}
	return p.Take(rows)
}

func parse(t *testing.T, text string) *config.Run {
	t.Helper()
	run, err := config.Parse(text, config.JobXi, nil)
	if err != nil {
		t.Fatal(err)
	}
	return run
}

// scene is a run with its whole catalogues, by the letter of a count's name and the tracer.
type scene struct {
	text             string
	catalogues       map[byte][]*survey.Points
	regions, moments int
}

func partsIn(p *survey.Points) int { return int(slices.Max(p.Part)) + 1 }

// drawScene combines the features at random.
func drawScene(rng *rand.Rand) scene {
	pick := func(choices ...string) string { return choices[rng.IntN(len(choices))] }
	s := scene{catalogues: map[byte][]*survey.Points{}, regions: 6 * rng.IntN(2), moments: rng.IntN(2)}
	s.text = pick("geometry.box = 100\n[pairs]\n", "geometry.los = '"+pick("midpoint", "firstpoint", "endpoint")+"'\n[pairs]\n"+pick("", "min_theta = 4\n"))
	s.text += pick("", "min_rp = 7\n") + fmt.Sprintf("bit_realizations = %d\n", testBits+1)
	s.text += "[bins]\ns = [0, 12, 25, 40]\n" + pick("mu = 3", "mu = 4\nsigned = true", "mu = [-1, 0.5, 1]") + "\n[statistic]\nkind = 'xi'\n"
	shifted, splitAbove := rng.IntN(3) == 0, pick("0", "12", "13", "99")
	for _, suffix := range []string{"", "2"}[:1+rng.IntN(2)] {
		s.text += fmt.Sprintf("[data%[1]s]\npath = 'd'\nposition = 'p'\nbit_weights = 'b'\n[randoms%[1]s]\npath = 'r'\nsplit_above = %s\n", suffix, splitAbove)
		data := scatter(rng, 40, 1)
		if rng.IntN(2) == 0 {
			data.Bits = [][]uint64{nil}
			for range data.Len() {
				data.Bits[0] = append(data.Bits[0], rng.Uint64N(1<<testBits))
			}
		}
		s.catalogues['D'], s.catalogues['R'] = append(s.catalogues['D'], data), append(s.catalogues['R'], scatter(rng, 70, 1+rng.IntN(3)))
		if shifted {
			s.text += "[shifted" + suffix + "]\npath = 's'\n"
			s.catalogues['S'] = append(s.catalogues['S'], scatter(rng, 50, 2))
		}
	}
	return s
}

func (s scene) input(c comm.Comm) *Input {
	in := &Input{Regions: s.regions}
	for tracer, data := range s.catalogues['D'] {
		sets := func(letter byte) []Randoms {
			if s.catalogues[letter] == nil {
				return nil
			}
			p := s.catalogues[letter][tracer]
			return []Randoms{{Points: shareOf(c, p), Parts: partsIn(p)}}
		}
		in.Samples = append(in.Samples, Sample{Tracer: tracer, Data: shareOf(c, data), Randoms: sets('R'), Shifted: sets('S')})
	}
	return in
}

// count returns rank 0's measurement.
func (s scene) count(ctx context.Context, run *config.Run, ranks int, journal func() *Journal) (counted estimate.Measurement, err error) {
	err = local.Run(ranks, func(c comm.Comm) error {
		m, err := New(run, Options{Comm: c, Threads: 2, Moments: s.moments, Journal: journal()})
		if err != nil {
			return err
		}
		sets, err := m.Count(ctx, s.input(c))
		if err == nil && c.Rank() == 0 {
			counted = sets[0]
		}
		return err
	})
	return counted, err
}

func noJournal() *Journal { return nil }

// slicingJournal makes journals to which even these small counts are long.
func slicingJournal(output string, last *atomic.Pointer[Journal]) func() *Journal {
	return func() *Journal {
		j := NewJournal(checkpoint.Open(output), checkpoint.NewKey("test"))
		j.longCount = 20
		last.Store(j)
		return j
	}
}

// expect counts by brute force what a name stands for. Each pair enters with the share that its two regions give.
func (s scene) expect(run *config.Run, name string, share func(a, b int32) float64) estimate.Counts {
	first, second := 0, len(s.catalogues['D'])-1
	if strings.Contains(name, "_11") {
		second = 0
	} else if strings.Contains(name, "_22") {
		first = 1
	}
	a, b := s.catalogues[name[0]][first], s.catalogues[name[1]][second]
	f := bruteForce{run.Binning(), run.Geometry.Box(), run.Pairs.MinTheta, run.Pairs.MinRp, run.Randoms.SplitAbove, strings.Count(name, "_q1")}
	fewer := int32(min(partsIn(a), partsIn(b)))
	return f.count(a, b,
		func(i, j int) bool { return a.Part[i]%fewer == b.Part[j]%fewer },
		func(i, j int) float64 { return share(a.Region[i], b.Region[j]) })
}

func compareCounts(t *testing.T, what string, got, want estimate.Counts) {
	t.Helper()
	if len(got.Weights) != len(want.Weights) {
		t.Fatalf("%s has %d bins, want %d", what, len(got.Weights), len(want.Weights))
	}
	for bin, w := range want.Weights {
		if !(math.Abs(got.Weights[bin]-w) <= 1e-10*(1+w) && math.Abs(got.NormAt(bin)/want.NormAt(bin)-1) <= 1e-10) {
			t.Fatalf("%s, bin %d: %g of %g, want %g of %g", what, bin, got.Weights[bin], got.NormAt(bin), w, want.NormAt(bin))
		}
	}
}

func TestCountsEqualBruteForce(t *testing.T) {
	for seed := range uint64(48) {
		s, ranks := drawScene(rand.New(rand.NewPCG(seed, 1))), 1+int(seed%4)
		run := parse(t, s.text)
		journal := noJournal
		if seed/4%2 == 1 {
			journal = slicingJournal(filepath.Join(t.TempDir(), "out.h5"), new(atomic.Pointer[Journal]))
		}
		got, err := s.count(t.Context(), run, ranks, journal)
		if err != nil {
			t.Fatal(err)
		}
		what := fmt.Sprintf("seed %d, %d ranks\n%s\n", seed, ranks, s.text)
		every := func(int32, int32) float64 { return 1 }
		for name, counts := range got.Total {
			compareCounts(t, what+name, counts, s.expect(run, name, every))
			for region := range int32(s.regions) {
				const removed = 0.7
				rest := s.expect(run, name, func(a, b int32) float64 {
					if a == region && b == region {
						return 0
					} else if a == region || b == region {
						return 1 - removed
					}
					return 1
				})
				compareCounts(t, fmt.Sprintf("%s%s without region %d", what, name, region), got.Without(int(region), removed)[name], rest)
			}
		}
		// xi must come out as if every count had been made, whichever were left out as mirror images.
		for _, tracers := range (&Measurer{run: run}).tracerPairs() {
			all := estimate.Set{}
			for _, kind := range []string{"DD", "DR", "RD", "RR", "DS", "SD", "SS"} {
				if s.catalogues[kind[0]] != nil && s.catalogues[kind[1]] != nil {
					all[estimate.Name(kind, tracers)] = s.expect(run, estimate.Name(kind, tracers), every)
				}
			}
			xi, err := estimate.LandySzalay.Xi(got.Total, tracers, run.Binning())
			want, _ := estimate.LandySzalay.Xi(all, tracers, run.Binning())
			if err != nil || !slices.EqualFunc(xi, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 || math.IsNaN(a) && math.IsNaN(b) }) {
				t.Fatalf("%sxi of %d = %v, %v; want %v", what, tracers, xi, err, want)
			}
		}
	}
}

// fuse is a context that is cancelled once it has been asked often enough.
type fuse struct {
	context.Context
	left *atomic.Int64
}

func (f fuse) Err() error {
	if f.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestStoppedCountsResumeOnOtherRanks(t *testing.T) {
	for seed := range uint64(6) {
		s := drawScene(rand.New(rand.NewPCG(seed, 2)))
		run := parse(t, s.text)
		const plenty = 1 << 40
		left := new(atomic.Int64)
		left.Store(plenty)
		want, err := s.count(fuse{t.Context(), left}, run, 2, noJournal)
		if err != nil {
			t.Fatal(err)
		}
		output := filepath.Join(t.TempDir(), "out.h5")
		var last atomic.Pointer[Journal]
		journal := func() *Journal {
			j := NewJournal(checkpoint.Open(output), checkpoint.NewKey("test"))
			last.Store(j)
			return j
		}
		left.Store((plenty - left.Load()) * 2 / 3)
		if _, err := s.count(fuse{t.Context(), left}, run, 2, journal); !errors.Is(err, context.Canceled) {
			t.Fatalf("seed %d: the stopped count returned %v", seed, err)
		}
		got, err := s.count(t.Context(), run, 3, journal)
		if err != nil || last.Load().Resumed == 0 {
			t.Fatalf("seed %d: resumed %d parts, error %v", seed, last.Load().Resumed, err)
		}
		for name, counts := range want.Total {
			compareCounts(t, name, got.Total[name], counts)
			if !slices.Equal(got.Total[name].Pairs, counts.Pairs) {
				t.Errorf("seed %d: %s has other pairs after resuming", seed, name)
			}
			for region := range want.Across {
				compareCounts(t, name+" across", got.Across[region][name], want.Across[region][name])
			}
		}
	}
}

func TestSingleLongCountResumes(t *testing.T) {
	run := parse(t, "geometry.box = 100\n[data]\npath = 'd'\n[bins]\ns = [0, 15, 30]\n")
	s := scene{catalogues: map[byte][]*survey.Points{'D': {scatter(rand.New(rand.NewPCG(5, 5)), 600, 1)}}}
	want, err := s.count(t.Context(), run, 1, noJournal)
	if err != nil {
		t.Fatal(err)
	}
	const plenty = 1 << 40
	left, last := new(atomic.Int64), new(atomic.Pointer[Journal])
	left.Store(plenty)
	if _, err := s.count(fuse{t.Context(), left}, run, 2, slicingJournal(filepath.Join(t.TempDir(), "whole.h5"), last)); err != nil {
		t.Fatal(err)
	}
	left.Store((plenty - left.Load()) * 2 / 3)
	journal := slicingJournal(filepath.Join(t.TempDir(), "out.h5"), last)
	if _, err := s.count(fuse{t.Context(), left}, run, 2, journal); !errors.Is(err, context.Canceled) {
		t.Fatalf("the stopped count returned %v", err)
	}
	got, err := s.count(t.Context(), run, 3, journal)
	if resumed := last.Load().Resumed; err != nil || resumed == 0 || resumed >= maxSlices*(maxSlices+1)/2 {
		t.Fatalf("resumed %d steps, error %v; want some but not all", resumed, err)
	}
	compareCounts(t, "DD", got.Total["DD"], want.Total["DD"])
	if !slices.Equal(got.Total["DD"].Pairs, want.Total["DD"].Pairs) {
		t.Errorf("DD has %v pairs after resuming, want %v", got.Total["DD"].Pairs, want.Total["DD"].Pairs)
	}
}

const plainRun = "[data]\npath = 'd'\nposition = 'p'\n[randoms]\npath = 'r'\n[bins]\ns = [0, 15, 30]\n"

// Sets of randoms share DD; shared randoms keep their trees and their RR from mock to mock.
func TestSetsAndSharedRandomsEqualSeparateCounts(t *testing.T) {
	rng, run := rand.New(rand.NewPCG(3, 3)), parse(t, plainRun)
	randoms := []*survey.Points{scatter(rng, 300, 3), scatter(rng, 200, 2)}
	mocks := []*survey.Points{scatter(rng, 100, 1), scatter(rng, 90, 1)}
	var got []estimate.Measurement
	err := local.Run(3, func(c comm.Comm) error {
		m, _ := New(run, Options{Comm: c})
		input := func(mock int, sets ...Randoms) *Input {
			return &Input{ID: fmt.Sprint(mock), Samples: []Sample{{Data: shareOf(c, mocks[mock]), Randoms: sets}}}
		}
		shared := Randoms{Points: shareOf(c, randoms[0]), Parts: 3, Shared: true}
		known, errKnown := m.CountRandoms(t.Context(), &Input{Samples: []Sample{{Randoms: []Randoms{shared}}}})
		all, errSets := m.Count(t.Context(), input(0, Randoms{Points: shareOf(c, randoms[0]), Parts: 3}, Randoms{Points: shareOf(c, randoms[1]), Parts: 2}))
		for mock := range mocks {
			in := input(mock, shared)
			in.SkipRandoms = true
			more, err := m.Count(t.Context(), in)
			if err != nil || errKnown != nil || len(more[0].Total) != 2 {
				return errors.Join(err, errKnown, errors.New("want DD and DR alone"))
			}
			more[0].Total["RR"], all = known[0]["RR"], append(all, more...)
		}
		if c.Rank() == 0 {
			got = all
		}
		return errSets
	})
	if err != nil {
		t.Fatal(err)
	}
	for i, which := range [][2]int{{0, 0}, {0, 1}, {0, 0}, {1, 0}} {
		s := scene{catalogues: map[byte][]*survey.Points{'D': {mocks[which[0]]}, 'R': {randoms[which[1]]}}}
		run := parse(t, plainRun)
		want, err := s.count(t.Context(), run, 1, noJournal)
		if err != nil || !slices.Equal(got[i].Total.Names(), []string{"DD", "DR", "RR"}) {
			t.Fatal(err, got[i].Total.Names())
		}
		for name, counts := range want.Total {
			compareCounts(t, fmt.Sprint(name, which), got[i].Total[name], counts)
		}
	}
}

// A file that is sorted along x must still split into fair samples, the same on any ranks.
func TestSplitAndRegionsIgnoreRanksAndOrder(t *testing.T) {
	rng, run := rand.New(rand.NewPCG(4, 4)), parse(t, "covariance.method = 'jackknife'\njackknife.regions = 7\ngeometry.los = 'z'\n"+plainRun)
	data, randoms := scatter(rng, 500, 1), scatter(rng, 4000, 1)
	slices.Sort(randoms.X)
	randoms.Part = nil
	var rr []estimate.Counts
	var regions []Regions
	for _, c := range []struct{ ranks, parts int }{{1, 0}, {3, 0}, {1, 1}} {
		err := local.Run(c.ranks, func(group comm.Comm) error {
			m, _ := New(run, Options{Comm: group})
			in := &Input{Samples: []Sample{{Data: shareOf(group, data), Randoms: []Randoms{{Points: shareOf(group, randoms), Parts: c.parts}}}}}
			found, errRegions := m.FindRegions(in)
			sets, err := m.Count(t.Context(), in)
			if err == nil && group.Rank() == 0 {
				rr, regions = append(rr, sets[0].Total["RR"]), append(regions, found)
			}
			return errors.Join(errRegions, err)
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	if !slices.Equal(rr[0].Pairs, rr[1].Pairs) || !reflect.DeepEqual(regions[0], regions[1]) {
		t.Errorf("1 and 3 ranks differ: RR %v and %v, regions %v and %v", rr[0].Pairs, rr[1].Pairs, regions[0], regions[1])
	}
	if parts := rr[2].Norm / rr[0].Norm; math.Abs(parts-8) > 0.2 {
		t.Errorf("the split keeps one pair in %g, want one in 8", parts)
	}
	for bin, share := range rr[0].Normalized() {
		if whole := rr[2].Normalized()[bin]; math.Abs(share/whole-1) > 5/math.Sqrt(float64(rr[0].Pairs[bin])) {
			t.Errorf("bin %d holds %g of the split pairs and %g of all", bin, share, whole)
		}
	}
	if sizes := regions[0].Randoms; len(sizes) != 7 || slices.Max(sizes) > 2*slices.Min(sizes) {
		t.Errorf("the regions hold %v randoms, want 7 of about one size", sizes)
	}
}
