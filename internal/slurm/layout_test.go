package slurm

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"xicov/internal/memory"
)

func TestLayoutsOfTypicalJobs(t *testing.T) {
	const gib, hour = 1 << 30, 3600
	node := Partition{Nodes: 100, CPUs: 128, Bytes: 256 * gib, MaxTime: 6 * time.Hour}
	for name, c := range map[string]struct {
		work               Work
		nodes, tasks, cpus int
	}{
		"a moment":         {Work{CoreSeconds: 5, Threads: 4}, 1, 1, 1},
		"a suite":          {Work{CoreSeconds: 500 * hour, Threads: 1, Grouped: true}, 4, 128, 1},
		"a huge count":     {Work{CoreSeconds: 1e6 * hour, Threads: 4}, 16, 32, 4},
		"large and quick":  {Work{CoreSeconds: hour, Threads: 4, Memory: memory.Need{Shared: 500 * gib}}, 3, 32, 4},
		"copies on a rank": {Work{CoreSeconds: 100 * hour, Threads: 4, Memory: memory.Need{PerRank: 40 * gib}}, 1, 4, 32},
	} {
		l, err := Layout{}.Fit(c.work, node)
		if err != nil || l.Nodes != c.nodes || l.TasksPerNode != c.tasks || l.CPUsPerTask != c.cpus || l.Time > node.MaxTime {
			t.Errorf("%s: got %+v, %v", name, l, err)
		}
	}
}

func TestALayoutFitsItsNodesAndKeepsWhatWasGiven(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		upTo := func(name string, most int) int { return rapid.IntRange(0, most).Draw(t, name) }
		p := Partition{Nodes: upTo("nodes", 20), CPUs: 1 + upTo("CPUs", 127), Bytes: float64(1+upTo("GiB", 64)) * (1 << 30)}
		w := Work{CoreSeconds: float64(upTo("seconds", 1e7)), Threads: 4, Memory: memory.Need{Shared: float64(upTo("need", 1<<37))}}
		given := Layout{Nodes: upTo("given nodes", 3), TasksPerNode: upTo("given tasks", 3), CPUsPerTask: upTo("given CPUs", 3)}
		l, err := given.Fit(w, p)
		if err != nil {
			return
		}
		kept := func(given, got int) bool { return got > 0 && (given == 0 || given == got) }
		if !kept(given.Nodes, l.Nodes) || !kept(given.TasksPerNode, l.TasksPerNode) || !kept(given.CPUsPerTask, l.CPUsPerTask) ||
			l.TasksPerNode*l.CPUsPerTask > p.CPUs || l.Bytes > p.Bytes || l.Bytes < float64(l.TasksPerNode)*w.Memory.OnRank(l.Nodes*l.TasksPerNode) {
			t.Fatalf("got %+v", l)
		}
	})
}

func TestParsePartition(t *testing.T) {
	const sinfo = "debug 2 8 1 30:00\nmain* 3 64 1000000 infinite\nmain* 40 128+ 2048+ infinite\nnoise\n"
	for name, want := range map[string]Partition{
		"": {Nodes: 40, CPUs: 128, Bytes: 2 << 30}, "debug,main": {Nodes: 2, CPUs: 8, MaxTime: 30 * time.Minute}, "gpu": {},
	} {
		if got := parsePartition(sinfo, name); got != want {
			t.Errorf("%q: got %+v, want %+v", name, got, want)
		}
	}
}
