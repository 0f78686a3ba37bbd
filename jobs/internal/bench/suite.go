package bench

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
)

// poissonSuite is a suite of unclustered mocks in an open cuboid, with uniform
// randoms and the Linear Construction. Pairs are counted out to 200 Mpc/h.
type poissonSuite struct {
	name          string
	mocks, points int
	sides         [3]int
	sBins, muBins int
}

const poissonRun = `output = "result.h5"
[mock]
kind = "poisson"
path = "mocks/{id}.h5"
count = %[1]d
points = %[2]d
slab = [%[3]d, %[4]d, %[5]d]
[geometry]
los = "z"
[data]
path = "mocks/{id}.h5"
position = ["x", "y", "z"]
[randoms]
uniform = [%[3]d, %[4]d, %[5]d]
[bins]
s = { min = 0, max = 200, count = %[6]d }
mu = %[7]d
[statistic]
s = { min = 20, max = 200, count = 9 }
`

// make writes the suite's run file and mocks into a folder of its name.
func (s poissonSuite) make(ctx context.Context, o Options) error {
	if err := os.Mkdir(filepath.Join(o.Dir, s.name), 0o777); err != nil {
		return err
	}
	text := fmt.Sprintf(poissonRun, s.mocks, s.points, s.sides[0], s.sides[1], s.sides[2], s.sBins, s.muBins)
	if err := os.WriteFile(filepath.Join(o.Dir, s.name, "run.toml"), []byte(text), 0o666); err != nil {
		return err
	}
	_, err := o.command(ctx, 1, "mock", s.name+"/run.toml")
	return err
}

// run runs `xicov suite` on one thread.
func (s poissonSuite) run(ctx context.Context, o Options, flags ...string) (usage, error) {
	return o.command(ctx, 1, append([]string{"suite", s.name + "/run.toml", "--threads", "1"}, flags...)...)
}

// suiteCost is a first run of a suite, with percentages of its CPU time.
type suiteCost struct {
	usage
	counting, checkpoints float64
}

// profile makes the suite and runs it. Counting is what package count does, the
// trees included. Checkpoints include the fingerprints, and reading the counts back.
func (s poissonSuite) profile(ctx context.Context, o Options) (cost suiteCost, err error) {
	path := filepath.Join(o.Dir, s.name, "cpu.pprof")
	if err := s.make(ctx, o); err != nil {
		return cost, err
	}
	if cost.usage, err = s.run(ctx, o, "--cpuprofile", path); err != nil {
		return cost, err
	}
	counting, err := secondsIn(path, "xicov/count.")
	if err != nil {
		return cost, err
	}
	checkpoints, err := secondsIn(path, "xicov/jobs/internal/checkpoint.", "xicov/jobs/internal/suite.(*saver)")
	cost.counting, cost.checkpoints = 100*counting/cost.cpu, 100*checkpoints/cost.cpu
	return cost, err
}

func wholeSuite(ctx context.Context, o Options) ([]Figure, error) {
	slab, err := slabCase(ctx, o)
	if err != nil {
		return nil, err
	}
	paper := poissonSuite{"paper", o.size(20, 2), slab.points.Len(), [3]int{1500, 1500, 300}, 200, 100}
	// DD is timed on both sides of the suite, in case the machine's speed drifts.
	before, err := meanCountTime(ctx, o, slab)
	if err != nil {
		return nil, err
	}
	large, err := paper.profile(ctx, o)
	if err != nil {
		return nil, err
	}
	after, err := meanCountTime(ctx, o, slab)
	if err != nil {
		return nil, err
	}
	many := poissonSuite{"small", o.size(2000, 5), 5000, [3]int{500, 500, 500}, 200, 100}
	small, err := many.profile(ctx, o)
	perMock := large.cpu / float64(paper.mocks)
	return []Figure{
		{Name: "slab mocks: one mock", Value: perMock, Unit: "s"},
		{Name: "slab mocks: one mock against DD", Value: 2 * perMock / (before + after), Unit: "DD counts", AtMost: 7.3},
		{Name: "slab mocks: counting", Value: large.counting, Unit: "% of CPU time", AtLeast: 95},
		{Name: "slab mocks: checkpoints", Value: large.checkpoints, Unit: "% of CPU time", AtMost: 2},
		{Name: "small mocks: one mock", Value: 1000 * small.cpu / float64(many.mocks), Unit: "ms"},
		{Name: "small mocks: counting", Value: small.counting, Unit: "% of CPU time", AtLeast: 70},
		{Name: "small mocks: checkpoints", Value: small.checkpoints, Unit: "% of CPU time"},
	}, err
}

// meanCountTime returns the CPU seconds of one count of a case, with its tree.
// Like a suite's time it is a mean, not a best.
func meanCountTime(ctx context.Context, o Options, c countCase) (float64, error) {
	repeats := o.size(8, 1)
	spent, err := timed(func() (err error) {
		for i := 0; i < repeats && err == nil; i++ {
			_, err = c.count(ctx, o.Kernel, 1)
		}
		return err
	})
	return spent.cpu / float64(repeats), err
}
