package jobs

import (
	"context"
	"runtime"

	"xicov/jobs/bench"
)

// Bench runs the named benchmarks, or all, and prints their figures. Only rank 0
// measures, since the benchmarks start the ranks that they need.
func Bench(ctx context.Context, env *Env, names []string, options bench.Options, asJSON bool) error {
	return env.OnRoot(func() error {
		chosen, err := bench.Select(names)
		if err != nil {
			return err
		}
		if env.Comm.Size() > 1 {
			env.Log.Warnf("bench starts its own ranks, and the waiting ones disturb it; run it without a launcher")
		}
		options.Kernel, options.Log = env.Kernel, env.Log
		report := bench.Report{Version: env.Version, Kernel: string(env.Kernel), CPUs: runtime.NumCPU(), Quick: options.Quick}
		for _, b := range chosen {
			env.Log.Infof("measuring %s", b.Name)
			figures, err := b.Run(ctx, options)
			if err == nil && !asJSON {
				err = bench.WriteTable(env.Stdout, b, figures)
			}
			if err != nil {
				return err
			}
			report.Figures = append(report.Figures, figures...)
		}
		if asJSON {
			return report.WriteJSON(env.Stdout)
		}
		return nil
	})
}
