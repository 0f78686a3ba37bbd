package e2e

import (
	"cmp"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// slabRun makes Poisson mocks, and counts the first against uniform randoms.
const slabRun = `
output = "out.h5"
[mock]
kind = "poisson"
path = "mock_{id}.h5"
count = 3
slab = [500, 500, 200]
points = 20000
[geometry]
los = "z"
[data]
path = "mock_0.h5"
position = ["x", "y", "z"]
[randoms]
uniform = [500, 500, 200]
[bins]
mode = "s"
s = { min = 0, max = 20, count = 2 }
`

func slabFolder(t *testing.T) string {
	dir := t.TempDir()
	writeFile(t, dir, "run.toml", slabRun)
	xicov(t, dir, "mock", "run.toml").ok()
	return dir
}

// startEndlessCount starts a single count of 10^12 pairs, and returns the ranks'
// processes once they are in it. Only a stop in mid-count ends it within the test's patience.
func startEndlessCount(t *testing.T, dir string, ranks int) (job *process, pids []int) {
	t.Helper()
	notes := t.TempDir()
	words := []string{
		"sh", "-c", `: >"$0/$$.pid"; exec "$@" 2>>"$0/log"`, notes, binary(t), "xi", "run.toml", "--threads", "1",
		"--set", "randoms.split=1", "--set", "covariance.ratio=75", "--set", "bins.s={min=0,max=800,count=50}", "--set", "bins.mean_separation=true",
	}
	if ranks > 0 {
		words = append([]string{cmp.Or(os.Getenv("XICOV_MPIRUN"), "mpirun"), "-n", strconv.Itoa(ranks)}, words...)
	}
	job = program(t, dir, words[0], words[1:]...)
	if err := job.Start(); err != nil {
		t.Fatal(err)
	}
	for start := time.Now(); ; time.Sleep(50 * time.Millisecond) {
		log, _ := os.ReadFile(filepath.Join(notes, "log"))
		if strings.Contains(string(log), "points:") {
			break
		} else if strings.Contains(string(log), "xicov:") || time.Since(start) > patience {
			t.Fatalf("the count did not start: %s", log)
		}
	}
	time.Sleep(500 * time.Millisecond) // most likely past the trees; a stop must work there too
	files, _ := filepath.Glob(filepath.Join(notes, "*.pid"))
	for _, file := range files {
		pid, _ := strconv.Atoi(strings.TrimSuffix(filepath.Base(file), ".pid"))
		pids = append(pids, pid)
	}
	return job, pids
}

func TestASignalToOneRankStopsAllInMidCount(t *testing.T) {
	dir := slabFolder(t)
	for _, c := range []struct {
		signal syscall.Signal
		ranks  int
	}{{syscall.SIGUSR1, 3}, {syscall.SIGTERM, 2}, {syscall.SIGINT, 0}} {
		job, pids := startEndlessCount(t, dir, c.ranks)
		if err := syscall.Kill(pids[len(pids)-1], c.signal); err != nil {
			t.Fatal(err)
		}
		job.finish(t).exits(75)
	}
}

func TestAKilledRankEndsTheJob(t *testing.T) {
	job, pids := startEndlessCount(t, slabFolder(t), 2)
	if err := syscall.Kill(pids[1], syscall.SIGKILL); err != nil {
		t.Fatal(err)
	}
	start := time.Now()
	if o := job.finish(t); o.status == 0 || time.Since(start) > patience/2 {
		t.Errorf("after %v: %s", time.Since(start), o)
	}
}

func TestUnconnectedCopiesAreRefused(t *testing.T) {
	lone := command(t, t.TempDir(), 0, "--version")
	lone.Env = append(lone.Env, "SLURM_STEP_NUM_TASKS=4") // as srun --mpi=none leaves it
	lone.finish(t).exits(2, "unconnected copies", "SLURM_STEP_NUM_TASKS=4")
}

func TestAJobBeyondItsMemoryIsRefusedWithTheNodesThatItNeeds(t *testing.T) {
	dir := slabFolder(t)
	limited := func(limit string, ranks int, args ...string) outcome {
		job := command(t, dir, ranks, args...)
		job.Env = append(job.Env, limit)
		return job.finish(t)
	}
	// 2e8 randoms take about 16 GiB; nothing of the kind is allocated.
	limited("XICOV_MEMORY=4G", 2, "xi", "run.toml", "--set", "covariance.ratio=10000").
		exits(2, "does not fit in memory", "4.0 GiB for 2 ranks", "nodes of this size")
	suite := []string{"suite", "run.toml", "--set", "data.path=mock_{id}.h5", "--set", "covariance.small_ratio=5000"}
	limited("SLURM_MEM_PER_NODE=1024", 0, suite...).exits(2, "SLURM's --mem allows 1.0 GiB", "nodes of this size")
	limited("XICOV_MEMORY=much", 0, suite...).exits(2, "XICOV_MEMORY", "not a size")

	// A mock of 10 MiB does not fit beside the 62 MiB that a rank of 70 takes anyway, but half of it does.
	suite[len(suite)-1] = "covariance.small_ratio=4"
	limited("XICOV_MEMORY=140M", 2, append(suite, "--set", "suite.mocks=0-1")...).exits(0, "ranks per mock: 2")
}
