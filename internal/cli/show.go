package cli

import "github.com/spf13/cobra"

func (a *app) showCommand() *cobra.Command { return nil }
