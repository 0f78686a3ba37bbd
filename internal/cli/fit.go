package cli

import (
	"github.com/spf13/cobra"

	"xicov/config"
	"xicov/jobs"
)

func (a *app) fitCommand() *cobra.Command {
	return a.jobCommand(config.JobFit, "Fit the BAO scale of one catalogue, or of every mock", jobs.Fit)
}
