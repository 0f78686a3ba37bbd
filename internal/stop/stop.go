// Package stop turns signals and the end of a SLURM allocation into a cancelled
// context, whose cause completes the sentence "stopped by ...".
package stop

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"xicov/internal/fault"
	"xicov/internal/slurm"
)

// ErrOtherRank is the cause on the ranks that were told to stop by another.
var ErrOtherRank = errors.New("a signal to another rank")

// repeatGap tells an impatient user from a launcher that forwards one Ctrl-C twice.
const repeatGap = time.Second

// Watch returns a context that SIGUSR1, SIGTERM and SIGINT cancel. Later signals
// are ignored, as SLURM repeats them, but a second Ctrl-C exits at once.
func Watch(parent context.Context) (context.Context, context.CancelCauseFunc) {
	ctx, cancel := context.WithCancelCause(parent)
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGUSR1, syscall.SIGTERM, syscall.SIGINT)
	go func() {
		cancel(errors.New(unix.SignalName((<-signals).(syscall.Signal))))
		first := time.Now()
		for next := range signals {
			if next == syscall.SIGINT && time.Since(first) > repeatGap {
				fmt.Fprintln(os.Stderr, "xicov: stopped by a second SIGINT, without waiting for work to be saved")
				os.Exit(fault.Failed)
			}
		}
	}()
	return ctx, cancel
}

// BeforeAllocationEnds cancels shortly before SLURM would kill the job. It
// returns at once outside an allocation, and otherwise when ctx is done.
func BeforeAllocationEnds(ctx context.Context, cancel context.CancelCauseFunc) {
	if slurm.AwaitEnd(ctx) {
		cancel(errors.New("the allocation's time limit"))
	}
}
