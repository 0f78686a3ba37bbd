//go:build !nompi

package mpi

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"xicov/comm"
	"xicov/comm/internal/conformance"
)

// The tests launch this same program, with a role for its ranks to play. They
// run on the MPI that CC names; XICOV_MPIRUN overrides its launcher.
const roleVariable = "XICOV_TEST_ROLE"

func init() { runtime.LockOSThread() }

func TestMain(m *testing.M) {
	role := os.Getenv(roleVariable)
	if role == "" {
		m.Run()
		return
	}
	world, err := Start()
	if err == nil {
		err = play(role, world)
		world.Close()
	}
	if err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
	fmt.Println("played")
}

func play(role string, world *World) error {
	switch role {
	case "conform":
		// A tiny limit sends all but the shortest messages in chunks.
		chunked := newGroup(world.Comm.(*group).handle, 4096)
		return errors.Join(conformance.Check(world), conformance.Check(chunked))
	case "huge":
		return comm.Agree(world, sendHuge(world))
	case "stop":
		ctx, stop := context.WithCancel(context.Background())
		defer stop()
		world.RelayStop(ctx.Done(), stop)
		if world.Rank() == 1 {
			stop()
		}
		<-ctx.Done()
	case "abort":
		if world.Rank() == 1 {
			world.Abort(7)
		}
	case "die":
		if world.Rank() == 1 {
			return syscall.Kill(os.Getpid(), syscall.SIGKILL)
		}
	}
	comm.Barrier(world)
	return nil
}

// sendHuge passes more bytes from rank 0 to rank 1 than an MPI count can express.
func sendHuge(c comm.Comm) error {
	const length, step = 1<<31 + 12345, 1<<20 + 1
	data := make([]byte, length)
	for round, send := range []func(){
		func() { c.BroadcastBytes(0, data) },
		func() {
			send, recv := make([][]byte, 2), make([][]byte, 2)
			if c.Rank() == 0 {
				send[1] = data
			} else {
				recv[0] = data
			}
			c.ExchangeBytes(send, recv)
		},
	} {
		mark := func(i int) byte { return byte(1 + (i+round)%251) }
		for i := length - 1; i >= 0 && c.Rank() == 0; i -= step {
			data[i] = mark(i)
		}
		send()
		for i := length - 1; i >= 0; i -= step {
			if data[i] != mark(i) {
				return fmt.Errorf("byte %d of message %d is %d, want %d", i, round, data[i], mark(i))
			}
		}
	}
	return nil
}

// launcher finds the library's own, which Debian names with a suffix when both are installed.
func launcher() string {
	suffixed := "mpirun.mpich"
	if strings.HasPrefix(Library(), "Open MPI") {
		suffixed = "mpirun.openmpi"
	}
	for _, name := range []string{os.Getenv("XICOV_MPIRUN"), suffixed} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	return "mpirun"
}

func run(t *testing.T, role string, ranks int) (output string, status int) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	job := exec.CommandContext(ctx, launcher(), "-n", strconv.Itoa(ranks), os.Args[0])
	job.Env = append(os.Environ(), roleVariable+"="+role, "XICOV_MPI=1",
		"OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1",
		"OMPI_MCA_rmaps_base_oversubscribe=1", "PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe")
	job.Cancel = func() error { return job.Process.Signal(syscall.SIGTERM) }
	job.WaitDelay = 10 * time.Second
	text, err := job.CombinedOutput()
	if ctx.Err() != nil || job.ProcessState == nil {
		t.Fatalf("%s on %d ranks of %s did not end: %v\n%s", role, ranks, Library(), err, text)
	}
	return string(text), job.ProcessState.ExitCode()
}

func mustPlay(t *testing.T, role string, ranks int) {
	t.Helper()
	if output, status := run(t, role, ranks); status != 0 || strings.Count(output, "played") != ranks {
		t.Errorf("%s on %d ranks of %s: exit status %d\n%s", role, ranks, Library(), status, output)
	}
}

func TestConformance(t *testing.T) {
	t.Log(Library())
	for _, ranks := range []int{1, 2, 5} {
		mustPlay(t, "conform", ranks)
	}
}

func TestMessagePast2GiB(t *testing.T) {
	if testing.Short() {
		t.Skip("takes 2 GiB of memory")
	}
	mustPlay(t, "huge", 2)
}

func TestAStopOnOneRankReachesAll(t *testing.T) { mustPlay(t, "stop", 3) }

func TestAbortEndsTheJobWithItsStatus(t *testing.T) {
	if output, status := run(t, "abort", 3); status != 7 {
		t.Errorf("exit status %d, want 7\n%s", status, output)
	}
}

func TestAKilledRankEndsTheJob(t *testing.T) {
	if output, status := run(t, "die", 3); status == 0 || strings.Contains(output, "played") {
		t.Errorf("exit status %d\n%s", status, output)
	}
}
