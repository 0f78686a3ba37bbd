package cli

import (
	"github.com/spf13/cobra"

	"xicov/config"
	"xicov/jobs"
)

func (a *app) xiCommand() *cobra.Command {
	return a.jobCommand(config.JobXi, "Measure the correlation function of one catalogue", jobs.Xi)
}
