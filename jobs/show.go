package jobs

import (
	"io"
	"slices"
	"strings"

	"xicov/internal/safefile"
	"xicov/io/export"
	"xicov/io/report"
	"xicov/io/result"
)

// withResult runs work on rank 0 with the result at path open. It is collective.
func (e *Env) withResult(path string, work func(*result.File) error) error {
	return e.onRoot(func() error {
		file, err := result.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()
		return work(file)
	})
}

// Show prints a result as a table, without the warnings that this process has just given.
func Show(env *Env, path string) error {
	return env.withResult(path, func(file *result.File) error {
		file.Warnings = slices.DeleteFunc(file.Warnings, func(text string) bool { return slices.Contains(env.Log.Warnings(), text) })
		return report.Text(env.Stdout, file)
	})
}

// ShowJSON prints a result as JSON.
func ShowJSON(env *Env, path string) error {
	return env.withResult(path, func(file *result.File) error { return report.JSON(env.Stdout, file) })
}

// Report writes the HTML page of the result at path.
func Report(env *Env, path, page string) error {
	return env.withResult(path, func(file *result.File) error {
		if err := file.CheckNotSelf(page); err != nil {
			return err
		}
		err := safefile.Write(page, func(out io.Writer) error { return report.HTML(out, file) })
		if err == nil {
			env.Log.Infof("wrote %s", page)
		}
		return err
	})
}

// Export writes the result at path into a folder, in other programs' formats, and prints the
// files' names. No formats means all that apply.
func Export(env *Env, path, folder string, formats []string) error {
	return env.withResult(path, func(file *result.File) error {
		written, err := export.Write(file, folder, formats)
		if err != nil {
			return err
		}
		if stale := export.Stale(folder, written); len(stale) > 0 {
			env.Log.Warnf("%s also holds files of an earlier export, which were left as they were: %s", folder, strings.Join(stale, ", "))
		}
		_, err = io.WriteString(env.Stdout, strings.Join(written, "\n")+"\n")
		return err
	})
}

// ExportFormats returns the formats that Export knows.
func ExportFormats() []string { return export.Formats() }
