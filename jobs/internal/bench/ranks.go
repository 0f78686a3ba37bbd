package bench

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
)

// boxRun is a run file for both `mock` and `xi`: weighted points in a periodic box.
const boxRun = `
[geometry]
box = %g
[cosmology]
omega_m = 0.31
[mock]
kind = %q
path = "box_{id}.h5"
points = %d
fkp = 1e4
[data]
path = "box_0.h5"
position = ["X", "Y", "Z"]
weight = "WEIGHT_FKP"
[bins]
mode = "smu"
s = { min = 0, max = %[4]d, count = %[4]d }
mu = 120
`

// makeBox writes box.toml and its catalogue.
func (o Options) makeBox(ctx context.Context, kind string, side float64, points, reach int) error {
	if err := os.RemoveAll(filepath.Join(o.Dir, "box_0.h5")); err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(o.Dir, "box.toml"), fmt.Appendf(nil, boxRun, side, kind, points, reach), 0o600); err != nil {
		return err
	}
	_, err := o.command(ctx, 1, "mock", "box.toml")
	return err
}

func (o Options) boxXi(ctx context.Context, ranks, threads int) trial {
	return o.afresh(ctx, ranks, threads, "xi", "box.toml")
}

// twoCores compares whole commands by the wall clock, launch and reading included.
func twoCores(ctx context.Context, o Options) ([]Figure, error) {
	if err := o.makeBox(ctx, "lognormal", float64(o.size(1000, 400)), o.size(2_200_000, 5000), 150); err != nil {
		return nil, err
	}
	launch := func() (usage, error) { return o.command(ctx, 2, "--version") }
	spent, err := o.inTurn(5, o.boxXi(ctx, 1, 1), o.boxXi(ctx, 1, 2), o.boxXi(ctx, 2, 1), launch)
	if err != nil {
		return nil, err
	}
	one, threads, ranks := spent[0].wall, spent[1].wall, spent[2].wall
	return []Figure{
		{Name: "one thread", Value: one, Unit: "s by the clock"},
		{Name: "two threads", Value: one / threads, Unit: "times as fast", AtLeast: 1.85},
		{Name: "two ranks", Value: one / ranks, Unit: "times as fast", AtLeast: 1.85},
		{Name: "starting and ending MPI, which that includes", Value: spent[3].wall, Unit: "s by the clock"},
	}, nil
}

// growth measures a box and one with ten times the points, at the same density.
func growth(ctx context.Context, o Options) ([]Figure, error) {
	const (
		density = 5e-4
		reach   = 60
	)
	points := o.size(1_000_000, 2000)
	var alone, shared [2]usage
	var held [2]float64 // by each of two ranks
	for i, n := range []int{points, 10 * points} {
		side := math.Cbrt(float64(n) / density)
		err := o.makeBox(ctx, "poisson", side, n, reach)
		if err == nil {
			alone[i], err = o.best(o.boxXi(ctx, 1, 1))
		}
		if err == nil {
			shared[i], err = o.best(o.boxXi(ctx, 2, 1))
		}
		if err != nil {
			return nil, err
		}
		held[i] = float64(n) * min(1, 0.5+2*reach/side) // half of the box, and a halo on either side
	}
	added := 9 * float64(points)
	perPoint := (alone[1].peak - alone[0].peak) / added
	return []Figure{
		{Name: "the smaller box", Value: float64(points), Unit: "points"},
		{Name: "its time", Value: alone[0].cpu, Unit: "CPU s"},
		{Name: "its memory", Value: alone[0].peak / 1e6, Unit: "MB"},
		{Name: "time for ten times the points", Value: alone[1].cpu / alone[0].cpu, Unit: "times", AtMost: 11},
		{Name: "memory for ten times the points", Value: alone[1].peak / alone[0].peak, Unit: "times", AtMost: 11},
		{Name: "memory of each further point", Value: perPoint, Unit: "bytes", AtMost: 100},
		{Name: "the same on two ranks, halo points included", Value: (shared[1].peak - shared[0].peak) / (held[1] - held[0]), Unit: "bytes", AtMost: 100},
		{Name: "memory with no points", Value: (alone[0].peak - perPoint*float64(points)) / 1e6, Unit: "MB", AtMost: 150, Modelled: true},
	}, nil
}
