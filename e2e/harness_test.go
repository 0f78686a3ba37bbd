// Package e2e tests the real binary as a user runs it, alone and under mpirun.
// It builds the binary once, unless XICOV_BIN names one. XICOV_MPIRUN names another
// launcher than mpirun, and XICOV_REFERENCE the folder of reference results.
package e2e

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"xicov/io/result"
)

// patience turns a hang into a failure. It is no measure of speed.
const patience = 5 * time.Minute

var (
	// build returns the path of the binary.
	build func() (string, error)
	// scratch is a folder for what tests share.
	scratch string
)

func TestMain(m *testing.M) {
	folder, err := os.MkdirTemp("", "xicov-e2e-")
	if err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(folder) }()
	scratch = folder
	build = sync.OnceValues(func() (string, error) {
		if path := os.Getenv("XICOV_BIN"); path != "" {
			return filepath.Abs(path)
		}
		path := filepath.Join(folder, "xicov")
		if output, err := exec.Command("go", "build", "-o", path, "..").CombinedOutput(); err != nil {
			return "", fmt.Errorf("go build: %w\n%s", err, output)
		}
		return path, nil
	})
	m.Run()
}

func binary(t testing.TB) string {
	t.Helper()
	path, err := build()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// environment lets Open MPI run as root, and with more ranks than cores. MPICH needs nothing.
func environment() []string {
	return append(os.Environ(), "OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1",
		"OMPI_MCA_rmaps_base_oversubscribe=1", "PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe",
		"OMPI_MCA_mpi_yield_when_idle=1")
}

// process is a command that has not finished. Its fields may be changed before it starts.
type process struct {
	*exec.Cmd
	stdout, stderr bytes.Buffer
}

// program prepares any program to run in dir, in a process group that ends with the test.
func program(t testing.TB, dir, name string, args ...string) *process {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	p := &process{Cmd: exec.CommandContext(ctx, name, args...)}
	p.Dir, p.Env, p.Stdout, p.Stderr = dir, environment(), &p.stdout, &p.stderr
	p.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	p.Cancel = func() error { return syscall.Kill(-p.Process.Pid, syscall.SIGTERM) }
	p.WaitDelay = 10 * time.Second
	return p
}

// command prepares xicov to run in dir: under mpirun, or without a launcher if ranks is 0.
func command(t testing.TB, dir string, ranks int, args ...string) *process {
	t.Helper()
	if ranks == 0 {
		return program(t, dir, binary(t), args...)
	}
	launcher := cmp.Or(os.Getenv("XICOV_MPIRUN"), "mpirun")
	return program(t, dir, launcher, append([]string{"-n", strconv.Itoa(ranks), binary(t)}, args...)...)
}

// outcome is what a finished command left behind. The status is -1 after death by a signal.
type outcome struct {
	t              testing.TB
	line           string
	status         int
	stdout, stderr string
}

// finish starts the process, unless the test has, and waits for its end.
func (p *process) finish(t testing.TB) outcome {
	t.Helper()
	if p.Process == nil {
		if err := p.Start(); err != nil {
			t.Fatal(err)
		}
	}
	if err := p.Wait(); p.ProcessState == nil {
		t.Fatal(err)
	}
	return outcome{t, strings.Join(p.Args, " "), p.ProcessState.ExitCode(), p.stdout.String(), p.stderr.String()}
}

// xicov runs the binary in dir, without a launcher.
func xicov(t testing.TB, dir string, args ...string) outcome {
	t.Helper()
	return command(t, dir, 0, args...).finish(t)
}

// mpirun runs the binary in dir on the given number of ranks; 0 means no launcher.
func mpirun(t testing.TB, dir string, ranks int, args ...string) outcome {
	t.Helper()
	return command(t, dir, ranks, args...).finish(t)
}

func (o outcome) String() string {
	return fmt.Sprintf("%s\nexit status %d\n--- stdout\n%s--- stderr\n%s", o.line, o.status, o.stdout, o.stderr)
}

// ok ends the test unless the command succeeded.
func (o outcome) ok() outcome {
	o.t.Helper()
	return o.exits(0)
}

// exits ends the test unless the command gave this status, with each phrase on standard error.
func (o outcome) exits(status int, phrases ...string) outcome {
	o.t.Helper()
	if o.status != status {
		o.t.Fatalf("want exit status %d from %s", status, o)
	}
	for _, phrase := range phrases {
		if !strings.Contains(o.stderr, phrase) {
			o.t.Fatalf("want %q on standard error from %s", phrase, o)
		}
	}
	return o
}

// prints fails the test unless each phrase is on standard output.
func (o outcome) prints(phrases ...string) outcome {
	o.t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(o.stdout, phrase) {
			o.t.Errorf("want %q on standard output from %s", phrase, o)
		}
	}
	return o
}

// writeFile writes dir/name, with its folders, and returns its path.
func writeFile(t testing.TB, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

// openResult opens dir/name. A read from it that failed fails the test at its end.
func openResult(t testing.TB, dir, name string) *result.File {
	t.Helper()
	file, err := result.Open(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := file.Err(); err != nil {
			t.Error(err)
		}
		file.Close()
	})
	return file
}

// reference returns a path in the folder of reference results, or skips the test.
func reference(t testing.TB, elements ...string) string {
	t.Helper()
	root := os.Getenv("XICOV_REFERENCE")
	if root == "" {
		t.Skip("XICOV_REFERENCE is not set")
	}
	path, err := filepath.Abs(filepath.Join(append([]string{root}, elements...)...))
	if err == nil {
		_, err = os.Stat(path)
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// python prepares a script for an interpreter that has h5py and scipy, or skips the test.
func python(t testing.TB, dir, script string, args ...string) *process {
	t.Helper()
	for _, name := range []string{"/usr/bin/python3", "python3"} {
		if exec.Command(name, "-c", "import h5py, scipy").Run() == nil {
			return program(t, dir, name, append([]string{"-c", script}, args...)...)
		}
	}
	t.Skip("no python3 with h5py and scipy (Debian: python3-h5py, python3-scipy)")
	return nil
}
