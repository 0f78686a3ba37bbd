package cli

import (
	"github.com/spf13/cobra"

	"xicov/config"
	"xicov/jobs"
)

func (a *app) analyticCommand() *cobra.Command {
	return a.jobCommand(config.JobAnalytic, "Compute the disconnected covariance from P(k) and the survey window", jobs.Analytic)
}
