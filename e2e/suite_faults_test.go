package e2e

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// saved returns the checkpoints that are not yet packed.
func (f suiteFolder) saved() []string {
	paths, err := filepath.Glob(f.path("out.h5.checkpoints/??/[0-9a-f]*"))
	f.must(err)
	return paths
}

// startEndless starts a suite of six mocks, of which the last three would take
// hours. It returns when the first three are saved, with those three under way.
func startEndless(t *testing.T, ranks int, sets ...string) (suiteFolder, *process) {
	f := newSuiteFolder(t, 3, 300, suiteUniform)
	f.draw("mock_4.h5", 1_000_000)
	f.must(os.Link(f.path("mock_4.h5"), f.path("mock_5.h5")))
	f.must(os.Link(f.path("mock_4.h5"), f.path("mock_6.h5")))
	p := f.command(ranks, append(sets, "--threads=1")...)
	f.must(p.Start())
	for deadline := time.Now().Add(patience); len(f.saved()) < 3; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("no checkpoints from %s", p.finish(t))
		}
	}
	return f, p
}

// resumeEndless shrinks the last three mocks, and checks that only they are counted.
func (f suiteFolder) resumeEndless(ranks int) {
	f.t.Helper()
	for id := 4; id <= 6; id++ {
		f.draw(fmt.Sprintf("mock_%d.h5", id), 300)
	}
	f.suite(ranks, "--threads=2").exits(0, "3 counted, 3 reused")
	sameSuite(f.t, f.open("out.h5"), f.fresh())
}

// rankZero returns the process that holds the output's lock.
func (f suiteFolder) rankZero() (pid int) {
	var host string
	_, err := fmt.Sscanf(string(f.read("out.h5.lock")), "host %q pid %d", &host, &pid)
	f.must(err)
	return pid
}

func TestSignalStopsASuiteWithItsWorkSaved(t *testing.T) {
	t.Run("alone", func(t *testing.T) {
		f, p := startEndless(t, 0)
		time.Sleep(time.Second) // gets past the reading, as a rule; any moment must do
		f.must(p.Process.Signal(syscall.SIGTERM))
		p.finish(t).exits(75, "3 of the 6 mocks are saved", "run the same command again")
		f.resumeEndless(3)
	})
	t.Run("one rank of two groups", func(t *testing.T) {
		f, p := startEndless(t, 4, "suite.ranks_per_mock=2")
		f.must(syscall.Kill(f.rankZero(), syscall.SIGUSR1))
		p.finish(t).exits(75)
		f.resumeEndless(0)
	})
}

func TestSecondJobIsRefusedAndAKilledRankEndsTheFirst(t *testing.T) {
	f, p := startEndless(t, 2)
	f.suite(0).exits(1, "in use by another job")
	f.must(syscall.Kill(f.rankZero(), syscall.SIGKILL))
	if o := p.finish(t); o.status == 0 {
		t.Errorf("a rank was killed in %s", o)
	}
	f.resumeEndless(0) // past the dead job's lock
}

func TestSuiteSurvivesKillsAtRandomMoments(t *testing.T) {
	f := newSuiteFolder(t, 24, 1200, "randoms.path=random.h5", "covariance.method=sample")
	f.draw("random.h5", 3600)
	start := time.Now()
	want := f.fresh("--threads=1")
	// The moments span a whole run, so that some fall in the writing and the packing.
	span, rng, resumed := time.Since(start), rand.New(rand.NewPCG(4, 20)), 0
	for kills := 0; kills < 20; {
		p := f.command(0, fmt.Sprint("--threads=", 1+rng.IntN(2)))
		f.must(p.Start())
		kill := time.AfterFunc(time.Duration(rng.Float64()*float64(span)), func() { _ = p.Process.Kill() })
		o := p.finish(t)
		kill.Stop()
		if _, err := os.Stat(f.path("out.h5")); err == nil {
			sameSuite(t, f.open("out.h5"), want)
		}
		if o.status == -1 {
			kills++
			continue
		}
		if !strings.Contains(o.ok().stderr, " 0 reused") {
			resumed++
		}
		f.must(os.Remove(f.path("out.h5"))) // it finished: start afresh, so that there is work to kill
		f.must(os.RemoveAll(f.path("out.h5.checkpoints")))
	}
	if !strings.Contains(f.suite(3).ok().stderr, " 0 reused") {
		resumed++
	}
	sameSuite(t, f.open("out.h5"), want)
	if resumed == 0 {
		t.Error("no run reused the work of a killed one")
	}
}

func TestDamagedCheckpointsAreRecounted(t *testing.T) {
	f := newSuiteFolder(t, 6, 300, suiteUniform)
	want := f.fresh()
	f.suite(0).ok()
	for _, damage := range []struct {
		tally string
		do    func(pack []byte) []byte
	}{
		{"1 counted, 5 reused", func(pack []byte) []byte { pack[len(pack)-9]++; return pack }},
		{"1 counted, 5 reused", func(pack []byte) []byte { return pack[:len(pack)-9] }},
		{"6 counted, 0 reused", func(pack []byte) []byte { clear(pack); return pack }},
	} {
		packs, _ := filepath.Glob(f.path("out.h5.checkpoints/*"))
		if len(packs) > 5 || len(f.saved()) > 0 {
			t.Fatalf("a finished run leaves one pack and its notes, not %v", packs)
		}
		name := "out.h5.checkpoints/" + filepath.Base(packs[0])
		writeFile(t, f.dir, name, string(damage.do(f.read(name))))
		f.suite(0).exits(0, damage.tally, "damaged")
		sameSuite(t, f.open("out.h5"), want)
	}
}

// A limit on the size of files stands in for a full disk: both make a write fail part way.
func TestFullDiskLosesNothing(t *testing.T) {
	f := newSuiteFolder(t, 12, 300, suiteUniform, "bins.mu=400")
	f.suite(0, "suite.mocks=1-2").ok()
	before := f.read("out.h5")
	limited := func(kilobytes int) outcome {
		script := fmt.Sprintf(`ulimit -f %d; exec "$@"`, 2*kilobytes) // in blocks of 512 bytes
		return program(t, f.dir, "sh", append([]string{"-c", script, "sh"}, f.command(0).Args...)...).finish(t)
	}
	limited(16).exits(1, "cannot save a checkpoint", "file too large")
	limited(400).exits(1, "out.h5")
	if !slices.Equal(f.read("out.h5"), before) {
		t.Error("the earlier result changed")
	}
	if litter, _ := filepath.Glob(f.path(".out.h5*")); litter != nil {
		t.Errorf("left behind: %v", litter)
	}
	f.suite(0).exits(0, "0 counted, 12 reused")
}

func TestUnwritableOutputIsFoundBeforeCounting(t *testing.T) {
	f := newSuiteFolder(t, 3, 300, suiteUniform)
	writeFile(t, f.dir, "blocked.h5.checkpoints", "a file, where a folder must go")
	for _, output := range []string{"run.toml/out.h5", ".", "blocked.h5"} {
		if o := f.suite(2, "output="+output).exits(2, "cannot"); strings.Contains(o.stderr, "counting") {
			t.Errorf("counting began in %s", o)
		}
	}
}
