package cli

import (
	"os"

	"github.com/spf13/cobra"

	"xicov/comm"
	"xicov/comm/mpi"
	"xicov/config"
	"xicov/jobs"
)

func (a *app) sbatchCommand() *cobra.Command {
	return a.anyJobCommand("sbatch", "Print a SLURM batch script that fits the job and requeues itself",
		func(command *cobra.Command, run *config.Run) error {
			program, err := os.Executable()
			if err = comm.Agree(a.world, err); err != nil {
				return err
			}
			return jobs.Sbatch(command.Context(), a.env, run, jobs.Launch{
				Program: program, Sets: a.sets, Threads: a.threads, HasMPI: mpi.Library() != "", Plugin: mpi.SlurmPlugin(),
			})
		})
}
