// Package cli is the command line: one small file for each command turns flags into a job.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"xicov/comm"
	"xicov/config"
	"xicov/count"
	"xicov/internal/fault"
	"xicov/internal/monitor"
	"xicov/jobs"
)

// maxThreads is far above any node, and far below what would exhaust its memory.
const maxThreads = 4096

// app holds the common flags and, once they are parsed, the environment of the job.
type app struct {
	world          comm.Comm
	stdout, stderr io.Writer

	sets       []string
	threads    int
	quiet      bool
	cpuProfile string

	// env is set before any command's RunE is called.
	env         *jobs.Env
	stopProfile func() error
}

// Run executes a command line on every rank of world and returns the exit status.
// Rank 0 prints the results and the error.
func Run(ctx context.Context, world comm.Comm, args []string, stdout, stderr io.Writer) int {
	a := &app{world: world, stdout: stdout, stderr: stderr}
	if world.Rank() != 0 {
		a.stdout = io.Discard
	}
	root := a.rootCommand()
	root.SetArgs(append([]string{}, args...)) // nil would mean os.Args
	root.SetOut(a.stdout)
	root.SetErr(io.Discard)
	command, err := root.ExecuteContextC(ctx)
	if err != nil && a.env == nil { // cobra's own errors are all about the command line
		err = fault.Inputf("%w\nRun `%s --help` for usage.", err, command.CommandPath())
	}
	if a.stopProfile != nil {
		err = errors.Join(err, a.stopProfile())
	}
	if err = comm.Agree(world, err); err != nil && world.Rank() == 0 {
		_, _ = fmt.Fprintln(stderr, "xicov:", explain(ctx, err))
	}
	return fault.Status(err)
}

func explain(ctx context.Context, err error) string {
	if cause := context.Cause(ctx); cause != nil && errors.Is(err, context.Canceled) && fault.Status(err) == fault.Stopped {
		return fmt.Sprintf("stopped by %v; run the same command again to continue", cause)
	}
	return err.Error()
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "xicov",
		Short: "Correlation functions of galaxy catalogues, and their covariances",
		Long: "xicov turns galaxy catalogues and mock suites into correlation functions and their covariances.\n" +
			"Every command runs alone, under mpirun and under srun. Start with `xicov demo`.\n\n" +
			"Exit status: 0 done; 1 failed; 2 bad command line, run file or catalogue;\n" +
			"3 done, but some mocks were left out; 75 stopped by a signal, with the work so far saved.",
		Version:           describeBuild(),
		SilenceUsage:      true,
		SilenceErrors:     true,
		PersistentPreRunE: func(command *cobra.Command, _ []string) error { return a.prepare(command) },
	}
	root.SetVersionTemplate("{{.Version}}\n")
	flags := root.PersistentFlags()
	flags.StringArrayVar(&a.sets, "set", nil, "override a key of the run file, as `table.key=VALUE` (repeatable)")
	flags.IntVar(&a.threads, "threads", 0, "`N` threads on each rank (default: the rank's fair share of the CPUs)")
	flags.BoolVarP(&a.quiet, "quiet", "q", false, "print no progress, only results, warnings and errors")
	flags.StringVar(&a.cpuProfile, "cpuprofile", "", "write a CPU profile to `FILE` (FILE.N from rank N > 0)")
	_ = root.RegisterFlagCompletionFunc("set", completeSet) // the flag exists
	root.AddCommand(
		a.demoCommand(), a.suiteCommand(), a.xiCommand(), a.integrateCommand(), a.analyticCommand(), a.mockCommand(),
		a.deriveCommand(), a.compareCommand(), a.fitCommand(), a.showCommand(), a.exportCommand(), a.reportCommand(),
		a.initCommand(), a.checkCommand(), a.sbatchCommand(), a.benchCommand(),
	)
	return root
}

// prepare checks the common flags and builds the environment. It is collective.
func (a *app) prepare(command *cobra.Command) error {
	if err := errors.Join(command.ValidateRequiredFlags(), command.ValidateFlagGroups()); err != nil {
		return err
	}
	if command.Flags().Changed("threads") && (a.threads < 1 || a.threads > maxThreads) {
		return fmt.Errorf("--threads must be from 1 to %d, not %d", maxThreads, a.threads)
	}
	node := comm.Locate(a.world)
	a.env = &jobs.Env{
		Comm: a.world, Node: node, Threads: node.Threads, Version: shortVersion(), Stdout: a.stdout,
		Log: monitor.NewLog(a.stderr, a.world.Rank() == 0, a.quiet), Clock: monitor.NewClock(),
	}
	if a.threads > 0 {
		a.env.Threads = a.threads
	}
	kernel, err := count.ParseKernel(os.Getenv("XICOV_KERNEL"))
	if err != nil {
		err = fault.Inputf("XICOV_KERNEL: %w", err)
	}
	a.env.Kernel = kernel
	return comm.Agree(a.world, errors.Join(err, a.startProfile()))
}

// load reads a run file with --set applied. An empty job is inferred from the file. It is collective.
func (a *app) load(path, job string) (*config.Run, error) {
	run, err := config.Load(path, job, a.sets)
	return run, comm.Agree(a.world, err)
}

// refuseSets is for the commands that read no run file.
func (a *app) refuseSets(command *cobra.Command) error {
	if len(a.sets) > 0 {
		return fault.Inputf("%s reads no run file, so --set does not apply; `xicov derive` changes a result's settings", command.CommandPath())
	}
	return nil
}

// timed passes on a job's error, after saying where its time went if it got that far.
func (a *app) timed(err error) error {
	err = comm.Agree(a.world, err)
	if status := fault.Status(err); status == fault.Done || status == fault.LeftOut {
		a.env.Summarize()
	}
	return err
}

// jobCommand returns the command `xicov JOB RUN.toml`.
func (a *app) jobCommand(job, short string, work func(context.Context, *jobs.Env, *config.Run) error) *cobra.Command {
	return &cobra.Command{
		Use:               job + " RUN.toml",
		Short:             short,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: filesEnding("toml"),
		RunE: func(command *cobra.Command, args []string) error {
			run, err := a.load(args[0], job)
			if err != nil {
				return err
			}
			return a.timed(work(command.Context(), a.env, run))
		},
	}
}

// filesEnding completes an argument with the files of the given extensions.
func filesEnding(extensions ...string) cobra.CompletionFunc {
	return cobra.FixedCompletions(extensions, cobra.ShellCompDirectiveFilterFileExt)
}

// oneOf completes an argument with one of the given words.
func oneOf(words ...string) cobra.CompletionFunc {
	return cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)
}

func completeSet(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	if strings.Contains(typed, "=") {
		return config.Completions(typed), cobra.ShellCompDirectiveNoFileComp
	}
	return config.Completions(typed), cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
}
