package jobs

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"xicov/comm"
	"xicov/config"
	"xicov/integrate"
	"xicov/internal/fault"
	"xicov/internal/monitor"
	"xicov/io/result"
	"xicov/jobs/internal/integral"
	"xicov/jobs/internal/measured"
	"xicov/jobs/internal/suite"
)

// deriver makes a new result from an old one of its kind.
type deriver struct {
	// keys lists what --set may change: keys, and whole tables.
	keys []string
	// prepare does the work, on one rank, and returns what writes the result. The file stays open for that.
	prepare func(ctx context.Context, env *Env, run *config.Run, from *result.File) (fill func(*result.Writer) error, err error)
}

func derivers() map[string]deriver {
	return map[string]deriver{
		config.JobSuite:     {[]string{"statistic", "basis", "covariance.ratio", "suite.mocks", "suite.exclude"}, deriveSuite},
		config.JobXi:        {[]string{"statistic", "basis", "jackknife.correction"}, deriveXi},
		config.JobIntegrate: {[]string{"integrate.shot_noise", "integrate.shot_noise2"}, deriveIntegrate},
	}
}

// Derive writes the result that the job behind the one at path would have given
// with the overrides, from what that result stores. Nothing is counted.
func Derive(ctx context.Context, env *Env, path, output string, overrides []string) error {
	var from *result.File
	err := env.onRoot(func() (err error) {
		if from, err = result.Open(path); err != nil {
			return err
		}
		return checkDerivation(from, output, overrides)
	})
	var kind, stored string
	if from != nil {
		defer from.Close()
		kind, stored = from.Kind, from.Run
	}
	if err != nil {
		return err
	}
	kind, stored = string(comm.Broadcast(env.Comm, 0, []byte(kind))), string(comm.Broadcast(env.Comm, 0, []byte(stored)))
	run, err := config.ParseCounted(stored, kind, overrides)
	if err = comm.Agree(env.Comm, err); err != nil {
		return err
	}
	if err := checkProperty(run, stored); err != nil {
		return err
	}
	run.Output = config.Path(run.Abs(output))
	if err := env.rewrite(ctx, run, from); err != nil {
		return err
	}
	return Show(env, output)
}

// rewrite writes run.Output from a result, which only rank 0 has open.
func (e *Env) rewrite(ctx context.Context, run *config.Run, from *result.File) error {
	lock, err := e.claimOutput(ctx, run)
	if err != nil {
		return err
	}
	defer lock.Release()
	var fill func(*result.Writer) error
	if err := e.onRoot(func() (err error) {
		defer e.Clock.Start(monitor.Estimating)()
		fill, err = derivers()[run.Job].prepare(ctx, e, run, from)
		return err
	}); err != nil {
		return err
	}
	return e.writeResult(run, func(w *result.Writer) error {
		origin, _ := filepath.Abs(from.Path)
		w.Text("@derived_from", origin)
		if err := fill(w); err != nil {
			return err
		}
		return from.Err()
	})
}

// checkDerivation refuses what would need counting, and an output that would replace its own source.
func checkDerivation(from *result.File, output string, overrides []string) error {
	d, known := derivers()[from.Kind]
	if !known {
		return fault.Inputf("%s is a result of `xicov %s`, which stores nothing to derive another from; run that command again with the new settings", from.Path, from.Kind)
	}
	source, _ := os.Stat(from.Path)
	if target, err := os.Stat(output); err == nil && os.SameFile(source, target) {
		return fault.Inputf("-o %s is the result that is read; name another file", output)
	}
	for _, override := range overrides {
		key, _, _ := strings.Cut(override, "=")
		key = strings.TrimSpace(key)
		table, name, _ := strings.Cut(key, ".")
		if slices.Contains(d.keys, key) || slices.Contains(d.keys, table) {
			continue
		}
		cure := fmt.Sprintf("for anything else run `xicov %s` again", from.Kind)
		if table == "bins" && slices.Contains(d.keys, "statistic") {
			cure = fmt.Sprintf("[bins] is what was counted, and statistic.%s chooses coarser edges among those", name)
		}
		return fault.Inputf("--set %s: without counting, derive can change only %s in this result; %s", key, strings.Join(d.keys, ", "), cure)
	}
	return nil
}

// checkProperty refuses a basis whose property is not the one that weighted the stored counts.
func checkProperty(run *config.Run, stored string) error {
	if run.Basis == nil || run.Basis.Property == "" {
		return nil
	}
	counted, err := config.ParseCounted(stored, run.Job, nil)
	if err == nil && (counted.Basis == nil || counted.Basis.Property != run.Basis.Property) {
		return fault.Inputf("basis.property = %q weights the pairs, and these were counted without it; run `xicov %s` again", run.Basis.Property, run.Job)
	}
	return err
}

func deriveSuite(ctx context.Context, env *Env, run *config.Run, from *result.File) (func(*result.Writer) error, error) {
	if run.Overridden("covariance.ratio") && run.Covariance.Method != config.MethodLC {
		return nil, fault.Inputf("%s is a sample covariance, which holds only for the randoms that were counted; "+
			"another covariance.ratio needs a suite with method = \"lc\"", from.Path)
	}
	source, err := suite.Stored(from)
	if err != nil {
		return nil, err
	}
	var choice config.Suite // the stored choice has been made already
	if run.Overridden("suite.mocks") {
		choice.Mocks = run.Suite.Mocks
	}
	if run.Overridden("suite.exclude") {
		choice.Exclude = run.Suite.Exclude
	}
	if source, err = source.Subset(choice); err != nil {
		return nil, fmt.Errorf("%s: %w", from.Path, err)
	}
	estimated, err := estimateSuite(ctx, env.Log, run, source)
	return func(w *result.Writer) error { return estimated.write(ctx, w) }, err
}

func deriveXi(_ context.Context, env *Env, run *config.Run, from *result.File) (func(*result.Writer) error, error) {
	counts := from.Measurement()
	if err := from.Err(); err != nil {
		return nil, err
	}
	estimated, err := measured.New(env.Log, run, counts)
	return func(w *result.Writer) error {
		estimated.Write(w)
		for name := range counts.Total {
			for _, size := range []string{"@size1", "@size2"} {
				if path := "counts/" + name + size; from.Has(path) {
					w.Int(path, from.Int(path))
				}
			}
		}
		for _, name := range []string{"label", "data", "randoms", "centre"} {
			w.Copy(from, "jackknife/"+name)
		}
		return nil
	}, err
}

func deriveIntegrate(_ context.Context, env *Env, run *config.Run, from *result.File) (func(*result.Writer) error, error) {
	sums, err := integral.ReadSums(run, from)
	if err != nil {
		return nil, err
	}
	statistic := from.Statistic()
	target, err := integral.SuiteTarget(run, statistic)
	if err != nil {
		return nil, err
	}
	if run.Integrate.ShotNoise.Text == config.ShotNoiseJackknife {
		if !sums.HasJackknife() {
			return nil, fault.Inputf("%s holds no jackknife, which has sums of its own; run `xicov integrate` with shot_noise = %q", from.Path, config.ShotNoiseJackknife)
		}
		if target = (&integrate.Target{Jackknife: true, Matrix: from.Symmetric(integral.DataJackknifePath)}); from.Err() != nil {
			return nil, from.Err()
		}
	}
	estimated := integral.NewEstimate(env.Log, run, sums, target)
	estimated.WarnIfShort(env.Log, run.Integrate, "with this shot noise")
	return func(w *result.Writer) error {
		w.Bins(run.Projection().Bins())
		w.Statistic(statistic)
		w.Copy(from, "convergence")
		w.Copy(from, integral.DataJackknifePath)
		estimated.Write(w)
		return nil
	}, estimated.FitErr
}
