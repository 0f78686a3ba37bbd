package jobs

import (
	"xicov/config"
	"xicov/internal/monitor"
	"xicov/io/result"
)

// checkOutput fails at the start of a job if its result could not be saved. It is collective.
func (e *Env) checkOutput(run *config.Run) error {
	return e.OnRoot(func() error { return result.CheckWritable(string(run.Output)) })
}

// writeResult writes run.Output, with the header filled in and the warnings so far.
// It is collective, but fill runs on rank 0 alone.
func (e *Env) writeResult(run *config.Run, fill func(*result.Writer) error) error {
	header := result.Header{
		Kind: run.Job, Version: e.Version, Run: run.TOML(), Ranks: e.Comm.Size(), Threads: e.Threads,
		Kernel: string(e.Kernel), Started: e.Clock.Started(), Times: e.times(), Warnings: e.Log.Warnings(),
	}
	defer e.Clock.Start(monitor.Writing)()
	err := e.OnRoot(func() error { return result.Write(string(run.Output), header, fill) })
	if err == nil {
		e.Log.Infof("wrote %s", run.Output)
	}
	return err
}
