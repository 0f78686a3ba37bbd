package measure

import (
	"math/rand/v2"
	"strings"
	"testing"

	"xicov/comm"
	"xicov/comm/local"
)

func TestRandomsThatMissTheDataAreNoticed(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	data, randoms := scatter(rng, 500, 1), scatter(rng, 2000, 1)
	for _, c := range []struct {
		randoms       string
		shift         float64
		warning, fail string
	}{
		{randoms: "uniform = 100"},
		{randoms: "uniform = 100", shift: -50, fail: "outside the cuboid of randoms.uniform, from the origin to [100 100 100]: they run from [-49"},
		{randoms: "uniform = 100", shift: 5, warning: "over 1% of [data] lie outside"},
		{randoms: "uniform = [100, 100, 200]", warning: "span under 0.75"},
		{randoms: "path = 'r'"},
		{randoms: "path = 'r'", shift: 20, warning: "beyond all of [randoms]"},
	} {
		run := parse(t, "[data]\npath = 'd'\nposition = 'p'\n[bins]\ns = [0, 15]\n[randoms]\n"+c.randoms)
		var warnings, failure string
		err := local.Run(3, func(group comm.Comm) error {
			m, _ := New(run, Options{Comm: group})
			in := &Input{Samples: []Sample{{Data: shareOf(group, data), Randoms: []Randoms{{Points: shareOf(group, randoms)}}}}}
			for i := range in.Samples[0].Data.X {
				in.Samples[0].Data.X[i] += c.shift
			}
			err := m.checkCoverage(in)
			if group.Rank() == 0 {
				warnings = strings.Join(in.Warnings, "\n")
			}
			return err
		})
		if err != nil {
			failure = err.Error()
		}
		for _, text := range [][2]string{{warnings, c.warning}, {failure, c.fail}} {
			if got, want := text[0], text[1]; !strings.Contains(got, want) || want == "" && got != "" || strings.Contains(got, "%!") {
				t.Errorf("%s, shifted by %g: got %q, want %q", c.randoms, c.shift, got, want)
			}
		}
	}
}
