package jobs

import (
	"context"

	"xicov/config"
	"xicov/internal/memory"
)

// forecast is what `xicov check` and `xicov sbatch` predict of a job.
type forecast struct {
	// Pairs is the number of pairs counted, or 0 where that says nothing.
	Pairs float64
	// CoreSeconds is the CPU time of the whole job on this kind of processor.
	CoreSeconds float64
	// Memory is that of one mock of a suite, or else of the whole job.
	Memory memory.Need
	// Notes are further lines for the user.
	Notes []string
	// Problems are faults in the input that the job would survive, such as a bad mock.
	Problems []string
}

// forecaster checks a job's own inputs, such as its tables, and predicts its
// cost from a small sample, in seconds. It runs on one rank, which env.Comm is.
type forecaster func(ctx context.Context, env *Env, run *config.Run) (forecast, error)

func forecasterOf(job string) forecaster {
	return map[string]forecaster{
		config.JobXi:        forecastXi,
		config.JobSuite:     forecastSuite,
		config.JobAnalytic:  forecastAnalytic,
		config.JobIntegrate: forecastIntegrate,
		config.JobFit:       forecastFit,
		config.JobMock:      forecastMock,
	}[job]
}
