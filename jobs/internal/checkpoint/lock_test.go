package checkpoint

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gofrs/flock"
	"golang.org/x/sys/unix"

	"xicov/comm/local"
	"xicov/internal/fault"
)

func eachFileSystem(t *testing.T, body func(t *testing.T, how locking, output string)) {
	for name, tryLock := range map[string]func(*flock.Flock) (bool, error){
		"flock":    (*flock.Flock).TryLock,
		"no flock": func(*flock.Flock) (bool, error) { return false, unix.ENOSYS },
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { body(t, locking{tryLock, time.Second}, filepath.Join(t.TempDir(), "out.h5")) })
		})
	}
}

func TestSecondJobIsRefusedUntilTheFirstEnds(t *testing.T) {
	eachFileSystem(t, func(t *testing.T, how locking, output string) {
		first, err := how.claim(t.Context(), output)
		must(t, err)
		if _, err := how.claim(t.Context(), output); err == nil || !strings.Contains(err.Error(), "another job") {
			t.Errorf("second claim: %v", err)
		}
		first.Release()
		second, err := how.claim(t.Context(), output)
		must(t, err)
		second.Release()
		if left, _ := os.ReadDir(filepath.Dir(output)); len(left) > 0 {
			t.Errorf("left behind: %v", left)
		}
	})
}

func TestDeadOwnerDoesNotBlock(t *testing.T) {
	ended := exec.Command("true")
	must(t, ended.Run())
	eachFileSystem(t, func(t *testing.T, how locking, output string) {
		for _, dead := range []owner{{host: thisProcess().host, pid: ended.Process.Pid}, {host: "another node", pid: 1}} {
			must(t, dead.write(output+".lock"))
			lock, err := how.claim(t.Context(), output)
			must(t, err)
			lock.Release()
		}
	})
}

// A flock that reaches only one node lets both jobs pass; the heartbeat must not.
func TestLiveOwnerOnAnotherNodeBlocks(t *testing.T) {
	eachFileSystem(t, func(t *testing.T, how locking, output string) {
		remote := &Lock{path: output + ".lock", self: owner{host: "another node", pid: 1}, done: make(chan struct{})}
		must(t, remote.self.write(remote.path))
		go remote.beat(t.Context(), how.heartbeat)
		if _, err := how.claim(t.Context(), output); err == nil || !strings.Contains(err.Error(), "another node") {
			t.Errorf("got %v", err)
		}
	})
}

func TestUnwritableOutputIsBadInput(t *testing.T) {
	dir := t.TempDir()
	file := filepath.Join(dir, "file")
	must(t, os.WriteFile(file, nil, 0o666))
	for _, output := range []string{dir, filepath.Join(file, "out.h5")} {
		if _, err := Claim(t.Context(), local.Single(), output); fault.Status(err) != fault.BadInput {
			t.Errorf("%s: got %v", output, err)
		}
	}
}
