package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"xicov/config"
	"xicov/internal/fault"
	"xicov/jobs"
)

func (a *app) checkCommand() *cobra.Command {
	var options jobs.CheckOptions
	command := a.anyJobCommand("check", "Validate a run file and its catalogues, and predict the job's cost",
		func(command *cobra.Command, run *config.Run) error {
			if command.Flags().Changed("ranks") && options.Ranks < 1 {
				return fault.Inputf("--ranks must be at least 1, not %d", options.Ranks)
			}
			return jobs.Check(command.Context(), a.env, run, options)
		})
	command.Flags().IntVar(&options.Ranks, "ranks", 0, "predict the memory for `N` ranks (default: as many as run the check)")
	command.Flags().BoolVar(&options.JSON, "json", false, "print the prediction as JSON")
	return command
}

// anyJobCommand returns the command `xicov NAME RUN.toml`, for the run file of any job.
func (a *app) anyJobCommand(name, short string, work func(*cobra.Command, *config.Run) error) *cobra.Command {
	known := []string{config.JobSuite, config.JobXi, config.JobIntegrate, config.JobAnalytic, config.JobFit, config.JobMock}
	var job string
	command := &cobra.Command{
		Use:               name + " RUN.toml",
		Short:             short,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: filesEnding("toml"),
		RunE: func(command *cobra.Command, args []string) error {
			if job != "" && !slices.Contains(known, job) {
				return fault.Inputf("--job must be one of %s, not %q", strings.Join(known, ", "), job)
			}
			run, err := a.load(args[0], job)
			if err != nil {
				return err
			}
			return work(command, run)
		},
	}
	command.Flags().StringVar(&job, "job", "", "the `COMMAND` that will run the file (default: told from its tables)")
	_ = command.RegisterFlagCompletionFunc("job", cobra.FixedCompletions(known, cobra.ShellCompDirectiveNoFileComp)) // the flag exists
	return command
}
