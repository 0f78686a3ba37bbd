package memory

import (
	"math"
	"testing"
	"testing/fstest"
)

func TestTheLowestLimitCounts(t *testing.T) {
	const machine = "MemTotal:       16777216 kB\nMemFree: 1 kB\n"
	type texts = map[string]string
	for name, c := range map[string]struct {
		files, environment texts
		want               Limit
	}{
		"nothing known": {nil, nil, Limit{Bytes: math.Inf(1)}},
		"machine":       {texts{"proc/meminfo": machine}, texts{"SLURM_MEM_PER_NODE": "0"}, Limit{16 << 30, "the machine"}},
		"per node":      {texts{"proc/meminfo": machine}, texts{"SLURM_MEM_PER_NODE": "4096"}, Limit{4 << 30, "SLURM's --mem"}},
		"per CPU":       {nil, texts{"SLURM_MEM_PER_CPU": "512", "SLURM_CPUS_ON_NODE": "4"}, Limit{2 << 30, "SLURM's --mem-per-cpu"}},
		"overridden":    {texts{"proc/meminfo": machine}, texts{Variable: "1.5T"}, Limit{3 << 39, Variable}},
		"parent group, version 2": {texts{
			"proc/meminfo": machine, "proc/self/cgroup": "0::/job/step\n",
			"sys/fs/cgroup/job/step/memory.max": "max\n", "sys/fs/cgroup/job/memory.max": "1000000\n",
		}, nil, Limit{1e6, "the control group"}},
		"container, version 1": {texts{
			"proc/self/cgroup":                           "5:cpu:/a\n4:memory:/not/mounted/here\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "2000000\n",
		}, nil, Limit{2e6, "the control group"}},
	} {
		root := fstest.MapFS{}
		for path, text := range c.files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		if got, err := findLimit(root, func(name string) string { return c.environment[name] }); got != c.want || err != nil {
			t.Errorf("%s: got %v, %v; want %v", name, got, err, c.want)
		}
	}
}

func TestSizes(t *testing.T) {
	for text, want := range map[string]string{"500M": "500 MiB", "64g": "64 GiB", "1.5 GiB": "1.5 GiB", "1000MB": "1.0 GiB", "2048T": "2048 TiB"} {
		if bytes, err := Parse(text); err != nil || Format(bytes) != want {
			t.Errorf("%q gives %s, %v; want %s", text, Format(bytes), err, want)
		}
	}
	for _, text := range []string{"", "64", "0G", "-1G", "G", "lots"} {
		if _, err := Parse(text); err == nil {
			t.Errorf("%q is taken for a size", text)
		}
	}
}

func TestFewestRanks(t *testing.T) {
	need := Need{Shared: 1000, PerRank: 50}
	if got := need.FewestRanks(Base + 50 + 100); got != 10 {
		t.Errorf("without halos: %d ranks, want 10", got)
	}
	need.Halo = func(int) float64 { return 2 }
	if got := need.FewestRanks(Base + 50 + 100); got != 20 {
		t.Errorf("with halos: %d ranks, want 20", got)
	}
	if got := need.FewestRanks(Base + 50); got != 0 {
		t.Errorf("no room for any share: %d ranks, want 0", got)
	}
}
