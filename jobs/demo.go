package jobs

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"io"
	"os"
	"path/filepath"

	"xicov/comm"
	"xicov/config"
	"xicov/internal/fault"
	"xicov/internal/safefile"
)

//go:embed demo.toml
var demoRun []byte

// Demo writes a run file and a small suite of lognormal mocks into a folder,
// measures their covariance, prints it and writes its report. A second Demo in
// the same folder keeps the run file, and redoes only what has changed.
func Demo(ctx context.Context, env *Env, dir string, overrides []string) error {
	runFile, page := filepath.Join(dir, "run.toml"), filepath.Join(dir, "report.html")
	if err := env.onRoot(func() error { return writeDemoRun(dir, runFile) }); err != nil {
		return err
	}
	mocks, mockErr := config.Load(runFile, config.JobMock, overrides)
	run, err := config.Load(runFile, config.JobSuite, overrides)
	if err = comm.Agree(env.Comm, cmp.Or(mockErr, err)); err != nil {
		return err
	}
	env.Log.Infof("demo: making the mocks of %s", runFile)
	if err := Mock(ctx, env, mocks); err != nil {
		return err
	}
	env.Log.Infof("demo: measuring them, as `xicov suite %s` does", runFile)
	if err := Suite(ctx, env, run); err != nil {
		return err
	}
	if err := Report(env, string(run.Output), page); err != nil {
		return err
	}
	env.Log.Infof("demo: the table has the mean of the mocks, and the error of one; open %s for plots", page)
	return nil
}

// writeDemoRun writes the run file, unless an earlier demo has. It replaces nothing of the user's.
func writeDemoRun(dir, runFile string) error {
	mark, _, _ := bytes.Cut(demoRun, []byte("\n"))
	if text, err := os.ReadFile(runFile); err == nil && bytes.Contains(text, mark) {
		return nil
	}
	for _, name := range []string{"run.toml", "mocks", "result.h5", "report.html"} {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
			return fault.Inputf("%s is not from an earlier demo, and would be overwritten; name another folder, as in `xicov demo DIR`", filepath.Join(dir, name))
		}
	}
	return safefile.Write(runFile, func(w io.Writer) error {
		_, err := w.Write(demoRun)
		return err
	})
}
