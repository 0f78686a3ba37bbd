package e2e

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// oddID names a mock that is left out. It must stay text wherever it is shown.
const oddID = `<img src=x onerror=alert(1)>&"'`

var chainOnce sync.Once

// initChain runs the run files of `xicov init` in turn, on tiny mocks, and returns the folder
// of their results. Tests share it, and must not change it.
func initChain(t *testing.T) string {
	t.Helper()
	dir := filepath.Join(scratch, "init")
	run := func(job string, settings ...string) outcome {
		writeFile(t, dir, job+".toml", xicov(t, scratch, "init", job).ok().stdout)
		args := []string{job, job + ".toml"}
		for _, setting := range settings {
			args = append(args, "--set", setting)
		}
		return xicov(t, dir, args...)
	}
	chainOnce.Do(func() {
		run("mock", "mock.count=16", "mock.density=6e-6", "mock.cell=30", "mock.random_ratio=6").ok()
		writeFile(t, dir, "mocks/mock_"+oddID+".h5", "")
		run("suite", "bins.s.count=16", "bins.mu=2", "statistic.ells=[0, 2]").exits(3)
		run("xi", "bins.s.count=16", "bins.mu=4", "covariance.method=jackknife", "jackknife.regions=3").ok()
		run("xi", "output=out/basis.h5", "basis.s={ min = 20, max = 160, count = 5 }", "basis.fine_bins=140", "bins.mode=s").ok()
		run("analytic").ok()
		run("integrate", "integrate.tolerance=0.3").ok()
		run("fit", "fit.method=iteration").ok()
	})
	return filepath.Join(dir, "out")
}

func resultKinds() []string { return []string{"xi", "suite", "basis", "analytic", "integrate", "fit"} }

// The files in testdata/format1 were written by version 1.0.0, and must never be rewritten.
func TestEveryResultIsShownExportedAndReported(t *testing.T) {
	for name, folder := range map[string]string{"fresh": initChain(t), "format1": "testdata/format1"} {
		for _, kind := range resultKinds() {
			t.Run(name+"/"+kind, func(t *testing.T) {
				dir := t.TempDir()
				writeFile(t, dir, "r.h5", readText(t, folder, kind+".h5"))
				table := xicov(t, dir, "show", "r.h5").ok().prints("# made by:").stdout
				writeFile(t, dir, "table.txt", table)
				writeFile(t, dir, "all.json", xicov(t, dir, "show", "--json", "r.h5").ok().stdout)
				xicov(t, dir, "export", "r.h5").ok().prints("r.export/")
				xicov(t, dir, "report", "r.h5").ok()
				if page := readText(t, dir, "r.html"); !strings.Contains(page, "<svg") || strings.Contains(page, "NaN,") {
					t.Error("the report has no figure, or a broken one")
				}
				python(t, dir, readText(t, "testdata/read_result.py")).finish(t).ok()
			})
		}
	}
}

func TestFormat1IsStillReadRightly(t *testing.T) {
	dir := t.TempDir()
	writeFile(t, dir, "old.h5", readText(t, "testdata/format1/suite.h5"))
	xicov(t, dir, "derive", "old.h5", "-o", "new.h5", "--set", "covariance.ratio=50").ok()
	old, derived := openResult(t, dir, "old.h5"), openResult(t, dir, "new.h5")
	for _, path := range []string{"statistic/value", "covariance/matrix", "mocks/statistic"} {
		if !floats.EqualApprox(old.Floats(path), derived.Floats(path), 1e-12) {
			t.Errorf("the stored counts no longer give the stored %s", path)
		}
	}
}

func TestStoredRunRepeatsTheJob(t *testing.T) {
	first, elsewhere := openResult(t, initChain(t), "xi.h5"), t.TempDir()
	writeFile(t, elsewhere, "again.toml", first.Run)
	mpirun(t, elsewhere, 2, "xi", "again.toml", "--set", "output=again.h5").ok()
	again := openResult(t, elsewhere, "again.h5")
	if !slices.Equal(first.Int64s("counts/RR/npairs"), again.Int64s("counts/RR/npairs")) ||
		!floats.EqualApprox(first.Floats("covariance/matrix"), again.Floats("covariance/matrix"), 1e-10) || again.Ranks != 2 {
		t.Error("the stored run file gives another result")
	}
}

func TestShowUnderMPIPrintsOnce(t *testing.T) {
	dir := "testdata/format1"
	if alone, three := xicov(t, dir, "show", "suite.h5").ok(), mpirun(t, dir, 3, "show", "suite.h5").ok(); alone.stdout != three.stdout {
		t.Errorf("alone:\n%s\nunder mpirun:\n%s", alone.stdout, three.stdout)
	}
	var shown struct {
		Format int
		Mocks  struct {
			LeftOut struct{ ID []string } `json:"left_out"`
		}
	}
	err := json.Unmarshal([]byte(mpirun(t, dir, 2, "show", "--json", "suite.h5").ok().stdout), &shown)
	if err != nil || shown.Format != 1 || !slices.Equal(shown.Mocks.LeftOut.ID, []string{oddID}) {
		t.Errorf("got %+v, %v", shown, err)
	}
}

func TestBadResultsAndFlags(t *testing.T) {
	dir, whole := t.TempDir(), readText(t, "testdata/format1/xi.h5")
	writeFile(t, dir, "good.h5", whole)
	writeFile(t, dir, "cut.h5", whole[:len(whole)/2])
	writeFile(t, dir, "model.h5", readText(t, "testdata/format1/analytic.h5"))
	writeFile(t, dir, "run.toml", "seed = 1")
	for line, phrase := range map[string]string{
		"show cut.h5":                     "truncated",
		"export run.toml":                 "not a xicov result",
		"report absent.h5":                "no such file",
		"report good.h5 -o good.h5":       "the result itself",
		"report good.h5 -o run.toml/page": "cannot write",
		"export good.h5 -f fits":          "the formats are",
		"export good.h5 -o cov.txt":       "name a folder",
		"export model.h5 -f pycorr":       "lacks",
		"show good.h5 --set seed=2":       "derive",
		"show":                            "--help",
		"shwo good.h5":                    "show",
		"init survey":                     "suite, xi",
		"xi run.toml --threads 0":         "--threads",
	} {
		xicov(t, dir, strings.Fields(line)...).exits(2, phrase)
	}
	if got := mpirun(t, dir, 3, "show", "cut.h5").exits(2); strings.Count(got.stderr, "truncated") != 1 {
		t.Errorf("want one message from %s", got)
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 4 || readText(t, dir, "good.h5") != whole {
		t.Errorf("refused commands left %v", entries)
	}
}

func TestVersionAndCompletion(t *testing.T) {
	p := command(t, ".", 0, "--version")
	p.Env = append(p.Env, "XICOV_KERNEL=go")
	p.finish(t).ok().prints("commit", "MPI:", "HDF5:   1.", "kernel: go")
	script := writeFile(t, t.TempDir(), "xicov.bash", xicov(t, ".", "completion", "bash").ok().stdout)
	program(t, ".", "bash", "-n", script).finish(t).ok()
	xicov(t, ".", "__complete", "suite", "run.toml", "--set", "covariance.me").ok().prints("covariance.method=")
}
