package jobs

import (
	"context"
	"runtime/debug"
	"slices"

	"gonum.org/v1/gonum/mat"

	"xicov/comm"
	"xicov/config"
	"xicov/estimate"
	"xicov/integrate"
	"xicov/internal/monitor"
	"xicov/io/result"
	"xicov/jobs/internal/checkpoint"
	"xicov/jobs/internal/integral"
	"xicov/jobs/internal/measured"
)

// preparing is a phase of the job, beside the usual ones.
const preparing = "preparing"

// integration is the state of xicov integrate. Its methods are collective.
type integration struct {
	*Env
	run   *config.Run
	store *checkpoint.Store
	// problem is filled in step by step.
	problem integrate.Problem
	// target is what the shot noise is fitted to; nil if it is a number.
	target *integrate.Target
}

// Integrate computes the semi-analytic covariance. It continues the sums of an
// earlier run with the same inputs, whether that was stopped or finished.
func Integrate(ctx context.Context, env *Env, run *config.Run) error {
	job, err := newIntegration(env, run)
	if err != nil {
		return err
	}
	lock, err := env.claimOutput(ctx, run)
	if err != nil {
		return err
	}
	defer lock.Release()
	job.store = checkpoint.Open(string(run.Output))
	integrator, err := job.prepare(ctx)
	if err != nil {
		return err
	}
	summer := integral.Summer{Comm: env.Comm, Log: env.Log, Clock: env.Clock, Run: run, Store: job.store, Target: job.target}
	summed, err := summer.Sum(ctx, integrator)
	if err != nil {
		return err
	}
	var estimated *integral.Estimate
	if err := env.onRoot(func() error {
		defer env.Clock.Start(monitor.Estimating)()
		estimated = integral.NewEstimate(env.Log, run, summed.Sums, job.target)
		estimated.WarnIfShort(env.Log, run.Integrate, "the time of integrate.max_seconds is up:")
		return nil
	}); err != nil {
		return err
	}
	if err := env.writeResult(run, func(w *result.Writer) error {
		w.Bins(job.problem.Statistic.Bins())
		w.Statistic(result.NewStatistic(job.problem.Statistic, job.modelVector()))
		if job.target != nil && job.target.Jackknife {
			w.Matrix(integral.DataJackknifePath, job.target.Matrix)
		}
		w.Int64s("convergence/batches", summed.Judged)
		w.Floats("convergence/r_inv", summed.Noise)
		estimated.Write(w)
		return nil
	}); err != nil {
		return err
	}
	if err := env.onRoot(func() error { return estimated.FitFailure(run) }); err != nil {
		return err
	}
	return Show(env, string(run.Output))
}

// newIntegration checks all that needs no catalogue, and reads the small inputs.
func newIntegration(env *Env, run *config.Run) (*integration, error) {
	job := &integration{Env: env, run: run, problem: integrate.Problem{Box: run.Geometry.Box(), Seed: run.Seed}}
	return job, comm.Agree(env.Comm, func() (err error) {
		p := &job.problem
		if p.Statistic, err = foldedProjection(run); err != nil {
			return err
		}
		if err := integrate.Check(p.Statistic, p.Box, run.Integrate.XiMax, job.fitsJackknife()); err != nil {
			return err
		}
		if job.target, err = integral.SuiteTarget(run, result.NewStatistic(p.Statistic, nil)); err != nil {
			return err
		}
		p.Xi, err = integral.ReadCorrelations(env.Log, run)
		return err
	}())
}

func (job *integration) fitsJackknife() bool {
	return job.run.Integrate.ShotNoise.Text == config.ShotNoiseJackknife
}

// foldedProjection returns the run's statistic, over mu from 0 to 1 if it
// consists of even multipoles of bins that are symmetric about 0.
func foldedProjection(run *config.Run) (*estimate.Projection, error) {
	statistic, bins := run.Projection().Statistic(), run.Projection().Bins()
	middle := len(bins.Edges1) / 2
	foldable := bins.Signed() && statistic.Kind == estimate.Multipoles && len(bins.Edges1)%2 == 1 &&
		!slices.ContainsFunc(statistic.Ells, func(ell int) bool { return ell%2 == 1 })
	for i, edge := range bins.Edges1 {
		sum := edge + bins.Edges1[len(bins.Edges1)-1-i]
		foldable = foldable && sum*sum < 1e-20
	}
	if !foldable {
		return run.Projection(), nil
	}
	statistic.Edges0, statistic.Edges1, bins.Edges1 = nil, nil, append([]float64{0}, bins.Edges1[middle+1:]...)
	return statistic.For(bins)
}

// prepare reads the catalogues, measures what the run leaves to the data, and plans the sums.
func (job *integration) prepare(ctx context.Context) (*integrate.Integrator, error) {
	catalogues, err := job.load(ctx)
	if err != nil {
		return nil, err
	}
	var shares []*mat.Dense
	if job.problem.Xi == nil {
		if job.problem.Xi, err = catalogues.measureXi(ctx); err != nil {
			return nil, err
		}
	}
	if job.fitsJackknife() {
		if shares, err = catalogues.measureJackknife(ctx); err != nil {
			return nil, err
		}
	}
	defer job.Clock.Start(preparing)()
	problem := job.problem
	if problem.Tracers, err = catalogues.tracers(); err != nil {
		return nil, err
	}
	problem.Regions, *catalogues = catalogues.input.Regions, surveyCatalogues{}
	debug.FreeOSMemory() // the counting's trees go before the copies of the randoms come
	integrator, err := integrate.New(ctx, problem, job.options())
	if err != nil || shares == nil {
		return integrator, err
	}
	job.target = &integrate.Target{Jackknife: true, Matrix: integrator.JackknifeCovariance(shares)}
	return integrator, nil
}

func (job *integration) options() integrate.Options {
	return integrate.Options{Comm: job.Comm, Threads: job.Threads, Kernel: job.Kernel}
}

// modelVector returns the data vector that the input xi gives.
func (job *integration) modelVector() (vector []float64) {
	statistic := job.problem.Statistic
	for _, pair := range measured.TracerPairs(job.run) {
		xi := job.problem.Xi[max(0, slices.Index(integral.AllPairs(), pair))]
		vector = append(vector, statistic.Project(xi.BinAverages(statistic.Bins()))...)
	}
	return vector
}
