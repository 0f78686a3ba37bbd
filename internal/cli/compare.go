package cli

import (
	"github.com/spf13/cobra"

	"xicov/jobs"
)

func (a *app) compareCommand() *cobra.Command {
	var options jobs.CompareOptions
	command := &cobra.Command{
		Use:   "compare A B",
		Short: "Measure how far two covariances differ, beside what noise alone would give",
		Long: "Compare prints D_KL, R_inv and the reduced chi^2 between two covariances, each a result or a plain matrix,\n" +
			"beside the mean and scatter that a perfect model would show for that number of mocks.\n" +
			"A is inverted, unless it comes from mocks and B does not. The exit status is 0 whether or not they agree.",
		Example:           "  xicov compare model.h5 suite.h5\n  xicov compare model.txt sample.txt --mocks 999 --derivatives derivatives.txt",
		Args:              cobra.ExactArgs(2),
		ValidArgsFunction: filesEnding("h5", "txt", "npy"),
		RunE: func(command *cobra.Command, args []string) error {
			if err := a.refuseSets(command); err != nil {
				return err
			}
			return jobs.Compare(a.env, [2]string(args), options)
		},
	}
	flags := command.Flags()
	flags.IntSliceVar(&options.Mocks, "mocks", nil, "`N` mocks are behind the last plain matrix; NA,NB gives both numbers, with 0 for a model")
	flags.StringVar(&options.Derivatives, "derivatives", "", "also compare the parameters whose derivatives are the columns of `FILE`")
	flags.BoolVar(&options.JSON, "json", false, "print JSON")
	return command
}
