// Validate repeats the experiments of the papers that xicov implements, with the real binary:
//
//	go run ./validate [-quick] [NAME...]
//
// A full run rewrites the tables of docs/validation.md and the plots in docs/figures. A quick
// one is too small to mean much, and leaves both in the work folder. Finished steps are
// not repeated, so a run that was stopped continues.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"syscall"
)

// An experiment runs its steps in a lab and publishes tables and plots there.
type experiment struct {
	name string
	run  func(context.Context, *lab) error
}

func experiments() []experiment {
	return []experiment{
		{"lc", linearConstruction},
		{"split", splitRandoms},
		{"models", models},
		{"bao", bao},
	}
}

// options are the flags.
type options struct {
	binary, work, docs string
	quick, anyBuild    bool
}

func main() {
	var o options
	flag.StringVar(&o.binary, "xicov", "bin/xicov", "the `binary` to validate")
	flag.StringVar(&o.work, "work", "out/validate", "the `folder` for mocks and results")
	flag.StringVar(&o.docs, "docs", "docs", "the `folder` that holds validation.md")
	flag.BoolVar(&o.quick, "quick", false, "use tiny sizes, and leave the docs alone")
	flag.BoolVar(&o.anyBuild, "any-build", false, "keep steps that another build of xicov finished")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := validate(ctx, o, flag.Args())
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "validate:", err)
		os.Exit(1)
	}
}

// validate runs the named experiments, or all. One that fails does not stop the others.
func validate(ctx context.Context, o options, names []string) error {
	var known []string
	for _, e := range experiments() {
		known = append(known, e.name)
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return fmt.Errorf("there is no experiment %q; choose from %v, after any flags", name, known)
		}
	}
	var failures []error
	for _, e := range experiments() {
		if len(names) > 0 && !slices.Contains(names, e.name) || ctx.Err() != nil {
			continue
		}
		l, err := newLab(o, e.name)
		if err != nil {
			return err
		}
		if err := errors.Join(e.run(ctx, l), errors.Join(l.missed...)); err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", e.name, err))
		}
	}
	return errors.Join(errors.Join(failures...), ctx.Err())
}
