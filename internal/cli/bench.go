package cli

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"xicov/comm"
	"xicov/jobs"
)

func (a *app) benchCommand() *cobra.Command {
	var options jobs.BenchOptions
	command := &cobra.Command{
		Use:   "bench [NAME...]",
		Short: "Measure speed and memory on this machine",
		Long:  "Measure speed and memory on this machine, which should be idle. Without a name, all of these run:\n",
		RunE: func(command *cobra.Command, names []string) (err error) {
			options.Program, err = os.Executable()
			if err = comm.Agree(a.world, errors.Join(err, a.refuseSets(command))); err != nil {
				return err
			}
			return jobs.Bench(command.Context(), a.env, names, options)
		},
	}
	for name, about := range jobs.Benchmarks() {
		command.Long += fmt.Sprintf("\n  %-10s %s", name, about)
		command.ValidArgs = append(command.ValidArgs, name)
	}
	command.Flags().BoolVar(&options.JSON, "json", false, "print the figures as JSON")
	command.Flags().BoolVar(&options.Quick, "quick", false, "use tiny inputs: shows that the benchmarks run, not how fast")
	command.Flags().StringVar(&options.Dir, "dir", "", "keep scratch files in `DIR` (default: the system's temporary folder)")
	command.Flags().StringVar(&options.Reference, "reference", "", "take the survey of `DIR` for the integrate benchmark (default: XICOV_REFERENCE, or else a generated one)")
	return command
}
