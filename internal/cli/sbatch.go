package cli

import "github.com/spf13/cobra"

func (a *app) sbatchCommand() *cobra.Command { return nil }
