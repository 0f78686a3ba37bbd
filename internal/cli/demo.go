package cli

import (
	"github.com/spf13/cobra"

	"xicov/jobs"
)

func (a *app) demoCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "demo [DIR]",
		Short: "Make a small suite of mocks, build its covariance and print the result",
		Long: "Demo writes a run file and 300 lognormal mocks (100 MB) into DIR, which is ./demo by default. It runs `xicov suite`\n" +
			"on them, prints the multipoles of xi with their error bars, and writes DIR/result.h5 and DIR/report.html.",
		Example:           "  xicov demo\n  mpirun -n 2 xicov demo larger --set mock.count=500",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
		RunE: func(command *cobra.Command, args []string) error {
			dir := "demo"
			if len(args) > 0 {
				dir = args[0]
			}
			return a.timed(jobs.Demo(command.Context(), a.env, dir, a.sets))
		},
	}
}
