// Package slurm holds what xicov knows about the SLURM batch system: when the
// allocation ends, and how to write a batch script.
package slurm

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"
)

const (
	// firstLook spares the controller a question from every short command.
	firstLook = 2 * time.Second
	// lookInterval catches a time limit that is changed while the job runs.
	lookInterval = 10 * time.Minute
	queryTimeout = 20 * time.Second
	// A job stops a tenth of its time before its end, within these bounds.
	longestMargin  = time.Minute
	shortestMargin = 5 * time.Second
)

// AwaitEnd blocks until the allocation is about to end and returns true, or
// until ctx is done. Outside an allocation it returns false at once.
func AwaitEnd(ctx context.Context) bool {
	job := os.Getenv("SLURM_JOB_ID")
	if job == "" && os.Getenv("SLURM_JOB_END_TIME") == "" {
		return false
	}
	return awaitEnd(ctx, func() (time.Duration, bool) { return timeLeft(ctx, job) })
}

func awaitEnd(ctx context.Context, timeLeft func() (left time.Duration, known bool)) bool {
	var end time.Time
	margin := shortestMargin
	for pause := firstLook; ; {
		select {
		case <-ctx.Done():
			return false
		case <-time.After(pause):
		}
		if left, known := timeLeft(); known {
			end = time.Now().Add(left)
			margin = max(margin, min(longestMargin, left/10))
		}
		if pause = lookInterval; end.IsZero() {
			continue
		}
		// SLURM counts whole seconds; the last one is not worth another question.
		if pause = min(pause, time.Until(end)-margin); pause <= time.Second {
			return true
		}
	}
}

// timeLeft asks the controller, which knows of extensions, and falls back on
// the end time that SLURM 23.02 and later put in the environment.
func timeLeft(ctx context.Context, job string) (time.Duration, bool) {
	if job != "" {
		ctx, cancel := context.WithTimeout(ctx, queryTimeout)
		defer cancel()
		// Asking for the id of an array's last task lists all its tasks, hence %A.
		out, _ := exec.CommandContext(ctx, "squeue", "--noheader", "--jobs="+job, "--format=%A %L").Output()
		for line := range strings.Lines(string(out)) {
			if text, ours := strings.CutPrefix(strings.TrimSpace(line), job+" "); ours {
				left, err := ParseTime(text)
				return left, err == nil // not so for UNLIMITED
			}
		}
	}
	end, err := strconv.ParseInt(os.Getenv("SLURM_JOB_END_TIME"), 10, 64)
	return time.Until(time.Unix(end, 0)), err == nil && end > 0
}

// ParseTime reads a time as sbatch does: M, M:S, H:M:S, D-H, D-H:M or D-H:M:S.
func ParseTime(text string) (time.Duration, error) {
	days, clock, hasDays := strings.Cut(text, "-")
	if !hasDays {
		days, clock = "0", text
	}
	fields := append([]string{days}, strings.Split(clock, ":")...)
	units := []time.Duration{24 * time.Hour, time.Hour, time.Minute, time.Second}
	if !hasDays && len(fields) < len(units) {
		units = []time.Duration{24 * time.Hour, time.Minute, time.Second}
	}
	var total time.Duration
	for i, field := range fields {
		n, err := strconv.ParseUint(field, 10, 16)
		if err != nil || i >= len(units) {
			return 0, fmt.Errorf("%q is not a time such as 30 (minutes), 2:30:00 or 1-12:00:00", text)
		}
		total += time.Duration(n) * units[i]
	}
	return total, nil
}

// FormatTime writes a time for sbatch, rounded up to whole minutes.
func FormatTime(d time.Duration) string {
	minutes := int((d + time.Minute - 1) / time.Minute)
	return fmt.Sprintf("%02d:%02d:00", minutes/60, minutes%60)
}
