package cli

import "github.com/spf13/cobra"

func (a *app) benchCommand() *cobra.Command { return nil }
