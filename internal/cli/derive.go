package cli

import (
	"github.com/spf13/cobra"

	"xicov/jobs"
)

func (a *app) deriveCommand() *cobra.Command {
	var output string
	command := &cobra.Command{
		Use:   "derive RESULT -o OUT",
		Short: "Get another statistic, binning, ratio or subset of mocks from a result, without counting",
		Long: "Derive applies --set to the settings that a result was made with, and writes a new result from its stored counts.\n" +
			"It can change [statistic], [basis], covariance.ratio (method lc), suite.mocks, suite.exclude, jackknife.correction\n" +
			"and integrate.shot_noise. It reads no catalogue.",
		Example: "  xicov derive suite.h5 -o infinite.h5 --set covariance.ratio=inf\n" +
			"  xicov derive suite.h5 -o coarse.h5 --set 'statistic.s={min=20,max=200,count=9}' --set suite.mocks=1-500",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: filesEnding("h5"),
		RunE: func(command *cobra.Command, args []string) error {
			return a.timed(jobs.Derive(command.Context(), a.env, args[0], output, a.sets))
		},
	}
	command.Flags().StringVarP(&output, "output", "o", "", "write the new result to `FILE`")
	_ = command.MarkFlagRequired("output") // fails only for an unknown flag
	return command
}
