package cli

import "github.com/spf13/cobra"

func (a *app) xiCommand() *cobra.Command { return nil }
