package e2e

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

const exportRun = `output = "r.h5"
geometry.los = "z"
data = { path = "d.txt", position = ["x", "y", "z"], weight = "w" }
`

// TestExportsGiveOurNumbers covers each way in which counts and statistics are laid out.
func TestExportsGiveOurNumbers(t *testing.T) {
	const (
		randoms = `randoms = { path = "r.txt", weight = "1" }` + "\n"
		smu     = "bins = { s = [5, 15, 25, 40], mu = 4 }\n"
		signed  = "bins = { s = [5, 15, 25, 40], mu = 4, signed = true }\nstatistic.ells = [0, 1, 2]\n"
		second  = `data2 = { path = "e.txt" }` + "\n" + `randoms2 = { path = "s.txt" }` + "\n"
		shifted = `shifted = { path = "s.txt", weight = "1" }` + "\n"
		errors  = "covariance.method = 'jackknife'\njackknife.regions = 4\n"
	)
	for name, c := range map[string]struct{ run, file, header string }{
		"multipoles": {randoms + smu + errors, "statistic", "# mode = smu\n# autocorr = True\n# D1D2.size1 = 300\n# D1D2.size2 = 300\n" +
			"# D1R2.size1 = 300\n# D1R2.size2 = 900\n# R1D2.size1 = 900\n# R1D2.size2 = 300\n# R1R2.size1 = 900\n# R1R2.size2 = 900\n" +
			"# los_type = z\n# bin_type = auto\n# smid savg corr0(s) corr2(s) corr4(s) std0(s) std2(s) std4(s)\n1.000000000000e+01 "},
		"wp":      {randoms + "bins = { rp = [5, 15, 30], pi = [0, 10, 30], mean_separation = true }\n", "statistic", "# rpmid rpavg corr(rp)\n"},
		"wedges":  {randoms + smu + "statistic = { kind = 'wedges', estimator = 'hamilton' }\n", "statistic", "corr(s,[0.00,0.50]) corr(s,[0.50,1.00])\n"},
		"grid":    {randoms + smu + errors + "statistic = { kind = 'xi', estimator = 'davis-peebles' }\n", "statistic", "# smid savg mumid muavg corr(s,mu) std(s,mu)\n"},
		"box":     {"geometry.box = 100\nbins.s = [5, 15, 25]\n", "counted", "# smid savg corr(s)\n"},
		"shifted": {randoms + shifted + signed, "counted", "# S1D2.size1 = 900\n"},
		"tracers": {randoms + second + signed + errors, "statistic_12", "# autocorr = False\n"},
	} {
		t.Run(name, func(t *testing.T) {
			dir, random := t.TempDir(), rand.New(rand.NewPCG(1, 2))
			for _, file := range []string{"d", "e", "r", "s"} {
				rows := []string{"x y z w"}
				for range map[string]int{"d": 300, "e": 200, "r": 900, "s": 900}[file] {
					rows = append(rows, fmt.Sprint(100*random.Float64(), 100*random.Float64(), 100*random.Float64(), 0.5+random.Float64()))
				}
				writeFile(t, dir, file+".txt", strings.Join(rows, "\n"))
			}
			xicov(t, dir, "xi", writeFile(t, dir, "run.toml", exportRun+c.run)).ok()
			xicov(t, dir, "export", "r.h5").ok()
			if text := readText(t, dir, "r.export", "pycorr_"+c.file+".txt"); !strings.Contains(text, c.header) {
				t.Errorf("want %q in\n%s", c.header, text)
			}
			python(t, dir, readText(t, "testdata/read_export.py")).finish(t).ok()
		})
	}
}
