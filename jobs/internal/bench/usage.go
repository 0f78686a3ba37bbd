package bench

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"xicov/internal/monitor"
)

// usage is what a piece of work cost.
type usage struct {
	cpu, wall float64 // seconds
	// peak is the largest resident size of any one process, in bytes. Only command sets it.
	peak float64
	// stdout and stderr are set by command too.
	stdout, stderr string
}

func cpuOf(u *syscall.Rusage) float64 {
	return time.Duration(u.Utime.Nano() + u.Stime.Nano()).Seconds()
}

// timed runs work in this process. The CPU time is that of all its threads.
func timed(work func() error) (usage, error) {
	cpu, start := monitor.CPUSeconds(), time.Now()
	err := work()
	return usage{cpu: monitor.CPUSeconds() - cpu, wall: time.Since(start).Seconds()}, err
}

// best returns the least of each cost over three runs, or one in a quick run.
func (o Options) best(run trial) (usage, error) {
	least, err := o.inTurn(3, run)
	return least[0], err
}

// A trial is a piece of work that can be repeated.
type trial func() (usage, error)

// inTurn returns the least of each cost of each trial. The trials take turns, so
// that a spell in which the machine is slow does not fall on one alone.
func (o Options) inTurn(rounds int, trials ...trial) ([]usage, error) {
	least := make([]usage, len(trials))
	for round := range o.size(rounds, 1) {
		for i, run := range trials {
			u, err := run()
			if err != nil {
				return least, err
			}
			if round > 0 {
				u.cpu, u.wall, u.peak = min(least[i].cpu, u.cpu), min(least[i].wall, u.wall), min(least[i].peak, u.peak)
			}
			least[i] = u
		}
	}
	return least, nil
}

// afresh runs a command on a run file, each time with nothing to resume from.
func (o Options) afresh(ctx context.Context, ranks, threads int, args ...string) trial {
	return func() (usage, error) {
		folder, err := os.MkdirTemp(o.Dir, "output")
		if err != nil {
			return usage{}, err
		}
		defer func() { _ = os.RemoveAll(folder) }()
		output := "output=" + filepath.Join(filepath.Base(folder), "result.h5")
		return o.command(ctx, ranks, slices.Concat(args, []string{"--threads", strconv.Itoa(threads), "--set", output})...)
	}
}

// command runs xicov in the scratch folder: alone for one rank, else under mpirun.
func (o Options) command(ctx context.Context, ranks int, args ...string) (usage, error) {
	words := append([]string{o.Program}, args...)
	if ranks > 1 {
		words = append([]string{"mpirun", "-n", strconv.Itoa(ranks)}, words...)
	}
	var stdout, stderr bytes.Buffer
	child := exec.CommandContext(ctx, words[0], words[1:]...)
	child.Dir, child.Stdout, child.Stderr = o.Dir, &stdout, &stderr
	child.Cancel = func() error { return child.Process.Signal(syscall.SIGTERM) } // lets mpirun end its ranks
	child.Env = append(outsideLauncher(os.Environ()), "XICOV_KERNEL="+string(o.Kernel),
		"OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1", "OMPI_MCA_rmaps_base_oversubscribe=1")
	forgetPeak()
	start := time.Now()
	if err := child.Run(); ctx.Err() != nil {
		return usage{}, ctx.Err()
	} else if err != nil {
		return usage{}, fmt.Errorf("%s: %w\n%s", strings.Join(words, " "), err, &stderr)
	}
	spent := child.ProcessState.SysUsage().(*syscall.Rusage)
	return usage{
		cpu: cpuOf(spent), wall: time.Since(start).Seconds(), peak: 1024 * float64(spent.Maxrss),
		stdout: stdout.String(), stderr: stderr.String(),
	}, nil
}

// forgetPeak lowers this process's peak size to what it needs now, since Linux
// starts a child's peak at that of its parent.
func forgetPeak() {
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0) // see proc(5); other systems lack the file
}

// outsideLauncher drops the variables that would make a child take itself for a rank of this job.
func outsideLauncher(environment []string) []string {
	prefixes := []string{"OMPI_COMM_WORLD_", "OMPI_UNIVERSE_", "OMPI_MCA_orte_", "OMPI_MCA_ess", "OMPI_MCA_pmix", "PMI", "MV2_COMM_WORLD_", "SLURM_STEP"}
	return slices.DeleteFunc(environment, func(variable string) bool {
		return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(variable, prefix) })
	})
}
