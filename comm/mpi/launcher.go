// Package mpi implements comm.Comm on the site's MPI library.
//
// The source names no MPI flags: build it with CC set to the absolute path of
// the MPI compiler wrapper. With the tag nompi it needs no MPI and always runs
// as one rank.
package mpi

import (
	"os"
	"strconv"

	"xicov/comm"
	"xicov/comm/local"
	"xicov/internal/fault"
)

// World is all the ranks of the job.
type World struct {
	comm.Comm
	relayStop func(stopped <-chan struct{}, stop func())
	finalize  func()
}

// Start joins the job. Call it once, from the main thread. It refuses to be one
// of several copies that a launcher started but MPI did not connect.
//
// A process without a launcher, or launched alone, is one rank and leaves MPI
// untouched, so it also runs on login nodes where MPI cannot start.
// XICOV_MPI=1 starts MPI regardless, for launchers that are not recognised.
func Start() (*World, error) {
	launch := detectLaunch(os.Getenv)
	if !launch.wantsMPI {
		return alone(), nil
	}
	world, err := connect()
	if err != nil {
		return nil, err
	}
	if world.Size() == 1 && launch.evidence != "" {
		world.Close()
		return nil, fault.Inputf("started as several unconnected copies (%s), each of which would do the whole job: %s",
			launch.evidence, launchAdvice())
	}
	return world, nil
}

func alone() *World {
	return &World{Comm: local.Single(), relayStop: func(<-chan struct{}, func()) {}, finalize: func() {}}
}

// RelayStop makes a stop on any rank reach all: once stopped is closed anywhere,
// stop is called everywhere within a second. It is collective; call it at most once.
func (w *World) RelayStop(stopped <-chan struct{}, stop func()) { w.relayStop(stopped, stop) }

// Close leaves the job. It is collective, and belongs on the main thread.
func (w *World) Close() { w.finalize() }

type launch struct {
	wantsMPI bool
	evidence string // the variable that shows that there are other tasks
}

func detectLaunch(getenv func(string) string) launch {
	forced := getenv("XICOV_MPI") == "1"
	// The innermost launcher comes first: mpirun -n 1 may itself run in a step of
	// two tasks. SLURM_NTASKS is no sign, since the batch script has it too.
	for _, name := range []string{"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"} {
		if size, err := strconv.Atoi(getenv(name)); err == nil {
			if size > 1 {
				return launch{wantsMPI: true, evidence: name + "=" + getenv(name)}
			}
			return launch{wantsMPI: forced}
		}
	}
	for _, name := range []string{"PMIX_RANK", "PMI_RANK", "PMI_ID", "PALS_RANKID", "ALPS_APP_PE", "FLUX_TASK_RANK"} {
		if rank, err := strconv.Atoi(getenv(name)); err == nil {
			if rank > 0 {
				return launch{wantsMPI: true, evidence: name + "=" + getenv(name)}
			}
			return launch{wantsMPI: true}
		}
	}
	return launch{wantsMPI: forced}
}
