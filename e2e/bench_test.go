package e2e

import (
	"encoding/json"
	"testing"

	"xicov/jobs"
)

func TestEveryBenchmarkGivesFigures(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	var report struct {
		Figures []struct {
			Benchmark string
			Value     float64
		}
	}
	if err := json.Unmarshal([]byte(xicov(t, dir, "bench", "--quick", "--json", "--dir", dir).ok().stdout), &report); err != nil {
		t.Fatal(err)
	}
	positive := map[string]int{}
	for _, figure := range report.Figures {
		if figure.Value > 0 {
			positive[figure.Benchmark]++
		}
	}
	for name := range jobs.Benchmarks() {
		if positive[name] == 0 {
			t.Errorf("benchmark %s gave no figures", name)
		}
	}
}

func TestUnknownBenchmarkListsTheKnown(t *testing.T) {
	t.Parallel()
	xicov(t, t.TempDir(), "bench", "kernel").exits(2, "choose among kernels")
}
