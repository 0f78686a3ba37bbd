package cli

import "github.com/spf13/cobra"

func (a *app) analyticCommand() *cobra.Command { return nil }
