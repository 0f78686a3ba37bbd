package cli

import (
	"github.com/spf13/cobra"

	"xicov/config"
	"xicov/jobs"
)

func (a *app) integrateCommand() *cobra.Command {
	return a.jobCommand(config.JobIntegrate, "Compute the semi-analytic covariance by Monte-Carlo sums over the randoms", jobs.Integrate)
}
