package e2e

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"xicov/io/catalog"
)

// writeCube writes n weighted points in a cube of side 100 that lies 500 away along x.
func writeCube(t *testing.T, dir, name string, seed uint64, n int) {
	rng, columns := rand.New(rand.NewPCG(seed, 0)), make([][]float64, 4)
	for range n {
		for j, value := range []float64{500 + 100*rng.Float64(), 100 * rng.Float64(), 100 * rng.Float64(), 0.5 + rng.Float64()} {
			columns[j] = append(columns[j], value)
		}
	}
	if err := catalog.Write(filepath.Join(dir, name), []string{"x", "y", "z", "w"}, columns...); err != nil {
		t.Fatal(err)
	}
}

const cubeRun = `output = "out.h5"
data = { path = "d.h5", position = ["x", "y", "z"], weight = "w" }
randoms = { path = "r*.h5", weight = "w" }
bins = { s = [0, 10, 20, 30], mu = 2 }
statistic.ells = [0, 2]
`

// cubeFolder holds cubeRun with its data and two files of randoms.
func cubeFolder(t *testing.T, data, randoms int) string {
	dir := t.TempDir()
	writeCube(t, dir, "d.h5", 1, data)
	writeCube(t, dir, "r1.h5", 2, randoms)
	writeCube(t, dir, "r2.h5", 3, randoms)
	writeFile(t, dir, "run.toml", cubeRun)
	return dir
}

// xiWith runs run.toml with settings, and returns the name of its result.
func xiWith(t *testing.T, dir string, ranks int, sets ...string) (output string) {
	t.Helper()
	earlier, _ := filepath.Glob(filepath.Join(dir, "out*.h5"))
	output = fmt.Sprintf("out%d.h5", len(earlier))
	args := []string{"xi", "run.toml", "--set", "output=" + output}
	for _, set := range sets {
		args = append(args, "--set", set)
	}
	mpirun(t, dir, ranks, args...).ok()
	return output
}

func TestJackknifeEqualsLeavingRegionsOut(t *testing.T) {
	dir := cubeFolder(t, 600, 900)
	const region = "10 * floor(y / 25)" // the labels need not be consecutive
	plain := []string{"randoms.split=files", "randoms.split_above=10"}
	jackknife := append(slices.Clone(plain), "covariance.method=jackknife", "data.region="+region)
	got := openResult(t, dir, xiWith(t, dir, 3, jackknife...))
	var firsts []float64
	for i := range 4 {
		without := openResult(t, dir, xiWith(t, dir, 0, append(plain, fmt.Sprintf("data.select=%s != %d", region, 10*i))...))
		agreeWithin(t, "the statistic without a region", got.FloatRow("jackknife/statistic", i), without.Floats("statistic/value"), 0, 1e-11)
		firsts = append(firsts, without.Floats("statistic/value")[0])
	}
	variance := got.Floats("covariance/matrix")[:1]
	agreeWithin(t, "variance", variance, []float64{3 * stat.PopVariance(firsts, nil)}, 1e-8, 0)
	if labels := got.Ints("jackknife/label"); !slices.Equal(labels, []int{0, 10, 20, 30}) {
		t.Errorf("labels %v", labels)
	}
	const correction = "jackknife.correction=mohammad-percival"
	corrected := openResult(t, dir, xiWith(t, dir, 0, append(jackknife, correction)...))
	xicov(t, dir, "derive", got.Path, "-o", "derived.h5", "--set", correction).ok()
	agreeWithin(t, "derived covariance", openResult(t, dir, "derived.h5").Floats("covariance/matrix"), corrected.Floats("covariance/matrix"), 1e-8, 0)
	if trace := func(m []float64) (sum float64) {
		for i := range 6 {
			sum += m[7*i]
		}
		return sum
	}; trace(corrected.Floats("covariance/matrix")) >= trace(got.Floats("covariance/matrix")) {
		t.Error("the correction does not lower the variances")
	}
}

func TestJackknifeKeepsTheTotals(t *testing.T) {
	dir := cubeFolder(t, 600, 900)
	for _, c := range []struct {
		common, regions []string
		warning         string
	}{
		{[]string{"data.select=y < 50", "randoms.select=y >= 0"}, []string{"data.region=floor(y / 25)"}, "2 of the 4 jackknife regions have no data"},
		{nil, []string{"jackknife.regions=5"}, "singular"},
		{[]string{"geometry.box=100", "randoms={uniform=100}", "covariance.ratio=3"}, []string{"jackknife.regions=8"}, ""},
	} {
		want := openResult(t, dir, xiWith(t, dir, 0, c.common...))
		got := openResult(t, dir, xiWith(t, dir, 3, slices.Concat(c.common, c.regions, []string{"covariance.method=jackknife"})...))
		for _, name := range []string{"DD", "DR", "RR"} {
			agreeWithin(t, name, pairsOf(got, name), pairsOf(want, name), 0, 0)
		}
		agreeWithin(t, "xi", got.Floats("xi"), want.Floats("xi"), 0, 1e-12)
		if warnings := strings.Join(got.Warnings, "\n"); !strings.Contains(warnings, c.warning) {
			t.Errorf("warnings %q, want %q", warnings, c.warning)
		}
	}
}

// Below the scale RR is that of the joined files, and above it the sum of each file's own.
func TestSplitAboveGivesEachBinItsNorm(t *testing.T) {
	dir := cubeFolder(t, 300, 900)
	rr := func(sets ...string) (wpairs, norm []float64) {
		f := openResult(t, dir, xiWith(t, dir, 0, sets...))
		return f.Floats("counts/RR/wpairs"), f.Floats("counts/RR/norm")
	}
	got, gotNorm := rr("randoms.split=files", "randoms.split_above=20")
	joined, joinedNorm := rr("randoms.split=1")
	first, firstNorm := rr("randoms.split=1", "randoms.path=r1.h5")
	second, secondNorm := rr("randoms.split=1", "randoms.path=r2.h5")
	floats.Add(first, second)
	agreeWithin(t, "wpairs", got, slices.Concat(joined[:4], first[4:]), 1e-12, 0)
	agreeWithin(t, "norm", gotNorm, slices.Concat(slices.Repeat(joinedNorm, 4), slices.Repeat([]float64{firstNorm[0] + secondNorm[0]}, 2)), 1e-12, 0)
}

func TestSplitWarnsWhereXiIsLarge(t *testing.T) {
	dir := cubeFolder(t, 300, 900)
	clump := []string{"data.position=['500 + (x - 500) / 20', 'y / 20', 'z / 20']", "randoms.position=['x', 'y', 'z']"}
	for _, c := range []struct {
		sets  []string
		warns bool
	}{{clump, true}, {append(slices.Clone(clump), "randoms.split_above=10"), false}, {append(slices.Clone(clump), "randoms.split=1"), false}, {nil, false}} {
		warnings := strings.Join(openResult(t, dir, xiWith(t, dir, 0, c.sets...)).Warnings, "\n")
		if strings.Contains(warnings, "randoms.split_above") != c.warns || c.warns && !strings.Contains(warnings, "split_above = 10 ") {
			t.Errorf("%q warns %q", c.sets, warnings)
		}
	}
}

func TestCapsCombineByCountsAtTheirDataNorms(t *testing.T) {
	dir := cubeFolder(t, 300, 900)
	writeCube(t, dir, "d1.h5", 4, 200)
	writeCube(t, dir, "d2.h5", 5, 500)
	got := openResult(t, dir, xiWith(t, dir, 2, "geometry.caps=['1', '2']", "data.path=d{cap}.h5", "randoms.path=r{cap}.h5", "randoms.split=1"))
	excess, expected := make([]float64, 6), make([]float64, 6)
	for _, cap := range []string{"1", "2"} {
		c := openResult(t, dir, xiWith(t, dir, 0, "data.path=d"+cap+".h5", "randoms.path=r"+cap+".h5", "randoms.split=1")).Counts("counts")
		for name, factor := range map[string]float64{"DD": 1, "DR": -2, "RR": 1} {
			floats.AddScaled(excess, factor*c["DD"].Norm, c[name].Normalized())
		}
		floats.AddScaled(expected, c["DD"].Norm, c["RR"].Normalized())
	}
	floats.Div(excess, expected)
	agreeWithin(t, "xi", got.Floats("xi"), excess, 0, 1e-12)
}

func TestShiftedRandomsReplaceTheNumerator(t *testing.T) {
	dir := cubeFolder(t, 900, 900)
	for _, geometry := range [][]string{{"randoms.path=r1.h5"}, {"geometry.box=100"}} {
		if geometry[0] == "geometry.box=100" {
			writeFile(t, dir, "run.toml", strings.Replace(cubeRun, "randoms =", "# randoms =", 1))
		}
		got := openResult(t, dir, xiWith(t, dir, 0, append(geometry, "shifted={path='r2.h5', weight='w'}")...))
		rr := openResult(t, dir, xiWith(t, dir, 0, geometry...)).Counts("counts")["RR"].Normalized()
		asRandoms := openResult(t, dir, xiWith(t, dir, 0, append(geometry, "randoms={path='r2.h5', weight='w'}")...))
		want := asRandoms.Floats("xi")
		floats.Mul(want, asRandoms.Counts("counts")["RR"].Normalized())
		floats.Div(want, rr)
		agreeWithin(t, "xi", got.Floats("xi"), want, 0, 1e-12)
	}
}

// A tracer that lies 5 behind the other has a dipole, whose sign follows their order.
func TestTwoTracersGiveAJointVectorWithOddMultipoles(t *testing.T) {
	dir := cubeFolder(t, 300, 3000)
	got := openResult(t, dir, xiWith(t, dir, 0, "data2={path='d.h5', position=['x + 5', 'y', 'z']}", "randoms2={path='r*.h5', position=['x + 5', 'z', 'y']}",
		"bins={s=[4, 6], mu=10, signed=true}", "statistic.ells=[0, 1]", "covariance.method=jackknife", "jackknife.regions=10"))
	s := got.Statistic()
	if !slices.Equal(s.Tracers, []int{11, 11, 12, 12, 22, 22}) || !slices.Equal(s.Ell, []int{0, 1, 0, 1, 0, 1}) || got.Covariance().Matrix.SymmetricDim() != 6 {
		t.Fatalf("tracers %v, ells %v", s.Tracers, s.Ell)
	}
	// Each of the 300 points has its twin among 300 in a shell that is 6.4e-4 of the cube, at mu near 0.9.
	twins := 1 / (300 * 4 * math.Pi / 3 * (216 - 64) / 1e6)
	agreeWithin(t, "cross multipoles", s.Value[2:4], []float64{twins, 3 * 0.9 * twins}, 0.25, 0)
	agreeWithin(t, "auto dipoles", []float64{s.Value[1], s.Value[5]}, []float64{0, 0}, 0, 1e-12)
}

func TestTwoTracersWarnOfCommonRandoms(t *testing.T) {
	dir := cubeFolder(t, 50, 100)
	writeCube(t, dir, "e.h5", 4, 50)
	for path, warns := range map[string]bool{"r1.h5": true, "r2.h5": false} {
		got := openResult(t, dir, xiWith(t, dir, 0, "data2.path=e.h5", "randoms.path=r1.h5", "randoms2.path="+path))
		if warnings := strings.Join(got.Warnings, "\n"); strings.Contains(warnings, "same points") != warns {
			t.Errorf("with %s the warnings are %q", path, warnings)
		}
	}
}

// With a cut in rp, uniform points in a box still have xi = 0 against the analytic RR.
func TestAnalyticRRKnowsOfTheCut(t *testing.T) {
	dir := cubeFolder(t, 4000, 2)
	writeFile(t, dir, "run.toml", "geometry.box = 100\ndata.path = 'd.h5'\npairs.min_rp = 8\n")
	for _, bins := range []string{"{s=[0, 5, 10, 20]}", "{s=[5, 10, 20], mu=4, signed=true}", "{rp=[0, 5, 10, 20], pi=[0, 10]}"} {
		counts := openResult(t, dir, xiWith(t, dir, 0, "bins="+bins)).Counts("counts")
		for bin, expected := range counts["RR"].Weights {
			if got := counts["DD"].Weights[bin]; !(math.Abs(got-expected) <= 4*math.Sqrt(expected)) {
				t.Errorf("%s: bin %d has %g pairs, and RR %g", bins, bin, got, expected)
			}
		}
	}
}

func TestXiStopsAndResumesAtItsFinishedParts(t *testing.T) {
	dir := cubeFolder(t, 2000, 100_000)
	const reach = "bins.s=[0, 30, 60]"
	want := openResult(t, dir, xiWith(t, dir, 0, reach))
	// The plain kernel is slow enough to be caught in the middle.
	first := command(t, dir, 0, "xi", "run.toml", "--set", reach)
	first.Env = append(first.Env, "XICOV_KERNEL=go")
	if err := first.Start(); err != nil {
		t.Fatal(err)
	}
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		if saved, _ := filepath.Glob(filepath.Join(dir, "out.h5.xi.checkpoints", "??", "[^.]*")); saved != nil {
			break
		}
	}
	if err := first.Process.Signal(syscall.SIGSTOP); err != nil {
		t.Fatal(err)
	}
	second := xicov(t, dir, "xi", "run.toml")
	_ = first.Process.Signal(syscall.SIGUSR1)
	_ = first.Process.Signal(syscall.SIGCONT)
	first.finish(t).exits(75)
	if second.status == 0 || !strings.Contains(second.stderr, "locked") {
		t.Errorf("a second job on the same output was not refused: %s", second)
	}
	if _, err := os.Stat(filepath.Join(dir, "out.h5")); err == nil {
		t.Error("the stopped job wrote a result")
	}

	// Other settings, or other content, must not use what was saved.
	for _, change := range []string{"data.weight=2 * w", "data.path=other.h5"} {
		writeCube(t, dir, "other.h5", 9, 2000)
		if err := os.CopyFS(filepath.Join(dir, "copy.h5.xi.checkpoints"), os.DirFS(filepath.Join(dir, "out.h5.xi.checkpoints"))); err != nil {
			t.Fatal(err)
		}
		if o := xicov(t, dir, "xi", "run.toml", "--set", reach, "--set", "output=copy.h5", "--set", change).ok(); strings.Contains(o.stderr, "resumed") {
			t.Errorf("stale counts were used: %s", o)
		}
	}
	mpirun(t, dir, 2, "xi", "run.toml", "--set", reach).exits(0, "resumed")
	got := openResult(t, dir, "out.h5")
	for _, name := range []string{"DD", "DR", "RR"} {
		agreeWithin(t, name, pairsOf(got, name), pairsOf(want, name), 0, 0)
	}
	agreeWithin(t, "xi", got.Floats("xi"), want.Floats("xi"), 0, 1e-12)
	if left, _ := filepath.Glob(filepath.Join(dir, "out.h5.*")); left != nil {
		t.Errorf("%v are left", left)
	}
}
