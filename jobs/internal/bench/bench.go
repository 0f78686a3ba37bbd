// Package bench holds the benchmarks behind `xicov bench`. Each makes its own
// seeded inputs and returns figures, which are ratios measured in one run
// wherever that is possible, and in CPU time unless they say otherwise.
package bench

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"

	"xicov/count"
	"xicov/internal/fault"
	"xicov/internal/monitor"
)

// Options say how the benchmarks run.
type Options struct {
	// Quick shrinks the inputs to show that a benchmark runs; its figures then
	// mean little, and have no targets.
	Quick  bool
	Kernel count.Kernel
	// Program is the xicov that benchmarks of whole commands run.
	Program string
	// Dir is the parent of the scratch folders; "" is the system's. A benchmark
	// sees its own empty folder here, which is removed afterwards.
	Dir string
	// Reference is the folder of reference inputs; "" takes it from XICOV_REFERENCE.
	Reference string
	// Log may be nil.
	Log *monitor.Log
}

// size returns full, or quick in a quick run.
func (o Options) size(full, quick int) int {
	if o.Quick {
		return quick
	}
	return full
}

// Benchmark is a named set of measurements.
type Benchmark struct {
	Name, About string
	measure     func(context.Context, Options) ([]Figure, error)
}

// All returns the benchmarks, in the order in which they run.
func All() []Benchmark {
	return []Benchmark{
		{"kernels", "the four counting cases on every kernel, and the limit", kernels},
		{"cores", "two threads and two ranks against one", twoCores},
		{"growth", "time and memory for ten times the points", growth},
		{"scaling", "balance, halos and traffic of the decomposition on 1 to 512 ranks", scaling},
		{"check", "the predictions of xicov check against the jobs themselves", predictions},
		{"suite", "the share of counting in whole suites, of the LC paper's mocks and of small ones", wholeSuite},
		{"nightly", "checkpoints, a rerun of 1,000 finished mocks, and memory against the number of mocks", nightly},
		{"read", "speed and memory of reading HDF5, FITS and text catalogues", read},
		{"jackknife", "xi of a survey with 60 jackknife regions, against the plain count", jackknife},
		{"split", "xi with 50 randoms per galaxy, split against whole", splitRandoms},
		{"integrate", "the error of the Monte-Carlo sums for their time, on two ranks, and their memory", integrateSums},
		{"analytic", "the disconnected covariance, and the windows of a million randoms", analytic},
		{"basis", "splines against bins, and the BAO iteration, on the boxes of their paper", basis},
	}
}

// Select returns the benchmarks with the given names, or all if there are none.
func Select(names []string) ([]Benchmark, error) {
	all := All()
	if len(names) == 0 {
		return all, nil
	}
	var known []string
	for _, b := range all {
		known = append(known, b.Name)
	}
	var chosen []Benchmark
	for _, name := range names {
		i := slices.Index(known, name)
		if i < 0 {
			return nil, fault.Inputf("there is no benchmark %q; choose among %s", name, strings.Join(known, ", "))
		}
		chosen = append(chosen, all[i])
	}
	return chosen, nil
}

// Run measures the benchmark's figures.
func (b Benchmark) Run(ctx context.Context, o Options) ([]Figure, error) {
	dir, err := os.MkdirTemp(o.Dir, "xicov-bench-")
	if err != nil {
		return nil, fmt.Errorf("no scratch folder for the benchmarks (choose one with --dir): %w", err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	o.Dir = dir
	figures, err := b.measure(ctx, o)
	if err != nil {
		return nil, fmt.Errorf("benchmark %s: %w", b.Name, err)
	}
	for i := range figures {
		figures[i].Benchmark = b.Name
		if o.Quick {
			figures[i].AtLeast, figures[i].AtMost = 0, 0
		}
	}
	return figures, nil
}
