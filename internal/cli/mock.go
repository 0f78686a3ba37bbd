package cli

import "github.com/spf13/cobra"

func (a *app) mockCommand() *cobra.Command { return nil }
