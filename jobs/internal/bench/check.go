package bench

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
)

const (
	checkedSuite = `
[mock]
kind = "poisson"
path = "slab_{id}.h5"
count = 4
slab = [1500, 1500, 300]
points = %d
[geometry]
los = "z"
[data]
path = "slab_{id}.h5"
position = ["x", "y", "z"]
[randoms]
uniform = [1500, 1500, 300]
[bins]
mode = "smu"
s = { min = 0, max = 200, count = 200 }
mu = 100
[statistic]
s = { min = 20, max = 200, count = 9 }
`
	checkedSurvey = `
[cosmology]
omega_m = 0.31
[mock]
path = "sky_{id}.h5"
ra = [100, 200]
dec = [0, 50]
z = [0.4, 0.8]
points = %d
cell = 30
fkp = 1e4
randoms = "sky_randoms.h5"
random_ratio = 10
[data]
path = "sky_0.h5"
sky = ["RA", "DEC", "Z"]
weight = "WEIGHT_FKP"
select = "Z > 0.45"
[randoms]
path = "sky_randoms.h5"
weight = "WEIGHT_FKP"
[bins]
mode = "smu"
s = { min = 0, max = 100, count = 50 }
mu = 50
`
	checkedBox = `
[geometry]
box = 1500
[mock]
path = "box_{id}.h5"
points = %d
cell = 20
bias = 2
[data]
path = "box_0.h5"
[bins]
mode = "s"
s = { min = 0.1, max = 40, count = 20, spacing = "log" }
`
)

// predictions runs each job after `xicov check`, and divides what was predicted by what it took.
func predictions(ctx context.Context, o Options) (figures []Figure, err error) {
	for _, c := range []struct {
		name, job, run string
		points         int
	}{
		{"suite", "suite", checkedSuite, o.size(155_250, 2000)},
		{"survey", "xi", checkedSurvey, o.size(400_000, 2000)},
		{"box", "xi", checkedBox, o.size(4_000_000, 2000)},
	}[:o.size(3, 1)] {
		file := c.name + ".toml"
		if err := os.WriteFile(filepath.Join(o.Dir, file), fmt.Appendf(nil, c.run, c.points), 0o600); err != nil {
			return nil, err
		}
		if _, err := o.command(ctx, 1, "mock", file); err != nil {
			return nil, err
		}
		for ranks := 1; ranks <= o.size(2, 1); ranks++ {
			more, err := o.compareWithCheck(ctx, c.job, file, ranks)
			if err != nil {
				return nil, err
			}
			for _, f := range more {
				f.Name, f.Unit, f.AtLeast, f.AtMost = c.name+": "+f.Name, "predicted / taken", 0.7, 1.3
				figures = append(figures, f)
			}
		}
	}
	return figures, nil
}

func (o Options) compareWithCheck(ctx context.Context, job, file string, ranks int) ([]Figure, error) {
	args := []string{file, "--threads", "1", "--set", fmt.Sprintf("output=%s.%d.h5", file, ranks)}
	checked, err := o.command(ctx, 1, slices.Concat([]string{"check", "--json", "--ranks", strconv.Itoa(ranks)}, args)...)
	if err != nil {
		return nil, err
	}
	var predicted struct {
		CoreHours float64 `json:"core_hours"`
		Bytes     float64 `json:"bytes_per_rank"`
	}
	if err := json.Unmarshal([]byte(checked.stdout), &predicted); err != nil {
		return nil, err
	}
	taken, err := o.command(ctx, ranks, append([]string{job}, args...)...)
	if ranks > 1 {
		return []Figure{{Name: fmt.Sprintf("memory on each of %d ranks", ranks), Value: predicted.Bytes / taken.peak}}, err
	}
	return []Figure{{Name: "CPU time", Value: 3600 * predicted.CoreHours / taken.cpu}, {Name: "memory", Value: predicted.Bytes / taken.peak}}, err
}
