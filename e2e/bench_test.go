package e2e

import (
	"encoding/json"
	"testing"

	"xicov/jobs/bench"
)

func TestEveryBenchmarkGivesFigures(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	var report bench.Report
	if err := json.Unmarshal([]byte(xicov(t, dir, "bench", "--quick", "--json", "--dir", dir).ok().stdout), &report); err != nil {
		t.Fatal(err)
	}
	positive := map[string]int{}
	for _, figure := range report.Figures {
		if figure.Value > 0 {
			positive[figure.Benchmark]++
		}
	}
	for _, b := range bench.All() {
		if positive[b.Name] == 0 {
			t.Errorf("benchmark %s gave no figures", b.Name)
		}
	}
}

func TestUnknownBenchmarkListsTheKnown(t *testing.T) {
	t.Parallel()
	xicov(t, t.TempDir(), "bench", "kernel").exits(2, "choose among kernels")
}
