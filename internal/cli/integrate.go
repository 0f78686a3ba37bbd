package cli

import "github.com/spf13/cobra"

func (a *app) integrateCommand() *cobra.Command { return nil }
