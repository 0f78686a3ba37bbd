package cli

import (
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"xicov/jobs"
)

func (a *app) showCommand() *cobra.Command {
	var asJSON bool
	command := a.resultCommand("show", "Print a result as a table", func(path string) error {
		if asJSON {
			return jobs.ShowJSON(a.env, path)
		}
		return jobs.Show(a.env, path)
	})
	command.Flags().BoolVar(&asJSON, "json", false, "print the result as JSON, at full precision")
	return command
}

// resultCommand returns the command `xicov NAME RESULT`.
func (a *app) resultCommand(name, short string, work func(path string) error) *cobra.Command {
	return &cobra.Command{
		Use:               name + " RESULT",
		Short:             short,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: filesEnding("h5", "hdf5"),
		RunE: func(command *cobra.Command, args []string) error {
			if err := a.refuseSets(command); err != nil {
				return err
			}
			return work(args[0])
		},
	}
}

// beside names a file after a result, with another ending.
func beside(path, ending string) string { return strings.TrimSuffix(path, filepath.Ext(path)) + ending }
