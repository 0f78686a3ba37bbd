package jobs

import (
	"context"

	"xicov/config"
	"xicov/internal/monitor"
	"xicov/io/result"
	"xicov/jobs/internal/checkpoint"
)

// checkOutput fails at the start of a job if its result could not be saved. It is collective.
func (e *Env) checkOutput(run *config.Run) error {
	return e.onRoot(func() error { return result.CheckWritable(string(run.Output)) })
}

// writeResult writes run.Output, with the header filled in and the warnings so far.
// It is collective, but fill runs on rank 0 alone.
func (e *Env) writeResult(run *config.Run, fill func(*result.Writer) error) error {
	header := result.Header{
		Kind: run.Job, Version: e.Version, Run: run.TOML(), Ranks: e.Comm.Size(), Threads: e.Threads,
		Kernel: string(e.Kernel), Started: e.Clock.Started(), Times: e.times(), Warnings: e.Log.Warnings(),
	}
	defer e.Clock.Start(monitor.Writing)()
	err := e.onRoot(func() error { return result.Write(string(run.Output), header, fill) })
	if err == nil {
		e.Log.Infof("wrote %s", run.Output)
	}
	return err
}

// claimOutput makes sure that run.Output can be written, and locks it against other jobs.
func (e *Env) claimOutput(ctx context.Context, run *config.Run) (*checkpoint.Lock, error) {
	if err := e.checkOutput(run); err != nil {
		return nil, err
	}
	return checkpoint.Claim(ctx, e.Comm, string(run.Output))
}
