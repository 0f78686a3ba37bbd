package e2e

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

// Whatever xi can measure, a suite measures alike for each of its mocks.
func TestSuiteHasEveryEstimatorOfXi(t *testing.T) {
	dir, rng := t.TempDir(), rand.New(rand.NewPCG(7, 7))
	write := func(name string, rows int) {
		var text strings.Builder
		text.WriteString("ra dec r w bits\n")
		for range rows {
			fmt.Fprintln(&text, 10*rng.Float64(), 10*rng.Float64(), 500+80*rng.Float64(), 0.5+rng.Float64(), rng.Int64())
		}
		writeFile(t, dir, name+".txt", text.String())
	}
	for _, cap := range []string{"N", "S"} {
		write("r"+cap, 900)
		write("q"+cap, 600)
		for _, id := range []string{"1", "2", "3"} {
			write("d"+cap+id, 300)
			write("e"+cap+id, 200)
			write("s"+cap+id, 700)
		}
	}
	writeFile(t, dir, "up.txt", "0.01 2\n1 1.5\n3 1\n")
	const smu = "bins = { s = [5, 15, 30], mu = 2 }\n"
	for name, settings := range map[string]string{
		"wp with a cut":  "bins = { rp = [2, 10, 20], pi = [0, 10, 20] }\npairs.min_rp = 4\nstatistic.estimator = 'hamilton'\nrandoms.split = 1",
		"theta with PIP": "bins.theta = [0.3, 1, 3]\ndata.bit_weights = 'bits'\npairs = { angular_dd = 'up.txt', angular_dr = 'up.txt', min_theta = 0.5 }\nrandoms.split = 1",
		"two tracers": "bins = { s = [5, 15, 30], mu = 4, signed = true, mean_separation = true }\ngeometry.los = 'endpoint'\nstatistic.ells = [0, 1]\nrandoms.split = 1\n" +
			"data2.path = 'e{cap}{id}.txt'\nrandoms2 = { path = 'q{cap}.txt', split = 1 }",
		"shifted":     smu + "shifted = { path = 's{cap}{id}.txt', weight = 'w' }\nrandoms.split = 1\nstatistic.estimator = 'davis-peebles'",
		"split above": smu + "randoms.split = 'files'\nrandoms.split_above = 15",
	} {
		t.Run(name, func(t *testing.T) {
			randoms := "'r{cap}.txt'"
			if name == "split above" {
				randoms = "['r{cap}.txt', 'q{cap}.txt']"
			}
			run := settings + "\ngeometry.caps = ['N', 'S']\ndata.path = 'd{cap}{id}.txt'\ndata.sky_distance = ['ra', 'dec', 'r']\ndata.weight = 'w'\n" +
				"randoms.weight = 'w'\nrandoms.path = " + randoms
			writeFile(t, dir, "all.toml", run)
			writeFile(t, dir, "one.toml", strings.ReplaceAll(run, "{id}", "2"))
			mpirun(t, dir, 2, "suite", "all.toml", "--set", "covariance.method=sample", "--set", "suite.ranks_per_mock=2").ok()
			xicov(t, dir, "xi", "one.toml").ok()
			agreeWithin(t, "mock 2", openResult(t, dir, "all.suite.h5").FloatRow("mocks/statistic", 1), openResult(t, dir, "one.xi.h5").Floats("statistic/value"), 0, 1e-11)
			xicov(t, dir, "suite", "all.toml", "--set", "output=lc.h5", "--set", "randoms.split=auto").ok()
			for _, variance := range openResult(t, dir, "lc.h5").Floats("covariance/b")[:1] {
				if !(variance > 0) {
					t.Errorf("the randoms add a variance of %g", variance)
				}
			}
		})
	}
}
