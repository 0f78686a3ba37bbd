package cli

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"xicov/internal/fault"
	"xicov/jobs"
)

func (a *app) exportCommand() *cobra.Command {
	var folder string
	var formats []string
	command := a.resultCommand("export", "Write a result as pycorr text, a plain covariance, npy and lsstypes files", func(path string) error {
		if slices.Contains([]string{".txt", ".npy", ".h5", ".hdf5"}, filepath.Ext(folder)) {
			return fault.Inputf("-o %s looks like a file, but export writes several files into a folder; name a folder", folder)
		}
		return jobs.Export(a.env, path, cmp.Or(folder, beside(path, ".export")), formats)
	})
	command.Flags().StringVarP(&folder, "output", "o", "", "the `FOLDER` to write into (default: NAME.export beside the result NAME.h5)")
	command.Flags().StringSliceVarP(&formats, "format", "f", nil,
		"the `FORMAT`s, out of "+strings.Join(jobs.ExportFormats(), ", ")+" (default: all that apply)")
	_ = command.RegisterFlagCompletionFunc("format", oneOf(jobs.ExportFormats()...)) // the flag exists
	return command
}
