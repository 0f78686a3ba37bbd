package cli

import "github.com/spf13/cobra"

func (a *app) suiteCommand() *cobra.Command { return nil }
