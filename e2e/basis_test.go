package e2e

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"xicov/io/catalog"
	"xicov/io/result"
)

const basisRun = `data = { path = "d.h5", position = ["x", "y", "z"], weight = "w" }
randoms = { path = ["r1.h5", "r2.h5"], weight = "w", split = "files" }
basis = { s = { min = 5, max = 45, count = 8 } }
`

func basisFolder(t *testing.T) string {
	dir := cubeFolder(t, 700, 700)
	data := mockColumns(t, dir, "d.h5", "x", "y", "z", "w")
	for axis, centre := range []float64{550, 50, 50} {
		for i, x := range data[axis][:250] { // a clump
			data[axis][i] = centre + (x-centre)/3
		}
	}
	if err := catalog.Write(filepath.Join(dir, "d.h5"), []string{"x", "y", "z", "w"}, data...); err != nil {
		t.Fatal(err)
	}
	writeFile(t, dir, "run.toml", basisRun)
	return dir
}

func withSettings(args []string, sets ...string) []string {
	for _, set := range sets {
		args = append(args, "--set", set)
	}
	return args
}

func agreeToLargest(t *testing.T, what string, got, want []float64, share float64) {
	t.Helper()
	agreeWithin(t, what, got, want, 0, share*floats.Norm(want, math.Inf(1)))
}

func TestTopHatBasisIsTheBinnedEstimate(t *testing.T) {
	t.Parallel()
	dir := basisFolder(t)
	writeCube(t, dir, "d2.h5", 7, 500)
	writeCube(t, dir, "s2.h5", 8, 900)
	const edges = "[5, 7.3, 20, 21, 45]"
	for name, sets := range map[string][]string{
		"split randoms": {"randoms.split_above=20"},
		"Davis-Peebles": {"statistic.estimator=davis-peebles", "covariance.method=jackknife", "jackknife.regions=6"},
		"two tracers":   {`data2={path="d2.h5", weight="w"}`, `randoms2={path="s2.h5", weight="w"}`},
	} {
		binned := openResult(t, dir, xiWith(t, dir, 0, append(sets, "basis.kind=none", "bins.s="+edges)...))
		tophat := openResult(t, dir, xiWith(t, dir, 2, append(sets, "basis.kind=tophat", "basis.s="+edges)...))
		agreeWithin(t, name, tophat.Floats("basis/amplitudes"), binned.Floats("statistic/value"), 0, 1e-10)
		if binned.Has("covariance") {
			agreeToLargest(t, name, tophat.Floats("basis/covariance"), binned.Floats("covariance/matrix"), 1e-9)
		}
	}
}

// directScript is the estimator as its paper writes it, on scipy's splines: sums over
// every pair, and in a box the integrals of appendix B. It prints the amplitudes.
const directScript = `
import os
os.environ["OPENBLAS_NUM_THREADS"] = "1"
import sys, h5py, numpy as np
from scipy.interpolate import BSpline
from scipy.spatial import cKDTree
side, order, spans, degree = float(sys.argv[1]), *map(int, sys.argv[2:5])
knots = np.r_[[5.0] * (order - 1), np.linspace(5, 45, spans + 1), [45.0] * (order - 1)]
def read(name):
    with h5py.File(name) as f:
        x = np.c_[f["x"][:], f["y"][:], f["z"][:]]
        return x % side if side else x, f["w"][:], f["y"][:] / 100
def functions(s, q1q2):
    f = BSpline.design_matrix(s, knots, order - 1).toarray()
    return np.hstack([f * (q1q2[:, None] - 0.25) ** p for p in range(degree + 1)])
def sums(a, b):
    pairs = cKDTree(a[0], boxsize=side or None).sparse_distance_matrix(cKDTree(b[0], boxsize=side or None), 45, output_type="ndarray")
    pairs = pairs[pairs["v"] >= 5]
    f, w = functions(pairs["v"], a[2][pairs["i"]] * b[2][pairs["j"]]), a[1][pairs["i"]] * b[1][pairs["j"]]
    return np.array([w @ f, *(f.T * w @ f)]), a[1].sum() * b[1].sum() - (a is b) * (a[1] ** 2).sum()
def mean(*counts):
    return sum(c[0] for c in counts) / sum(c[1] for c in counts)
d = read("d.h5")
if side:
    s = 5 + 40 * (np.arange(40000) + 0.5) / 40000
    f, w = functions(s, s), 4 * np.pi * s**2 * 1e-3 / side**3
    rr = dr = np.array([w @ f, *(f.T * w @ f)])
else:
    parts = [read("r1.h5"), read("r2.h5")]
    dr, rr = mean(*(sums(d, r) for r in parts)), mean(*(sums(r, r) for r in parts))
print(*np.linalg.solve(rr[1:], (mean(sums(d, d)) - 2 * dr + rr)[0]))
`

func TestSplineAmplitudesEqualTheDirectSum(t *testing.T) {
	t.Parallel()
	dir := basisFolder(t)
	writeFile(t, dir, "box.toml", "geometry.box = 100\ndata = { path = \"d.h5\", weight = \"w\" }\nbasis.s = { min = 5, max = 45, count = 8 }\n")
	for _, c := range []struct {
		run    string
		ranks  int
		direct []string // side, order, spans, degree
		sets   []string
	}{
		{"run", 3, []string{"0", "4", "5", "0"}, nil},
		{"run", 0, []string{"0", "2", "7", "1"}, []string{"basis.order=2", "basis.property=y / 100", "basis.pivot=0.5"}},
		{"box", 2, []string{"100", "4", "5", "0"}, nil},
	} {
		mpirun(t, dir, c.ranks, withSettings([]string{"xi", c.run + ".toml", "--set", "output=a.h5"}, c.sets...)...).ok().prints("spline 8 (s =", "the curve")
		got := openResult(t, dir, "a.h5")
		want := parseNumbers(t, strings.Fields(python(t, dir, directScript, c.direct...).finish(t).ok().stdout))
		agreeToLargest(t, fmt.Sprint(c.run, c.sets), got.Floats("basis/amplitudes"), want, 1e-5)
		got.Close()
	}
}

// writeFunctions tabulates combinations of 1, s and sin(s / 9).
func writeFunctions(t *testing.T, dir, name string, last float64, mixing ...[3]float64) {
	var table strings.Builder
	for s := 0.0; s <= last; s += 0.5 {
		fmt.Fprint(&table, s)
		for _, row := range mixing {
			fmt.Fprint(&table, " ", row[0]+row[1]*s+row[2]*math.Sin(s/9))
		}
		fmt.Fprintln(&table)
	}
	writeFile(t, dir, name, table.String())
}

func TestDerivedCurveIgnoresAMixingOfTheBasis(t *testing.T) {
	t.Parallel()
	dir := basisFolder(t)
	writeFunctions(t, dir, "plain.txt", 50, [3]float64{1, 0, 0}, [3]float64{0, 1, 0}, [3]float64{0, 0, 1})
	writeFunctions(t, dir, "mixed.txt", 50, [3]float64{2, -1, 7}, [3]float64{1e4, 3e2, 0}, [3]float64{0.1, 0, -0.3})
	plain := openResult(t, dir, xiWith(t, dir, 0, "basis.kind=table", "basis.path=plain.txt")).Basis()
	splines := xiWith(t, dir, 0)
	xicov(t, dir, "derive", splines, "-o", "mixed.h5", "--set", "basis.kind=table", "--set", "basis.path=mixed.txt").ok()
	mixed := openResult(t, dir, "mixed.h5").Basis()
	agreeToLargest(t, "xi", mixed.Curve.Xi, plain.Curve.Xi, 1e-6)
	agreeToLargest(t, "its error", mixed.Curve.Error, plain.Curve.Error, 1e-6)

	xicov(t, dir, "derive", "mixed.h5", "-o", "at.h5", "--set", "basis.curve=[5, 25]").ok()
	agreeToLargest(t, "chosen points", openResult(t, dir, "at.h5").Floats("basis/xi"), []float64{plain.Curve.Xi[0], plain.Curve.Xi[300]}, 1e-6)
	xicov(t, dir, "derive", splines, "-o", "binned.h5", "--set", "statistic.s=[5, 25, 45]").ok()
	agreeWithin(t, "bins", openResult(t, dir, "binned.h5").Floats("statistic/value"),
		openResult(t, dir, xiWith(t, dir, 0, "basis.kind=none", "bins.s=[5, 25, 45]")).Floats("statistic/value"), 0, 1e-10)
}

const basisSuite = `output = "suite.h5"
geometry.los = "z"
mock = { path = "m{id}.h5", count = 24, slab = [150, 150, 150], points = 600, growth_rate = 1, cell = 15 }
data = { path = "m{id}.h5", position = ["x", "y", "z"] }
randoms.uniform = [150, 150, 150]
basis = { order = 2, s = { min = 10, max = 40, count = 3 } }
covariance.ratio = 2
`

func TestSuiteGivesTheCovarianceOfAmplitudes(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	writeFile(t, dir, "run.toml", basisSuite)
	xicov(t, dir, "mock", "run.toml").ok()
	mpirun(t, dir, 2, "suite", "run.toml", "--set", "basis.ells=[0, 2]", "--set", "bins.mu=10").ok()
	lc := openResult(t, dir, "suite.h5")
	// With twice small_ratio, LC is the sample covariance of the mocks against both sets of randoms.
	var sample mat.SymDense
	vectors := lc.Matrix("mocks/statistic")
	stat.CovarianceMatrix(&sample, vectors, nil)
	agreeToLargest(t, "LC at M = 2", lc.Floats("covariance/matrix"), mat.DenseCopyOf(&sample).RawMatrix().Data, 1e-10)
	// A linear spline's curve at its first knot is its first amplitude.
	curve := lc.Basis().Curve
	mean, sigma := stat.MeanStdDev(mat.Col(nil, 3, vectors), nil)
	quadrupole := len(curve.X) / 2
	agreeWithin(t, "xi2 and its band at s = 10", []float64{curve.Xi[quadrupole], curve.Error[quadrupole], float64(curve.Ell[quadrupole])}, []float64{mean, sigma, 2}, 1e-10, 0)

	for _, method := range []string{"lc", "sample"} {
		run := func(output string, sets ...string) *result.File {
			xicov(t, dir, withSettings([]string{"suite", "run.toml"}, append(sets, "covariance.ratio=4", "covariance.method="+method, "output="+output)...)...).ok()
			return openResult(t, dir, output)
		}
		binned := run(method+"-bins.h5", "basis.kind=none", "bins.s=[10, 20, 30, 40]")
		run(method + ".h5")
		xicov(t, dir, "derive", method+".h5", "-o", method+"-tophat.h5", "--set", "basis.kind=tophat").ok()
		agreeToLargest(t, method, openResult(t, dir, method+"-tophat.h5").Floats("covariance/matrix"), binned.Floats("covariance/matrix"), 1e-10)
	}
}

func TestBadBasesAreRefused(t *testing.T) {
	t.Parallel()
	dir := basisFolder(t)
	writeFunctions(t, dir, "short.txt", 30, [3]float64{1, 0, 0})
	writeFunctions(t, dir, "twice.txt", 50, [3]float64{1, 1, 0}, [3]float64{0, 0, 1}, [3]float64{2, 2, 0})
	for phrase, sets := range map[string][]string{
		"covers s = 0 to 30":            {"basis.kind=table", "basis.path=short.txt"},
		"function 1, function 3 nearly": {"basis.kind=table", "basis.path=twice.txt"},
		"covers r = 0 to 30":            {"basis.kind=bao", "basis.template=short.txt"},
		"top hat 2 (s = 200 to 300)":    {"basis.kind=tophat", "basis.s=[100, 200, 300]"},
		"at least 9 functions":          {"basis.order=9"},
		"must start above 0":            {"basis.kind=bao", "basis.s={min=0, max=40}"},
		"Hamilton":                      {"statistic.estimator=hamilton"},
		"LUMINOSITY":                    {"basis.property=LUMINOSITY"},
		"x power 1":                     {"basis.property=0 * y + 2"},
		"the counted bins cover":        {"bins.s=[10, 50]"},
		"belongs to kind":               {"basis.path=short.txt"},
	} {
		xicov(t, dir, withSettings([]string{"xi", "run.toml"}, sets...)...).exits(2, phrase)
	}
	counted := xiWith(t, dir, 0)
	for setting, phrase := range map[string]string{
		"basis.property=y":                 "counted without it",
		"basis.ells=[0, 2]":                "need bins.mode",
		"basis.s={min=5, max=60, count=8}": "must be edges",
	} {
		xicov(t, dir, "derive", counted, "-o", "d2.h5", "--set", setting).exits(2, phrase)
	}
}
