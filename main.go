// Xicov computes correlation functions of galaxy catalogues, and their
// covariances, on one machine or under MPI. Run xicov --help for its commands.
package main

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"

	"xicov/comm/mpi"
	"xicov/internal/cli"
	"xicov/internal/fault"
	"xicov/internal/memory"
	"xicov/internal/slurm"
	"xicov/internal/stop"
)

// MPI wants to be started and ended on the main thread.
func init() { runtime.LockOSThread() }

func main() { os.Exit(run()) }

func run() int {
	defer memory.TightenCollector()()
	// A signal that comes while MPI starts must not kill the rank.
	ctx, cancel := stop.Watch(context.Background())
	defer cancel(nil)
	world, err := mpi.Start()
	if err != nil {
		fmt.Fprintln(os.Stderr, "xicov:", err)
		return fault.Status(err)
	}
	defer abortOnPanic(world)
	world.RelayStop(ctx.Done(), func() { cancel(stop.ErrOtherRank) })
	if world.Rank() == 0 {
		go stop.BeforeAllocationEnds(ctx, cancel)
	}
	status := cli.Run(ctx, world, os.Args[1:], os.Stdout, os.Stderr)
	if world.Rank() == 0 {
		slurm.LeaveStatus(status)
	}
	world.Close()
	return status
}

// abortOnPanic ends the whole job: under srun the other ranks would wait for ever.
func abortOnPanic(world *mpi.World) {
	cause := recover()
	if cause == nil {
		return
	}
	fmt.Fprintf(os.Stderr, "xicov: internal error on rank %d: %v\n%s", world.Rank(), cause, debug.Stack())
	if world.Size() > 1 {
		world.Abort(fault.Failed)
	}
	os.Exit(fault.Failed)
}
