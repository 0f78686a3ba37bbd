package e2e

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"xicov/io/result"
)

// runAnalytic runs dir/run.toml with some settings into NAME.h5, and opens that.
func runAnalytic(t *testing.T, dir string, ranks int, name string, settings ...string) *result.File {
	t.Helper()
	mpirun(t, dir, ranks, analyticArgs(append(settings, "output="+name+".h5")...)...).ok()
	return openResult(t, dir, name+".h5")
}

func analyticArgs(settings ...string) []string {
	args := []string{"analytic", "run.toml", "--threads", "1"}
	for _, setting := range settings {
		args = append(args, "--set", setting)
	}
	return args
}

// covariancesAgree tests the largest |got_ij - want_ij| / sqrt(want_ii want_jj).
func covariancesAgree(t *testing.T, what string, got, want mat.Matrix, tolerance float64) {
	t.Helper()
	n, _ := want.Dims()
	if rows, _ := got.Dims(); rows != n {
		t.Fatalf("%s: %d entries, want %d", what, rows, n)
	}
	worst := 0.0
	for i := range n {
		for j := range n {
			worst = max(worst, math.Abs(got.At(i, j)-want.At(i, j))/math.Sqrt(want.At(i, i)*want.At(j, j)))
		}
	}
	if t.Logf("%s: %.2g", what, worst); !(worst <= tolerance) {
		t.Errorf("%s: differs by %.2g, want at most %g", what, worst, tolerance)
	}
}

// gaussianModel writes xi = 0.5 exp(-r^2 / 2 sigma^2) as xi.txt and its transform as power.txt.
func gaussianModel(t *testing.T, dir string) {
	const amplitude, sigma = 0.5, 10.0
	var xi, power strings.Builder
	for i := range 400 {
		r, k := float64(i)/4, float64(i)/400
		fmt.Fprintln(&xi, r, amplitude*math.Exp(-r*r/(2*sigma*sigma)))
		fmt.Fprintln(&power, k, amplitude*math.Pow(2*math.Pi*sigma*sigma, 1.5)*math.Exp(-k*k*sigma*sigma/2))
	}
	writeFile(t, dir, "xi.txt", xi.String())
	writeFile(t, dir, "power.txt", power.String())
}

// The tolerances are those of the reference's README.
func TestAnalyticReference(t *testing.T) {
	dir, path := t.TempDir(), reference(t, "window", "gaussian_window.h5")
	writeFile(t, dir, "run.toml", fmt.Sprintf("[statistic]\ns = {min = 0, max = 200, count = 20}\n[analytic]\nk = {min = 0, max = 0.2, count = 40}\npower = %q\nwindow = %q\n",
		reference(t, "window", "power.txt"), path))
	want, err := result.OpenBare(path)
	if err != nil {
		t.Fatal(err)
	}
	defer want.Close()
	for _, of := range []string{"pk", "xi"} {
		got, poles := runAnalytic(t, dir, 0, of, "analytic.of="+of), want.Matrix("cov_"+of)
		covariancesAgree(t, of, got.Covariance().Matrix, poles, 2e-4)
		sum := got.Matrix("covariance/signal")
		sum.Add(sum, got.Matrix("covariance/mixed"))
		sum.Add(sum, got.Matrix("covariance/shot"))
		covariancesAgree(t, "the parts of "+of, sum, got.Covariance().Matrix, 1e-12)

		var upper, lower, joint mat.Dense
		cross := want.Matrix("cov_" + of + "_perp_" + of)
		upper.Augment(poles, cross.T())
		lower.Augment(cross, want.Matrix("cov_"+of+"_perp"))
		joint.Stack(&upper, &lower)
		covariancesAgree(t, "joint "+of, runAnalytic(t, dir, 0, "joint", "analytic.of="+of, "analytic.projected=joint").Covariance().Matrix, &joint, 1e-3)
		covariancesAgree(t, "projected "+of, runAnalytic(t, dir, 0, "alone", "analytic.of="+of, "analytic.projected=alone").Covariance().Matrix, want.Matrix("cov_"+of+"_perp"), 1e-3)
	}
}

const analyticWedge = `[cosmology]
omega_m = 0.31
[mock]
kind = "poisson"
path = "data.h5"
randoms = ["randoms.h5"]
random_ratio = 3
points = 10000
ra = [0, 20]
dec = [0, 20]
z = [0.5, 0.7]
nz = "nz.txt"
fkp = 1e4
[data]
path = "data.h5"
sky = ["RA", "DEC", "Z"]
weight = "WEIGHT_FKP"
[randoms]
path = "randoms.h5"
weight = "WEIGHT_FKP"
[statistic]
s = { min = 20, max = 80, count = 3 }
[analytic]
power = "power.txt"
`

func TestAnalyticCountsAndSavesTheWindow(t *testing.T) {
	dir := t.TempDir()
	gaussianModel(t, dir)
	writeFile(t, dir, "run.toml", analyticWedge)
	writeFile(t, dir, "nz.txt", "0.5 3\n0.6 2\n0.7 1\n")
	xicov(t, dir, "mock", "run.toml").ok()
	xicov(t, dir, "check", "run.toml").ok()
	alone := runAnalytic(t, dir, 0, "alone").Covariance()
	if alone.Ratio < 2.999 || alone.Ratio > 3.001 {
		t.Errorf("the ratio is %g, want the catalogues' 3", alone.Ratio)
	}
	for _, c := range []struct {
		name, setting string
		ranks         int
		tolerance     float64
	}{
		{"ranks", "seed=1", 3, 1e-8},
		{"saved", "analytic.window=alone.window.h5", 0, 0},
		{"stored", "analytic.window=alone.h5", 2, 0},
		{"column", "randoms.nbar=NBAR", 0, 0.03}, // 30,000 randoms fix W0 to about 1%
	} {
		covariancesAgree(t, c.name, runAnalytic(t, dir, c.ranks, c.name, c.setting).Covariance().Matrix, alone.Matrix, c.tolerance)
	}
	xicov(t, dir, analyticArgs("output=units.h5", "randoms.nbar=3 * NBAR")...).exits(0, "warning", "as dense as nbar says")
	covariancesAgree(t, "rescaled nbar", openResult(t, dir, "units.h5").Covariance().Matrix, alone.Matrix, 0.03)

	shot := openResult(t, dir, "alone.h5").Matrix("covariance/shot")
	shot.Scale(9.0/16, shot)
	covariancesAgree(t, "shot noise of endless randoms", runAnalytic(t, dir, 0, "inf", "analytic.window=alone.h5", "covariance.ratio=inf").Matrix("covariance/shot"), shot, 1e-10)

	// Two equal caps halve the covariance.
	half := mat.DenseCopyOf(alone.Matrix)
	half.Scale(0.5, half)
	caps := runAnalytic(t, dir, 0, "caps", `geometry.caps=["", "./"]`, "data.path={cap}data.h5", "randoms.path={cap}randoms.h5")
	covariancesAgree(t, "caps", caps.Covariance().Matrix, half, 1e-6)

	xicov(t, dir, analyticArgs("output=late.h5", "statistic.s={min=20, max=1000, count=4}")...).exits(2, "no random pairs")
	runAnalytic(t, dir, 0, "rescued", "analytic.window=late.window.h5")
}

func TestAnalyticResultsAreOrdinary(t *testing.T) {
	const box = "[geometry]\nbox = 1000\n[analytic]\nnbar = [3e-4]\npower = \"power.txt\"\n"
	const k, s = "k = {min = 0.02, max = 0.1, count = 2}\n", "[statistic]\ns = {min = 10, max = 50, count = 2}\n"
	const sky = "[randoms]\npath = \"../randoms.h5\"\nsky = [\"RA\", \"DEC\"]\n[analytic]\ngalaxies = [1e5]\nbias = [2]\nradial = \"../radial.txt\"\n"
	root := t.TempDir()
	writeFile(t, root, "run.toml", analyticWedge)
	writeFile(t, root, "nz.txt", "0.5 3\n0.6 2\n0.7 1\n")
	writeFile(t, root, "radial.txt", "1000 0\n1200 1\n1400 1\n1600 0\n")
	xicov(t, root, "mock", "run.toml").ok()
	for name, c := range map[string]struct {
		run, heading string
		ells         []int
	}{
		"pk":        {box + k, "P4", []int{0, 0, 2, 2, 4, 4}},
		"pk-wedges": {box + k + "wedges = 2", "P(0.5<mu<1)", []int{0, 0, 1, 1}},
		"xi-wedges": {box + s + `kind = "wedges"`, "xi(0.5<mu<1)", []int{0, 0, 1, 1}},
		"xi-grid":   {box + s + "kind = \"xi\"\nmu = 2", "xi(0.5<mu<1)", []int{0, 1, 0, 1}},
		"joint":     {box + "projected = \"joint\"\n" + s + "ells = [0]", "xi_perp", []int{0, 0, -1, -1}},
		"projected": {box + "projected = \"alone\"\n" + s, "rp", []int{0, 0}},
		"two":       {"[geometry]\nbox = 1000\n[analytic]\nnbar = [3e-4, 1e-4]\nbias = [1, 2]\nells = [0]\n" + k, "tracers 1 x 2", make([]int, 6)},
		"cl":        {sky + "ell = [50, 100, 200]", "C[sr]", []int{0, 0}},
		"theta":     {sky + "[bins]\ntheta = [0.5, 1, 2]", "theta[deg]", []int{0, 0}},
	} {
		t.Run(name, func(t *testing.T) {
			dir := filepath.Join(root, name)
			gaussianModel(t, dir)
			writeFile(t, dir, "run.toml", c.run)
			file := runAnalytic(t, dir, 0, "out")
			if got := file.Statistic().Ell; !slices.Equal(got, c.ells) || file.Covariance().Precision == nil {
				t.Errorf("ell = %v, want %v and a precision matrix; %s", got, c.ells, file.Covariance().Correction)
			}
			xicov(t, dir, "show", "out.h5").ok().prints(c.heading)
			xicov(t, dir, "compare", "out.h5", "out.h5").ok()
			xicov(t, dir, "report", "out.h5").ok()
			xicov(t, dir, "export", "out.h5").ok()
		})
	}
}

type analyticMeasure struct{ Value, Mean, Scatter float64 }

func compareAnalytic(t *testing.T, dir, model, other string) (rInv, chi2 analyticMeasure) {
	t.Helper()
	var report struct {
		Bins struct {
			RInv analyticMeasure `json:"r_inv"`
			Chi2 analyticMeasure `json:"chi2_red"`
		}
	}
	if err := json.Unmarshal([]byte(xicov(t, dir, "compare", model, other, "--json").ok().stdout), &report); err != nil {
		t.Fatal(err)
	}
	t.Logf("%s against %s: %+v", other, model, report.Bins)
	return report.Bins.RInv, report.Bins.Chi2
}

func TestAnalyticAgreesWithIntegrate(t *testing.T) {
	dir := t.TempDir()
	gaussianModel(t, dir)
	writeFile(t, dir, "run.toml", `[geometry]
los = "z"
[mock]
kind = "poisson"
path = "data.h5"
randoms = ["randoms.h5"]
random_ratio = 2
slab = [800, 800, 500]
density = 2e-4
[data]
path = "data.h5"
position = ["x", "y", "z"]
[randoms]
path = "randoms.h5"
nbar = "2e-4"
[statistic]
s = { min = 30, max = 90, count = 3 }
ells = [0, 2]
[covariance]
ratio = inf
[integrate]
xi = "xi.txt"
xi_max = 60
tolerance = 0.02
[analytic]
power = "power.txt"
`)
	xicov(t, dir, "mock", "run.toml").ok()
	xicov(t, dir, "integrate", "run.toml", "--set", "output=integrate.h5").ok()
	runAnalytic(t, dir, 0, "analytic")
	runAnalytic(t, dir, 0, "diagonal", "analytic.window=analytic.h5", "analytic.diagonal=true")
	// The clustering's range over the slab's size is about 3%, and so is what the approximation costs.
	if rInv, _ := compareAnalytic(t, dir, "integrate.h5", "analytic.h5"); rInv.Value > 0.05 {
		t.Errorf("R_inv = %g", rInv.Value)
	}
	if rInv, _ := compareAnalytic(t, dir, "integrate.h5", "diagonal.h5"); rInv.Value < 0.07 {
		t.Errorf("R_inv = %g without the window, so the test cannot tell", rInv.Value)
	}
}

// Cells of 20 Mpc/h multiply the spectrum by about exp(-(20 k)^2 / 12).
func TestAnalyticAgreesWithMocks(t *testing.T) {
	dir := t.TempDir()
	var drawn, smoothed strings.Builder
	for i := 1; i <= 500; i++ {
		k := float64(i) / 1000
		power := 6000 * math.Exp(-k*k*200)
		fmt.Fprintln(&drawn, k, power)
		fmt.Fprintln(&smoothed, k, power*math.Exp(-k*k*400/12))
	}
	writeFile(t, dir, "drawn.txt", drawn.String())
	writeFile(t, dir, "power.txt", smoothed.String())
	writeFile(t, dir, "run.toml", `output = "suite.h5"
[geometry]
los = "z"
[mock]
path = "mocks/{id}.h5"
count = 300
slab = [320, 320, 320]
density = 2e-4
power = "drawn.txt"
cell = 20
padding = 80
[data]
path = "mocks/{id}.h5"
position = ["x", "y", "z"]
[randoms]
uniform = [320, 320, 320]
[bins]
s = { min = 20, max = 80, count = 3 }
mu = 10
[statistic]
ells = [0, 2]
[covariance]
ratio = inf
[analytic]
power = "power.txt"
galaxies = [6554]
`)
	xicov(t, dir, "mock", "run.toml").ok()
	xicov(t, dir, "suite", "run.toml").ok()
	runAnalytic(t, dir, 0, "analytic")
	rInv, chi2 := compareAnalytic(t, dir, "analytic.h5", "suite.h5")
	if math.Abs(chi2.Value-1) > 4*chi2.Scatter || rInv.Value > rInv.Mean+4*rInv.Scatter {
		t.Errorf("R_inv %+v, reduced chi^2 %+v", rInv, chi2)
	}

	// With every mode kept, the connected part makes up all that a model of too little noise lacks.
	suite := openResult(t, dir, "suite.h5")
	low := []string{"geometry.box=320", "analytic.galaxies=[1e6]", "analytic.power=faint.txt", "analytic.rank=6"}
	writeFile(t, dir, "faint.txt", "0 1\n1 0\n2 0\n3 0\n")
	covariancesAgree(t, "suite", runAnalytic(t, dir, 0, "fitted", append(low, "analytic.mocks=suite.h5")...).Covariance().Matrix, suite.Covariance().Matrix, 1e-9)
	var table strings.Builder
	for row := range slices.Chunk(suite.Floats("mocks/statistic"), 6) {
		fmt.Fprintln(&table, strings.Trim(fmt.Sprint(row), "[]"))
	}
	writeFile(t, dir, "vectors.txt", table.String())
	fitted := runAnalytic(t, dir, 0, "table", append(low, "analytic.mocks=vectors.txt", "analytic.rank=1")...)
	var parts mat.SVD
	if parts.Factorize(fitted.Matrix("covariance/connected"), mat.SVDNone); parts.Rank(1e-10) != 1 || fitted.Int("covariance@connected_mocks") != 300 {
		t.Errorf("the connected part has the singular values %v", parts.Values(nil))
	}
	xicov(t, dir, analyticArgs("output=bad.h5", "analytic.mocks=suite.h5", "statistic.ells=[0]")...).exits(2, "another statistic")
	xicov(t, dir, analyticArgs("analytic.mocks=suite.h5")...).exits(2, "would replace")
}

func TestAnalyticBadInput(t *testing.T) {
	dir := t.TempDir()
	gaussianModel(t, dir)
	writeFile(t, dir, "run.toml", "[geometry]\nbox = 1000\n[analytic]\nnbar = [3e-4]\npower = \"power.txt\"\nk = {min = 0, max = 0.2, count = 10}\n")
	writeFile(t, dir, "unsorted.txt", "0 1\n0.2 1\n0.1 1\n0.3 1\n")
	writeFile(t, dir, "nan.txt", "0 1\n0.1 nan\n0.2 1\n0.3 1\n")
	writeFile(t, dir, "late.txt", "0.1 1\n0.2 1\n0.3 1\n0.4 1\n")
	if err := result.WriteBare(filepath.Join(dir, "short.h5"), func(w *result.Writer) error {
		for _, name := range []string{"q_w", "q_x", "q_s", "q_rr"} {
			w.Floats(name, []float64{1, 0.9, 0.8, 0.7}, 1, 4)
		}
		w.Floats("window_r", []float64{0, 100, 200, 300})
		w.Floats("window_ells", []float64{0})
		for _, name := range []string{"w0", "s0", "alpha"} {
			w.Floats(name, []float64{1})
		}
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	box := runAnalytic(t, dir, 0, "box").Matrix("covariance/matrix")
	covariancesAgree(t, "the window named diagonal", runAnalytic(t, dir, 0, "named", "analytic.window=diagonal").Matrix("covariance/matrix"), box, 1e-12)
	for setting, phrase := range map[string]string{
		"analytic.power=unsorted.txt": "not sorted",
		"analytic.power=nan.txt":      "NaN",
		"analytic.power=late.txt":     "does not cover",
		"analytic.power=absent.txt":   "absent.txt",
		"analytic.k.max=2":            "does not cover the bins",
		"analytic.k.count=5000":       "wider bins",
		"analytic.window=short.h5":    "ends too soon",
		"analytic.window=box.h5":      "holds no window",
		"analytic.window=power.txt":   "not an HDF5 file",
		"analytic.mocks=power.txt":    "a row of 30",
		"analytic.growth_rate=0.7":    "needs analytic.bias",
		"analytic.wedges=5":           "singular",
	} {
		xicov(t, dir, analyticArgs(setting)...).exits(2, phrase)
	}
	averaged := analyticArgs("analytic.of=xi", "statistic.s=[20,40,60]", "statistic.kind=wedges", "statistic.average_mu=true")
	xicov(t, dir, averaged...).exits(2, "remove statistic.average_mu")
	mpirun(t, dir, 2, analyticArgs("analytic.window=short.h5")...).exits(2, "ends too soon")
}
