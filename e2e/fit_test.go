package e2e

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"xicov/estimate"
	"xicov/io/result"
)

// The template's damping is the smoothing by the mocks' cells, cell / sqrt(3).
const fitRun = `output = "out.h5"
geometry.box = 720
mock = { path = "m{id}.h5", count = 40, density = 1e-4, bias = 2, cell = 12, alpha = 1.06, xi = "true.txt" }
data.path = "m{id}.h5"
fit.damping = 6.93
`

func TestFitOfAnLCSuiteUsesTheNoiseOfItsVectors(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	writeFile(t, dir, "run.toml", `output = "out.h5"
mock = { kind = "poisson", path = "m{id}.h5", count = 80, points = 300, slab = [200, 200, 200] }
data = { path = "m{id}.h5", position = ["x", "y", "z"] }
randoms.uniform = 200
bins.s = { min = 20, max = 80, count = 6 }
covariance = { method = "lc", ratio = 4 }
fit = { s = { min = 20, max = 80, count = 6 }, method = "binned" }
`)
	xicov(t, dir, "mock", "run.toml").ok()
	xicov(t, dir, "fit", "run.toml").ok().prints("the sample covariance of 80 mocks")
	vectors, scatter := mat.NewDense(80, 6, openResult(t, dir, "out.h5").Floats("mocks/statistic")), make([]float64, 6)
	for bin := range scatter {
		scatter[bin] = stat.StdDev(mat.Col(nil, bin, vectors), nil)
	}
	agreeWithin(t, "errors of the bins", openResult(t, dir, "out.fit.h5").Fit().Error, scatter, 1e-9, 0)
	xicov(t, dir, "fit", "run.toml", "--set", "fit.covariance=out.h5").exits(0, "the lc covariance of 80 mocks", "errors are too small")
}

func TestFitTakesTheCovarianceOfIntegrate(t *testing.T) {
	t.Parallel()
	chain, dir := initChain(t), t.TempDir()
	writeFile(t, dir, "fit.toml", "output = \"fit.h5\"\nfit = { method = \"binned\", s = { min = 20, max = 160, count = 7 } }\n")
	xicov(t, dir, "fit", "fit.toml", "--set", "fit.result="+filepath.Join(chain, "xi.h5"), "--set", "fit.covariance="+filepath.Join(chain, "integrate.h5")).
		ok().prints("the covariance of xicov integrate", "Hartlap factor 1.0000")
	agreeWithin(t, "errors of the bins", openResult(t, dir, "fit.h5").Fit().Error, openResult(t, chain, "integrate.h5").Covariance().Sigma(), 1e-12, 0)
}

func TestFit(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	writeFile(t, dir, "run.toml", fitRun)
	writeFile(t, dir, "stored.toml", "output = \"fit.h5\"\nfit = { result = \"out.h5\", damping = 6.93 }\n")
	xicov(t, dir, "mock", "run.toml").ok()
	mpirun(t, dir, 2, "fit", "run.toml").ok().prints("median alpha", "Hartlap factor")
	first := openResult(t, dir, "out.fit.h5").Fit()
	refit := func(t *testing.T, sets ...string) (result.Fit, outcome) {
		t.Helper()
		done := xicov(t, dir, withSettings([]string{"fit", "stored.toml"}, sets...)...).ok()
		file := openResult(t, dir, "fit.h5")
		defer file.Close()
		return file.Fit(), done
	}
	wantAlpha := func(t *testing.T, fit result.Fit, want float64) {
		t.Helper()
		for _, m := range fit.Methods {
			if s := estimate.SummarizeAlphas(m.Fits); s.Used < 36 || !(math.Abs(s.Median-want) < 3*s.MedianError && s.MedianError < 0.012) {
				t.Errorf("%s gives %+v, want alpha = %g", m.Name, s, want)
			}
		}
	}

	t.Run("mocks give back their alpha", func(t *testing.T) {
		wantAlpha(t, first, 1.06)
		binned := first.Methods[1]
		var chi2 []float64
		for _, d := range binned.Fits {
			chi2 = append(chi2, d.Chi2)
		}
		// Against their own covariance the mocks' mean chi^2 is the freedom times the Hartlap factor.
		if mean := stat.Mean(chi2, nil); binned.Hartlap != 23.0/39 || binned.Freedom != 10 || math.Abs(mean/binned.Hartlap-10) > 1.5 {
			t.Errorf("Hartlap factor %g, %d degrees of freedom, mean chi^2 %g", binned.Hartlap, binned.Freedom, mean)
		}
		own, _ := refit(t, "fit.template=true.txt")
		wantAlpha(t, own, 1)
	})

	t.Run("flagged fits stay out of the summary", func(t *testing.T) {
		fit, done := refit(t, "fit.alpha=[0.9, 1.06]")
		for _, m := range fit.Methods {
			s := estimate.SummarizeAlphas(m.Fits)
			done.exits(0, fmt.Sprintf("%s: %d of 40 fits are flagged", m.Name, s.Flagged), "on a bound")
			if s.Flagged < 10 || s.Used < 10 || s.Median >= 1.055 {
				t.Errorf("%s: %+v", m.Name, s)
			}
		}
		_, done = refit(t, "fit.max_steps=1", "fit.method=iteration")
		done.exits(0, "40 not converged").prints("all 40 fits are flagged")
	})

	t.Run("one catalogue takes any covariance", func(t *testing.T) {
		want := first.Methods[1].Fits[3]
		xicov(t, dir, "fit", "run.toml", "--set", "data.path=m3.h5", "--set", "output=one.h5").exits(0, "no binned fit")
		covariance := openResult(t, dir, "out.h5").Covariance().Matrix
		var text strings.Builder
		for i := range 15 * 15 {
			fmt.Fprint(&text, covariance.At(i/15, i%15), map[bool]string{true: "\n", false: " "}[i%15 == 14])
		}
		writeFile(t, dir, "covariance.txt", text.String())
		for _, sets := range [][]string{{"fit.covariance=out.h5"}, {"fit.covariance=covariance.txt", "fit.covariance_mocks=40"}} {
			fit, _ := refit(t, append(sets, "fit.result=one.h5")...)
			got := fit.Methods[1].Fits[0]
			agreeWithin(t, sets[0], []float64{got.Alpha, got.Error, got.Chi2, fit.Methods[0].Fits[0].Alpha},
				[]float64{want.Alpha, want.Error, want.Chi2, first.Methods[0].Fits[3].Alpha}, 1e-5, 0)
		}

		var power strings.Builder
		for k := 1e-3; k < 2; k *= 1.05 {
			fmt.Fprintln(&power, k, 5e6*k/(1+math.Pow(k/0.02, 2.4))*math.Exp(-k*k*50))
		}
		writeFile(t, dir, "power.txt", power.String())
		writeFile(t, dir, "model.toml", "geometry.box = 720\nanalytic = { power = \"power.txt\", of = \"xi\", nbar = 1e-4 }\nstatistic.ells = [0, 2]\n")
		var errors []float64
		for _, bins := range []string{"{min=36, max=156, count=15}", "{min=20, max=160, count=35}"} {
			xicov(t, dir, "analytic", "model.toml", "--set", "statistic.s="+bins).ok()
			fit, _ := refit(t, "fit.result=one.h5", "fit.covariance=model.analytic.h5", "fit.method=binned")
			errors = append(errors, fit.Methods[0].Fits[0].Error, fit.Error[7], fit.Methods[0].Hartlap)
		}
		agreeWithin(t, "finer bins of a model, joined", errors[3:], []float64{errors[0], errors[1], 1}, 2e-3, 0)
	})

	t.Run("a jackknife gives both errors", func(t *testing.T) {
		xicov(t, dir, withSettings([]string{"fit", "run.toml"}, "data.path=m3.h5", "output=jack.h5", "covariance.method=jackknife", "jackknife.regions=27",
			"randoms.uniform=720", "covariance.ratio=2")...).ok()
		for i, m := range openResult(t, dir, "jack.fit.h5").Fit().Methods {
			if ratio := m.Fits[0].Error / estimate.SummarizeAlphas(first.Methods[i].Fits).Deviation; !(ratio > 1.0/3 && ratio < 3) {
				t.Errorf("%s: the error is %g of the scatter of the mocks", m.Name, ratio)
			}
		}
	})

	t.Run("the report has its figures", func(t *testing.T) {
		xicov(t, dir, "report", "out.fit.h5", "-o", "fit.html").ok()
		page, _ := os.ReadFile(filepath.Join(dir, "fit.html"))
		if figures := strings.Count(string(page), "<svg"); figures != 3 {
			t.Errorf("%d figures", figures)
		}
	})

	t.Run("bad input", func(t *testing.T) {
		tooMany := []string{"fit", "stored.toml", "--set", "fit.s={min=36, max=156, count=40}"}
		xicov(t, dir, tooMany...).exits(0, "no binned fit", "at least 43 samples")
		xicov(t, dir, withSettings(tooMany, "fit.method=binned")...).exits(2, "at least 43 samples")
		writeFile(t, dir, "short.txt", "30 1\n100 0.1\n160 0\n")
		writeFile(t, dir, "rounded.txt", "1 0.33333\n0.33334 1\n")
		writeFile(t, dir, "lopsided.txt", "1 0.3\n0.4 1\n")
		for setting, phrase := range map[string]string{
			"fit.template=short.txt":            "covers r = 30 to 160",
			"fit.power=short.txt":               "covers k = 30 to 160",
			"fit.s={min=36, max=200, count=10}": "fit.s",
			"fit.s={min=36, max=156, count=5}":  "give more bins",
			"fit.covariance=short.txt":          "3 rows and 2 columns",
			"fit.covariance=rounded.txt":        "has 2 rows and columns, but fit.s has",
			"fit.covariance=lopsided.txt":       "not symmetric: row 2, column 1",
			"fit.covariance=absent.txt":         "absent.txt",
			"fit.result=m0.h5":                  "not a xicov result",
			"fit.result=out.fit.h5":             "needs the pair counts",
			"fit.alpha=[1.2, 0.8]":              "lowest and the highest",
			"fit.tracers=12":                    "one tracer",
		} {
			xicov(t, dir, "fit", "stored.toml", "--set", setting).exits(2, phrase)
		}
	})
}
