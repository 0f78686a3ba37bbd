package bench

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
)

// basisRun is the experiment of Storey-Fisher and Hogg (2021). Its [basis] is
// switched off by kind = "none", which leaves the 15 bins.
const basisRun = `[geometry]
box = 750
[mock]
path = "mock_{id}.h5"
count = %d
points = %d
bias = 1.5
cell = %d
fkp = 1e4
[data]
path = "mock_0.h5"
[bins]
s = { min = 36, max = 156, count = 15 }
[basis]
kind = "spline"
s = { min = 36, max = 156, count = 15 }
[fit]
result = "suite.h5"
method = "iteration"
`

// basis times whole commands. One box is too quick to count, so it times suites of them.
func basis(ctx context.Context, o Options) ([]Figure, error) {
	mocks := o.size(24, 3)
	if err := os.WriteFile(filepath.Join(o.Dir, "run.toml"), fmt.Appendf(nil, basisRun, mocks, o.size(84_375, 3000), o.size(10, 30)), 0o666); err != nil {
		return nil, err
	}
	if _, err := o.command(ctx, 1, "mock", "run.toml"); err != nil {
		return nil, err
	}
	var figures []Figure
	for _, c := range []struct{ name, weight string }{{"with weights", "WEIGHT_FKP"}, {"without weights", "1"}} {
		spent, err := o.inTurn(5, o.basisSuite(ctx, "none", c.weight), o.basisSuite(ctx, "spline", c.weight))
		if err != nil {
			return nil, err
		}
		binned, splines := spent[0], spent[1]
		figures = append(figures,
			Figure{Name: "15 bins, " + c.name, Value: binned.cpu / float64(mocks), Unit: "s a mock"},
			Figure{Name: "15 splines against 15 bins, " + c.name, Value: splines.cpu / binned.cpu, Unit: "times the cost", AtMost: 1.3})
	}
	fit, err := o.best(func() (usage, error) { return o.command(ctx, 1, "fit", "run.toml") })
	return append(figures, Figure{
		Name: "BAO iteration on the counts of " + strconv.Itoa(mocks) + " mocks, start-up included", Value: 1000 * fit.cpu / float64(mocks), Unit: "ms a mock", AtMost: 50,
	}), err
}

// basisSuite writes suite.h5, each time with nothing to resume from.
func (o Options) basisSuite(ctx context.Context, kind, weight string) trial {
	return func() (usage, error) {
		if err := os.RemoveAll(filepath.Join(o.Dir, "suite.h5.checkpoints")); err != nil {
			return usage{}, err
		}
		return o.command(ctx, 1, "suite", "run.toml", "--threads", "1",
			"--set", "output=suite.h5", "--set", "data.path=mock_{id}.h5", "--set", "data.weight="+weight, "--set", "basis.kind="+kind)
	}
}
