package cli

import "github.com/spf13/cobra"

func (a *app) deriveCommand() *cobra.Command { return nil }
