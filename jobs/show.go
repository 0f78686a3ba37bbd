package jobs

import (
	"xicov/io/report"
	"xicov/io/result"
)

// withResult runs work on rank 0 with the result at path open. It is collective.
func (e *Env) withResult(path string, work func(*result.File) error) error {
	return e.OnRoot(func() error {
		file, err := result.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()
		return work(file)
	})
}

// Show prints a result as a table.
func Show(env *Env, path string) error {
	return env.withResult(path, func(file *result.File) error { return report.Text(env.Stdout, file) })
}
