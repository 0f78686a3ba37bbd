package jobs

import (
	"context"
	"io"

	"xicov/comm"
	"xicov/config"
	"xicov/internal/fault"
	"xicov/io/result"
	"xicov/jobs/internal/bao"
)

// Fit finds the BAO scale of one catalogue, or of every mock of a suite, from
// the counts in fit.result. Without that key it first measures [data].
func Fit(ctx context.Context, env *Env, run *config.Run) error {
	if err := env.checkOutput(run); err != nil {
		return err
	}
	var measured error
	if run.Fit.Result == "" {
		if measured = env.measureForFit(ctx, run); measured != nil && fault.Status(measured) != fault.LeftOut {
			return measured
		}
	}
	var fit result.Fit
	if err := env.withResult(string(run.Fit.Result), func(file *result.File) (err error) {
		defer env.Clock.Start("fitting")()
		fit, err = bao.Fit(ctx, run, file, env.Log)
		return err
	}); err != nil {
		return err
	}
	if err := env.writeResult(run, func(w *result.Writer) error {
		w.Fit(fit)
		return nil
	}); err != nil {
		return err
	}
	if err := Show(env, string(run.Output)); err != nil {
		return err
	}
	return measured
}

// measureForFit runs xi or suite, and sets fit.result to its result.
func (e *Env) measureForFit(ctx context.Context, run *config.Run) error {
	measurement, err := run.Measurement()
	if err == nil {
		_, err = bao.Template(run) // a bad template must not wait for the counts
	}
	if err = comm.Agree(e.Comm, err); err != nil {
		return err
	}
	run.Fit.Result = measurement.Output
	silent := *e
	silent.Stdout = io.Discard
	if measurement.Job == config.JobSuite {
		return Suite(ctx, &silent, measurement)
	}
	return Xi(ctx, &silent, measurement)
}
