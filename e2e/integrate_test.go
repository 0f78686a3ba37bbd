package e2e

import (
	"fmt"
	"math"
	"strings"
	"syscall"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// slabSums is a small survey of lognormal mocks, for `xicov mock`, `suite`, `xi` and `integrate`.
const slabSums = `[geometry]
los = "z"
[cosmology]
omega_m = 0.31
[mock]
path = "m{id}.h5"
randoms = ["r.h5"]
random_ratio = 4
slab = [400, 400, 300]
density = 1e-4
cell = 20
padding = 100
bias = 1.2
xi = "xi.txt"
[data]
path = "m0.h5"
position = ["x", "y", "z"]
[randoms]
path = "r.h5"
[bins]
s = { min = 20, max = 80, count = 6 }
[jackknife]
regions = 40
[integrate]
xi_max = 100
tolerance = 0.1
`

func onRunFile(command string, settings ...string) []string {
	return withSets([]string{command, "run.toml", "--threads", "1"}, settings...)
}

func slabOfMocks(t *testing.T, settings ...string) string {
	t.Helper()
	dir := t.TempDir()
	writeFile(t, dir, "run.toml", slabSums)
	xicov(t, dir, onRunFile("mock", settings...)...).ok()
	return dir
}

func checkSameCovariance(t *testing.T, dir, got, want string, tolerance float64) {
	t.Helper()
	a, b := openResult(t, dir, got).Matrix("covariance/matrix"), openResult(t, dir, want).Matrix("covariance/matrix")
	if a.Sub(a, b); !(a.Norm(2) <= tolerance*b.Norm(2)) {
		t.Errorf("%s differs from %s by %g of its norm", got, want, a.Norm(2)/b.Norm(2))
	}
}

func TestIntegrateAgreesWithRascalC(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	writeFile(t, dir, "run.toml", fmt.Sprintf(`[cosmology]
omega_m = 0.31
[data]
path = %q
sky = ["RA", "DEC", "Z"]
weight = "WEIGHT * WEIGHT_FKP"
[randoms]
path = %q
weight = "WEIGHT * WEIGHT_FKP"
[bins]
s = { min = 20, max = 200, count = 45 }
[integrate]
xi = %q
tolerance = 0.08
`, reference(t, "catalogs", "survey_data.h5"), reference(t, "catalogs", "survey_randoms.h5"), reference(t, "gaussian", "xi.txt")))
	mpirun(t, dir, 2, onRunFile("integrate")...).ok()
	script := `
import sys, h5py, numpy as np
ours, theirs = h5py.File("run.integrate.h5")["covariance"], h5py.File(sys.argv[1])
upper = np.triu_indices(45)
for c in "c3", "c4":
    z = ((ours[c][:] - theirs[c][:]) / np.hypot(ours[c + "_error"], theirs[c + "_err"]))[upper]
    assert 0.7 < np.sqrt(np.mean(z**2)) < 1.35 and abs(z).max() < 5, (c, np.sqrt(np.mean(z**2)), abs(z).max())
exact = np.diag(theirs["c2_exact"])
assert (abs(np.diag(ours["c2"]) - exact) < 5 * np.diag(ours["c2_error"]) + 1e-5 * exact).all()
assert abs(ours["c4"][0, 0] - 5.503e-5) < 4 * ours["c4_error"][0, 0] < 0.027 * 5.503e-5, "shared points would add 2.9%"
a, b = ours["halves"][:]
m = np.linalg.solve(a, b) - np.eye(45)
assert np.sqrt(np.trace(m @ m) / 45) < 0.08
assert np.allclose(ours["matrix"], ours["c2"][:] + ours["c3"][:] + ours["c4"][:], rtol=1e-12, atol=0)
assert 0.99 < np.trace(ours["precision"][:] @ ours["matrix"][:]) / 45 < 1
`
	python(t, dir, script, reference(t, "gaussian", "survey_s.h5")).finish(t).ok()
}

func TestIntegrateAgreesWithLognormalMocks(t *testing.T) {
	t.Parallel()
	dir := slabOfMocks(t, "mock.count=200", "mock.random_ratio=20")
	xicov(t, dir, onRunFile("suite", "data.path=m{id}.h5", "covariance.method=sample", "output=suite.h5")...).ok()
	xicov(t, dir, onRunFile("integrate", "integrate.xi=xi.txt", "integrate.shot_noise=suite.h5", "integrate.tolerance=0.03", "output=fitted.h5")...).ok()
	xicov(t, dir, "compare", "suite.h5", "fitted.h5").ok().prints("The covariances agree", "200 mocks")
	fitted := openResult(t, dir, "fitted.h5").Float("covariance/shot_noise")
	if fitted < 0.95 || fitted > 1.15 {
		t.Errorf("the mocks sample their field with Poisson noise, but the rescaling is %g", fitted)
	}
	xicov(t, dir, "derive", "fitted.h5", "-o", "wrong.h5", "--set", "integrate.shot_noise=1.5").ok()
	xicov(t, dir, "compare", "wrong.h5", "suite.h5").ok().prints("The covariances disagree")
	xicov(t, dir, "derive", "wrong.h5", "-o", "again.h5", "--set", "integrate.shot_noise=suite.h5").ok()
	checkSameCovariance(t, dir, "again.h5", "fitted.h5", 1e-12)
	xicov(t, dir, "derive", "fitted.h5", "-o", "x.h5", "--set", "integrate.shot_noise=jackknife").exits(2, "holds no jackknife")

	// One catalogue and its randoms are enough. With 40 regions and 6 bins the rescaling scatters by 5%.
	mpirun(t, dir, 2, onRunFile("integrate", "integrate.shot_noise=jackknife", "output=alone.h5")...).ok().prints("fitted to jackknife")
	if alone := openResult(t, dir, "alone.h5").Float("covariance/shot_noise"); math.Abs(alone-fitted) > 0.2 {
		t.Errorf("the jackknife gives a rescaling of %g, and the mocks %g", alone, fitted)
	}
	xicov(t, dir, "derive", "alone.h5", "-o", "again.h5").ok()
	checkSameCovariance(t, dir, "again.h5", "alone.h5", 1e-12)
	xicov(t, dir, "report", "alone.h5", "-o", "alone.html").ok()

	other := "bins.s={min=30,max=90,count=6}"
	xicov(t, dir, onRunFile("integrate", other, "integrate.shot_noise=suite.h5")...).exits(2, "different bins", "s edge 0 is 20")
}

func TestIntegrateOfPoissonPointsInABox(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	writeFile(t, dir, "zero.txt", "0 0\n100 0\n")
	writeFile(t, dir, "run.toml", `[geometry]
box = 300
[mock]
kind = "poisson"
path = "m{id}.h5"
points = 3000
[data]
path = "m0.h5"
weight = "2"
[bins]
s = [10, 20, 40]
mu = 200
signed = true
[integrate]
xi = "zero.txt"
xi_max = 100
shot_noise = 1.5
`)
	xicov(t, dir, "mock", "run.toml").ok()
	xicov(t, dir, onRunFile("integrate")...).ok()
	got, cubes := openResult(t, dir, "run.integrate.h5").Matrix("covariance/matrix"), []float64{1e3, 8e3, 64e3}
	for i := range 6 {
		pairs := 3000 * 3000 / 2 * 4 * math.Pi / 3 * (cubes[i%2+1] - cubes[i%2]) / 27e6
		// Bins of mu, 0.01 wide, lower the hexadecapole's variance by 8e-4.
		if want := 1.5 * 1.5 * float64(4*(i/2)+1) / pairs; math.Abs(got.At(i, i)/want-1) > 1e-3 || math.Abs(got.At(i, (i+2)%6)) > 1e-3*want {
			t.Errorf("entry %d has the variance %g, want %g", i, got.At(i, i), want)
		}
	}
	xicov(t, dir, "derive", "run.integrate.h5", "-o", "derived.h5", "--set", "integrate.shot_noise=1").ok()
	for _, name := range []string{"run.integrate.h5", "derived.h5"} {
		agreeWithin(t, "edges0 of "+name, openResult(t, dir, name).Floats("edges0"), []float64{10, 20, 40}, 0, 0)
	}
	xicov(t, dir, "export", "derived.h5", "--format", "pycorr").exits(2, "pycorr")
	xicov(t, dir, onRunFile("integrate", "integrate.xi_max=160")...).exits(2, "box is too small", "160", "150")
	averaged := []string{"statistic.kind=wedges", "statistic.average_mu=true"}
	xicov(t, dir, withSettings(onRunFile("integrate", "bins.signed=false"), averaged...)...).exits(2, "remove statistic.average_mu")
	xicov(t, dir, withSettings([]string{"derive", "run.integrate.h5", "-o", "x.h5"}, averaged...)...).exits(2, "statistic.")
}

func TestIntegrateStopsAndContinues(t *testing.T) {
	t.Parallel()
	dir := slabOfMocks(t)
	run := func(output string, settings ...string) []string {
		return onRunFile("integrate", append(settings, "output="+output)...)
	}
	xicov(t, dir, run("whole.h5", "integrate.batches=44")...).ok()

	endless := command(t, dir, 2, run("parts.h5", "integrate.tolerance=1e-5")...)
	endless.Stderr = &signalAtPhrase{endless, "32 batches"}
	endless.finish(t).exits(75, "run the same command again")
	xicov(t, dir, run("parts.h5", "integrate.tolerance=1e-5", "integrate.max_seconds=0.01")...).exits(0, "resumed", "max_seconds is up", "short of the tolerance")
	mpirun(t, dir, 3, run("parts.h5", "integrate.batches=36")...).ok()
	mpirun(t, dir, 3, run("parts.h5", "integrate.batches=44")...).ok()
	checkSameCovariance(t, dir, "parts.h5", "whole.h5", 1e-9)

	loose := openResult(t, dir, "whole.h5").Float("covariance@r_inv_typical")
	xicov(t, dir, run("whole.h5", fmt.Sprint("integrate.tolerance=", 0.8*loose))...).exits(0, "resumed 44 batches")
	if tight := openResult(t, dir, "whole.h5").Float("covariance@r_inv_halves"); tight >= 0.8*loose {
		t.Errorf("R_inv went from %g to %g", loose, tight)
	}
	if changed := xicov(t, dir, run("whole.h5", "integrate.batches=32", "seed=2")...).ok(); strings.Contains(changed.stderr, "resumed") {
		t.Errorf("another seed took up the old sums: %s", changed)
	}
}

// signalAtPhrase is a standard error that stops its process once the phrase has come.
type signalAtPhrase struct {
	*process
	phrase string
}

func (s *signalAtPhrase) Write(text []byte) (int, error) {
	if s.stderr.Write(text); s.phrase != "" && strings.Contains(s.stderr.String(), s.phrase) {
		s.phrase = ""
		return len(text), s.Process.Signal(syscall.SIGUSR1)
	}
	return len(text), nil
}

func TestIntegrateOfTwoTracersAndShiftedRandoms(t *testing.T) {
	t.Parallel()
	dir := slabOfMocks(t, "mock.count=2", `mock.randoms=["r.h5","r2.h5"]`)
	two := []string{"data2.path=m1.h5", "randoms2.path=r2.h5", "integrate.batches=32"}
	xicov(t, dir, onRunFile("xi", append(two, "bins.s={min=0,max=100,count=20}", "bins.mu=10", "output=xi.h5")...)...).ok()
	xicov(t, dir, onRunFile("integrate", append(two, "integrate.xi=xi.h5", "integrate.shot_noise2=2", "output=two.h5")...)...).ok()
	joint := openResult(t, dir, "two.h5")
	c, c2 := joint.Matrix("covariance/matrix"), joint.Matrix("covariance/c2")
	if cross := 2 * c2.At(6, 6) / math.Sqrt(c2.At(0, 0)*c2.At(12, 12)); math.Abs(cross-1) > 0.2 || c.At(12, 12) < 4*c2.At(12, 12) || len(joint.Ints("statistic/tracers")) != 18 {
		t.Errorf("the cross-correlation's shot noise is %g of half the autos', and the second variance %g", cross, c.At(12, 12))
	}
	xicov(t, dir, onRunFile("integrate", append(two, "integrate.xi=xi.txt")...)...).exits(2, "integrate.xi12", "missing")

	// Shifted randoms that are the randoms themselves change nothing.
	xicov(t, dir, onRunFile("integrate", "integrate.batches=32", "randoms.split=1", "output=plain.h5")...).ok()
	xicov(t, dir, onRunFile("integrate", "integrate.batches=32", "randoms.split=1", "shifted.path=r.h5", "output=shifted.h5")...).ok()
	checkSameCovariance(t, dir, "shifted.h5", "plain.h5", 1e-9)
}

func TestIntegrateRefusesBadInput(t *testing.T) {
	t.Parallel()
	dir := slabOfMocks(t)
	writeFile(t, dir, "unsorted.txt", "1 1\n50 0.1\n40 0.2\n100 0\n")
	writeFile(t, dir, "nan.txt", "1 1\n50 nan\n100 0\n")
	writeFile(t, dir, "short.txt", "1 1\n50 0.1\n90 0\n")
	for setting, phrases := range map[string][]string{
		"integrate.xi=unsorted.txt":    {"unsorted.txt", "40"},
		"integrate.xi=nan.txt":         {"nan.txt", "NaN"},
		"integrate.xi=short.txt":       {"short.txt", "90, short of xi_max = 100"},
		"bins.s=[20,700,800]":          {"s = 700 to 800 has no random pairs"},
		"integrate.shot_noise=0":       {"positive number"},
		"integrate.shot_noise=jacknif": {"jacknif", `"jackknife"`},
		"pairs.min_theta=1":            {"remove [pairs]"},
	} {
		xicov(t, dir, onRunFile("integrate", "integrate.xi=xi.txt", setting)...).exits(2, phrases...)
	}
	mpirun(t, dir, 2, onRunFile("integrate", "integrate.xi=short.txt")...).exits(2, "short of xi_max")

	// No field has this correlation function, so its covariance has negative variances.
	writeFile(t, dir, "invalid.txt", "0 0\n15 0\n18 -30\n22 -30\n30 -30\n35 0\n100 0\n")
	xicov(t, dir, onRunFile("integrate", "integrate.xi=invalid.txt", "data.select=x<8", "randoms.select=x>0", "integrate.batches=64")...).
		exits(0, "not positive definite", "sums are kept")
	if kept := openResult(t, dir, "run.integrate.h5"); kept.Has("covariance/precision") || mat.Norm(kept.Matrix("covariance/c4"), 2) == 0 {
		t.Error("an indefinite matrix must keep its terms, and have no precision")
	}
	xicov(t, dir, onRunFile("check", "integrate.xi=short.txt")...).exits(2, "short of xi_max")
	xicov(t, dir, onRunFile("check", "integrate.xi=xi.txt")...).ok().prints("the sums take")
}
