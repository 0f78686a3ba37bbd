package jobs

import (
	"cmp"
	"context"
	"math"

	"xicov/config"
	"xicov/internal/memory"
	"xicov/internal/monitor"
	"xicov/io/result"
	"xicov/jobs/internal/bao"
	"xicov/jobs/internal/mockfiles"
	"xicov/jobs/internal/model"
	"xicov/survey/mock"
)

// forecastFit predicts the measurement that comes before the fit, if there is one.
func forecastFit(ctx context.Context, env *Env, run *config.Run) (forecast, error) {
	if _, err := bao.Template(run); err != nil {
		return forecast{}, err
	}
	if run.Fit.Result != "" {
		return forecast{}, env.withResult(string(run.Fit.Result), func(*result.File) error { return nil })
	}
	measurement, err := run.Measurement()
	if err != nil {
		return forecast{}, err
	}
	predict := forecastXi
	if measurement.Job == config.JobSuite {
		predict = forecastSuite
	}
	f, err := predict(ctx, env, measurement)
	f.Notes = append(f.Notes, "the figures are those of the counts; the fits come on top")
	return f, err
}

const (
	// trialBytes bounds the mock that is drawn as a trial.
	trialBytes = 200 << 20
	// secondsPerRow is the cost of converting and writing a point.
	secondsPerRow = 5e-8
)

// forecastMock times a mock with fewer cells and points.
func forecastMock(ctx context.Context, env *Env, run *config.Run) (f forecast, err error) {
	files := mockfiles.List(&run.Mock)
	if err := checkMockFolders(run, files); err != nil {
		return f, err
	}
	distances, err := model.Distances(run)
	if err != nil {
		return f, err
	}
	spec, err := mockfiles.Spec(run, distances)
	if err != nil {
		return f, err
	}
	bytes, err := mock.Memory(spec)
	if err != nil {
		return f, err
	}
	shrink := max(1, bytes/trialBytes)
	spec.Cell = cmp.Or(spec.Cell, mock.DefaultCell) * math.Cbrt(shrink)
	spec.Density, spec.Points = spec.Density/shrink, int(math.Ceil(float64(spec.Points)/shrink))
	perMock, perRandoms, setUp, err := timeMock(ctx, spec, run.Mock.RandomRatio)
	f.CoreSeconds = shrink * setUp
	for _, file := range files {
		if file.Set < 0 {
			f.CoreSeconds += shrink * perMock
		} else {
			f.CoreSeconds += shrink * perRandoms
		}
	}
	f.Memory = memory.Need{PerRank: memory.Slack + bytes*float64(env.Threads)}
	f.Notes = []string{"catalogues to write: " + counted(len(files), "file")}
	return f, err
}

// timeMock returns the CPU seconds of one mock, of one file of randoms, and of the set-up.
func timeMock(ctx context.Context, spec mock.Spec, ratio float64) (perMock, perRandoms, setUp float64, err error) {
	const trialRandoms = 10_000
	start := monitor.CPUSeconds()
	generator, err := mock.New(spec)
	if err != nil {
		return 0, 0, 0, err
	}
	ready := monitor.CPUSeconds()
	_, err = generator.Data(ctx, 0)
	drawn := monitor.CPUSeconds()
	generator.Randoms(0, 0, trialRandoms)
	perRandom := (monitor.CPUSeconds()-drawn)/trialRandoms + secondsPerRow
	return drawn - ready + secondsPerRow*generator.MeanPoints(), perRandom * ratio * generator.MeanPoints(), ready - start, err
}
