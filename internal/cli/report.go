package cli

import (
	"cmp"

	"github.com/spf13/cobra"

	"xicov/jobs"
)

func (a *app) reportCommand() *cobra.Command {
	var page string
	command := a.resultCommand("report", "Plot a result on one self-contained HTML page", func(path string) error {
		return jobs.Report(a.env, path, cmp.Or(page, beside(path, ".html")))
	})
	command.Flags().StringVarP(&page, "output", "o", "", "the `PAGE` to write (default: NAME.html beside the result NAME.h5)")
	return command
}
