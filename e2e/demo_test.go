package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestDemo(t *testing.T) {
	dir := t.TempDir()
	mpirun(t, dir, 2, "demo", "--set", "mock.count=12").exits(0, "12 counted").prints("xi0", "xi2", "error")
	demo := openResult(t, dir, "demo/result.h5")
	// Clustered galaxies, squashed along the line of sight, at 25 Mpc/h.
	if xi := demo.Statistic().Value; !(xi[0] > 0.3 && xi[len(xi)/2] < -0.1) {
		t.Errorf("the multipoles are %v", xi)
	}
	if page, _ := os.ReadFile(filepath.Join(dir, "demo", "report.html")); !strings.Contains(string(page), "<svg") {
		t.Error("the report has no plots")
	}
	xicov(t, dir, "suite", "demo/run.toml").exits(0, "0 counted, 12 reused")
	xicov(t, dir, "demo", "--set", "mock.count=13").exits(0, "1 counted, 12 reused")
}

func TestDemoOverwritesNothingOfTheUsers(t *testing.T) {
	for _, name := range []string{"run.toml", "mocks/mock_0.h5"} {
		dir := t.TempDir()
		path := writeFile(t, dir, name, "mine")
		xicov(t, dir, "demo", ".").exits(2, "name another folder")
		if text, _ := os.ReadFile(path); string(text) != "mine" {
			t.Errorf("%s was overwritten", name)
		}
	}
}
