package cli

import (
	"github.com/spf13/cobra"

	"xicov/config"
	"xicov/jobs"
)

func (a *app) mockCommand() *cobra.Command {
	return a.jobCommand(config.JobMock, "Write lognormal or Poisson mocks, and randoms", jobs.Mock)
}
