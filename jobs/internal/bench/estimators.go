package bench

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
)

// surveyRun is a weighted wedge at the density of DESI's red galaxies, in DESI's bins.
const surveyRun = `output = "result.h5"
[cosmology]
omega_m = 0.31
[mock]
kind = "poisson"
path = "data_{id}.h5"
randoms = "randoms.h5"
count = 1
points = %d
random_ratio = 4
fkp = 10000
ra = [0, 60]
dec = [-20, 20]
z = [0.4, 0.6]
[data]
path = "data_0.h5"
sky = ["RA", "DEC", "Z"]
weight = "WEIGHT_FKP"
[randoms]
path = "randoms.h5"
weight = "WEIGHT_FKP"
[bins]
s = { min = 0, max = 200, count = 200 }
mu = %d
[statistic]
s = { min = 20, max = 200, count = 18 }
`

// splitRun has the 50 randoms per galaxy, the depth and the bins of the paper on split
// randoms, at a quarter of its density: sparser parts count more slowly.
const splitRun = `output = "result.h5"
[mock]
kind = "poisson"
path = "data_{id}.h5"
randoms = "randoms.h5"
count = 1
points = %d
random_ratio = 50
slab = [480, 480, 167]
[geometry]
los = "z"
[data]
path = "data_0.h5"
position = ["x", "y", "z"]
[randoms]
path = "randoms.h5"
[bins]
s = { min = 0, max = 200, count = 200 }
`

// xiTimes makes the catalogues of a run file, and returns the CPU seconds of
// the whole of `xicov xi` under each setting, the best of some rounds.
func (o Options) xiTimes(ctx context.Context, run string, rounds int, settings ...string) ([]float64, error) {
	if err := os.WriteFile(filepath.Join(o.Dir, "run.toml"), []byte(run), 0o666); err != nil {
		return nil, err
	}
	if _, err := o.command(ctx, 1, "mock", "run.toml"); err != nil {
		return nil, err
	}
	least := make([]float64, len(settings))
	for round := range rounds {
		for i, setting := range settings {
			spent, err := o.command(ctx, 1, "xi", "run.toml", "--threads", "1", "--set", setting)
			if err != nil {
				return nil, err
			}
			if round == 0 || spent.cpu < least[i] {
				least[i] = spent.cpu
			}
		}
	}
	return least, nil
}

func jackknife(ctx context.Context, o Options) ([]Figure, error) {
	run := fmt.Sprintf(surveyRun, o.size(300_000, 2000), o.size(100, 2))
	seconds, err := o.xiTimes(ctx, run, o.size(2, 1), "seed=1", "covariance.method=jackknife")
	if err != nil {
		return nil, err
	}
	return []Figure{
		{Name: "xi without a jackknife", Value: seconds[0], Unit: "s"},
		{Name: "60 regions against none", Value: seconds[1] / seconds[0], Unit: "times the cost", AtMost: 1.3},
	}, nil
}

func splitRandoms(ctx context.Context, o Options) ([]Figure, error) {
	seconds, err := o.xiTimes(ctx, fmt.Sprintf(splitRun, o.size(12_000, 200)), o.size(2, 1), "randoms.split=auto", "randoms.split=1")
	if err != nil {
		return nil, err
	}
	return []Figure{
		{Name: "xi with 50 parts", Value: seconds[0], Unit: "s"},
		{Name: "50 parts against 1", Value: seconds[1] / seconds[0], Unit: "times as fast", AtLeast: 10},
	}, nil
}
