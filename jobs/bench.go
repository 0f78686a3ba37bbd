package jobs

import (
	"context"
	"iter"
	"runtime"

	"xicov/jobs/internal/bench"
)

// BenchOptions are the flags of xicov bench.
type BenchOptions struct {
	Quick, JSON bool
	// Program is the xicov that benchmarks of whole commands run.
	Program string
	// Dir holds the scratch files, and Reference the reference inputs; "" takes the default.
	Dir, Reference string
}

// Benchmarks yields the name and the subject of each benchmark, in the order in which they run.
func Benchmarks() iter.Seq2[string, string] {
	return func(yield func(name, about string) bool) {
		for _, b := range bench.All() {
			if !yield(b.Name, b.About) {
				return
			}
		}
	}
}

// Bench runs the named benchmarks, or all, and prints their figures. Only rank 0
// measures, since the benchmarks start the ranks that they need.
func Bench(ctx context.Context, env *Env, names []string, o BenchOptions) error {
	return env.onRoot(func() error {
		chosen, err := bench.Select(names)
		if err != nil {
			return err
		}
		if env.Comm.Size() > 1 {
			env.Log.Warnf("bench starts its own ranks, and the waiting ones disturb it; run it without a launcher")
		}
		options := bench.Options{Quick: o.Quick, Kernel: env.Kernel, Program: o.Program, Dir: o.Dir, Reference: o.Reference, Log: env.Log}
		report := bench.Report{Version: env.Version, Kernel: string(env.Kernel), CPUs: runtime.NumCPU(), Quick: options.Quick}
		for _, b := range chosen {
			env.Log.Infof("measuring %s", b.Name)
			figures, err := b.Run(ctx, options)
			if err == nil && !o.JSON {
				err = bench.WriteTable(env.Stdout, b, figures)
			}
			if err != nil {
				return err
			}
			report.Figures = append(report.Figures, figures...)
		}
		if o.JSON {
			return report.WriteJSON(env.Stdout)
		}
		return nil
	})
}
