package jobs

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"xicov/comm/local"
	"xicov/config"
	"xicov/internal/fault"
	"xicov/internal/memory"
	"xicov/internal/monitor"
	"xicov/io/result"
)

// CheckOptions say for what, and how, Check reports.
type CheckOptions struct {
	// Ranks is the number for which memory is predicted; 0 means that of the check itself.
	Ranks int
	JSON  bool
}

// checkReport is what Check prints.
type checkReport struct {
	Job       string  `json:"job"`
	Pairs     float64 `json:"pairs,omitempty"`
	CoreHours float64 `json:"core_hours,omitempty"`
	Kernel    string  `json:"kernel"`
	Ranks     int     `json:"ranks"`
	Threads   int     `json:"threads"`
	// RankBytes is the peak memory of a rank.
	RankBytes float64  `json:"bytes_per_rank,omitempty"`
	Notes     []string `json:"notes,omitempty"`
	Problems  []string `json:"problems,omitempty"`
}

// Check validates what a job would read and write, and predicts its cost. Rank 0 does the work.
func Check(ctx context.Context, env *Env, run *config.Run, o CheckOptions) error {
	report := checkReport{Job: run.Job, Kernel: string(env.Kernel), Ranks: max(o.Ranks, 0), Threads: env.Threads}
	if report.Ranks == 0 {
		report.Ranks = env.Comm.Size()
	}
	return env.onRoot(func() error {
		f, err := env.foresee(ctx, run)
		if err != nil {
			return err
		}
		limit, err := memory.OfNode()
		if err != nil {
			return err
		}
		report.fill(f, run, limit)
		if o.JSON {
			err = json.NewEncoder(env.Stdout).Encode(report)
		} else {
			err = report.print(env.Stdout)
		}
		if err == nil && f.Problems != nil {
			err = fault.Inputf("the job would leave out %s:\n%s", counted(len(f.Problems), "mock"), strings.Join(f.Problems, "\n"))
		}
		return err
	})
}

// foresee checks a job's input and output on this rank alone. A fit to stored counts has no forecast.
func (e *Env) foresee(ctx context.Context, run *config.Run) (forecast, error) {
	if run.Job != config.JobMock {
		if err := result.CheckWritable(string(run.Output)); err != nil {
			return forecast{}, err
		}
	}
	alone := *e
	alone.Comm = local.Single()
	return forecasterOf(run.Job)(ctx, &alone, run)
}

func (r *checkReport) fill(f forecast, run *config.Run, node memory.Limit) {
	r.Pairs, r.CoreHours, r.Notes, r.Problems = f.Pairs, f.CoreSeconds/3600, f.Notes, f.Problems
	if f.CoreSeconds == 0 {
		return
	}
	group := r.Ranks
	if run.Job == config.JobSuite {
		group = min(r.Ranks, max(1, run.Suite.RanksPerMock))
	}
	r.RankBytes = f.Memory.OnRank(group)
	if f.Memory.OnRank(1) > node.Bytes {
		r.Notes = append(r.Notes, fmt.Sprintf("too large for one node like this (%s allows %s). %s",
			node.Source, memory.Format(node.Bytes), nodeRoom{node, 1}.advice(f.Memory)))
	}
}

func (r *checkReport) print(out io.Writer) error {
	lines := []string{"job: " + r.Job}
	if r.Pairs > 0 {
		lines = append(lines, fmt.Sprintf("pairs: %.3g", r.Pairs))
	}
	if r.CoreHours > 0 {
		lines = append(lines,
			fmt.Sprintf("core-hours: %.3g (%s on one core like this, kernel %s)", r.CoreHours, monitor.Duration(3600*r.CoreHours), r.Kernel),
			fmt.Sprintf("memory per rank: %s (%s of %s)", memory.Format(r.RankBytes), counted(r.Ranks, "rank"), counted(r.Threads, "thread")))
	}
	if lines = append(lines, r.Notes...); r.Problems == nil {
		lines = append(lines, "ok: no fault was found")
	}
	_, err := fmt.Fprintln(out, strings.Join(lines, "\n"))
	return err
}
