package jobs

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"

	"xicov/comm"
	"xicov/config"
	"xicov/integrate/window"
	"xicov/internal/monitor"
	"xicov/jobs/internal/disconnected"
	"xicov/jobs/internal/surveyor"
)

// Analytic computes the disconnected covariance of a model spectrum in a survey's window.
// All ranks count the window; the covariance takes seconds, and is left to rank 0.
func Analytic(ctx context.Context, env *Env, run *config.Run) error {
	if err := env.checkOutput(run); err != nil {
		return err
	}
	if run.Given("pairs") {
		env.Log.Warnf("the analytic covariance ignores the weights and cuts of [pairs]")
	}
	var (
		problem  *disconnected.Problem
		solution *disconnected.Solution
		w        *window.Window
	)
	err := env.onRoot(func() (err error) {
		defer env.Clock.Start(monitor.Reading)()
		if problem, err = disconnected.Read(run); err == nil && run.Analytic.Window != "" {
			w, err = problem.LoadWindow()
		}
		return err
	})
	if err == nil && run.Analytic.Window == "" {
		w, err = makeWindow(ctx, env, run)
	}
	if err != nil {
		return err
	}
	if err := env.onRoot(func() (err error) {
		defer env.Clock.Start(monitor.Estimating)()
		solution, err = problem.Solve(ctx, w, env.Log)
		return err
	}); err != nil {
		return err
	}
	if err := env.writeResult(run, solution.Write); err != nil {
		return err
	}
	if err := Show(env, string(run.Output)); err != nil {
		return err
	}
	return env.onRoot(func() error { return solution.Describe(env.Stdout) })
}

// makeWindow returns the window of a box, or counts that of a survey. It saves a
// counted one at once, so that no later fault wastes the counting.
func makeWindow(ctx context.Context, env *Env, run *config.Run) (*window.Window, error) {
	s, err := surveyor.New(run, env.measuring())
	if err != nil {
		return nil, err
	}
	if run.Geometry.Box().Periodic() {
		return s.BoxWindow(ctx)
	}
	var rows float64
	if err := env.onRoot(func() (err error) { rows, err = s.RandomRows(); return err }); err != nil {
		return nil, err
	}
	if _, err := env.ranksThatFit(surveyor.Memory(comm.Total(env.Comm, rows))); err != nil {
		return nil, err
	}
	w, err := s.SurveyWindow(ctx)
	if err != nil {
		return nil, err
	}
	if run.Covariance.Ratio > 0 {
		w.SetAlpha(1 / run.Covariance.Ratio)
	}
	path := strings.TrimSuffix(string(run.Output), filepath.Ext(string(run.Output))) + ".window.h5"
	if err := env.onRoot(func() error { return disconnected.SaveWindow(path, w) }); err != nil {
		return nil, err
	}
	env.Log.Infof("wrote %s; give it as analytic.window to skip the counting", path)
	return w, nil
}

// forecastAnalytic checks the tables and, unless the window must be counted first, the grids.
func forecastAnalytic(ctx context.Context, env *Env, run *config.Run) (forecast, error) {
	// Rough costs: of the covariance, and of sorting one random for every count of every level.
	const (
		solveSeconds, solveBytes = 5, 1 << 29
		randomSeconds            = 2e-5
	)
	f := forecast{CoreSeconds: solveSeconds}
	problem, err := disconnected.Read(run)
	switch {
	case err != nil:
		return f, err
	case run.Analytic.Window != "":
		var w *window.Window
		if w, err = problem.LoadWindow(); err == nil {
			err = problem.Check(w)
		}
	case !run.Geometry.Box().Periodic():
		var s *surveyor.Surveyor
		if s, err = surveyor.New(run, env.measuring()); err != nil {
			return f, err
		}
		var rows float64
		rows, err = s.RandomRows()
		tracers := float64(run.Analytic.Tracers())
		f.CoreSeconds, f.Memory = f.CoreSeconds+rows*randomSeconds*tracers*tracers, surveyor.Memory(rows)
		f.Notes = []string{fmt.Sprintf("the windows are counted from %.3g randoms, and saved", rows)}
	}
	f.Memory.PerRank = max(f.Memory.PerRank, solveBytes)
	if err == nil {
		err = ctx.Err()
	}
	return f, err
}
