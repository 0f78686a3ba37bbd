package cli

import (
	"github.com/spf13/cobra"

	"xicov/config"
	"xicov/jobs"
)

func (a *app) suiteCommand() *cobra.Command {
	command := a.jobCommand(config.JobSuite, "Measure every mock of a suite and build the covariance", jobs.Suite)
	command.Long = "Suite counts the pairs of every mock that data.path matches, and writes their covariance: by the Linear\n" +
		"Construction (covariance.method = \"lc\"), for any number of randoms per galaxy, or as the sample covariance.\n" +
		"Each mock is saved as it finishes. The same command continues a stopped run, and counts only new or changed mocks.\n" +
		"Bad mocks are named and left out (exit status 3)."
	command.Example = "  mpirun -n 4 xicov suite run.toml\n  xicov suite run.toml --set suite.mocks=1-100 --set output=first100.h5"
	return command
}
