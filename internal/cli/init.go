package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"xicov/config"
)

func (a *app) initCommand() *cobra.Command {
	kinds := strings.Join(config.Jobs(), ", ")
	return &cobra.Command{
		Use:     "init KIND",
		Short:   "Print a commented run file",
		Long:    "Init prints a commented run file to start from. The kinds are " + kinds + ".",
		Example: "  xicov init suite > suite.toml",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fmt.Errorf("name one kind of run file: %s", kinds)
			}
			return nil
		},
		ValidArgsFunction: oneOf(config.Jobs()...),
		RunE: func(command *cobra.Command, args []string) error {
			if err := a.refuseSets(command); err != nil {
				return err
			}
			text, err := config.Example(args[0])
			if err == nil {
				_, err = io.WriteString(a.stdout, text)
			}
			return err
		},
	}
}
