package jobs

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"runtime"
	"strings"

	"xicov/config"
	"xicov/internal/fault"
	"xicov/internal/memory"
	"xicov/internal/slurm"
)

// Launch says how a batch script starts xicov.
type Launch struct {
	Program string
	// Sets and Threads are the flags of xicov sbatch, which the job inherits.
	Sets    []string
	Threads int
	// Plugin is the --mpi of srun that suits the program's MPI, if it has one.
	HasMPI bool
	Plugin string
}

// threadsPerRank is a compromise: threads spare halos, but ranks also share the reading and the trees.
const threadsPerRank = 4

// Sbatch prints a SLURM batch script that fits the predicted cost of a job. Rank 0 does the work.
func Sbatch(ctx context.Context, env *Env, run *config.Run, launch Launch) error {
	return env.onRoot(func() error {
		script, err := env.planScript(ctx, run, launch)
		if err != nil {
			return err
		}
		return script.Write(env.Stdout)
	})
}

func (e *Env) planScript(ctx context.Context, run *config.Run, launch Launch) (script slurm.Script, err error) {
	settings := &run.Sbatch
	given, err := givenLayout(settings, launch)
	if err != nil {
		return script, err
	}
	work := slurm.Work{Threads: threadsPerRank}
	if run.Job == config.JobSuite || run.Job == config.JobMock || run.Job == config.JobFit {
		work = slurm.Work{Threads: 1, Grouped: true}
	}
	planned := *e
	planned.Threads = cmp.Or(given.CPUsPerTask, work.Threads)
	f, err := planned.foresee(ctx, run)
	if err != nil {
		return script, err
	}
	for _, problem := range f.Problems {
		e.Log.Warnf("%s", problem)
	}
	work.CoreSeconds, work.Memory = f.CoreSeconds, f.Memory
	partition, managesMemory, err := e.describePartition(ctx, settings)
	if err != nil {
		return script, err
	}
	script = newScript(run, launch, f)
	if script.Layout, err = given.Fit(work, partition); !managesMemory || f.CoreSeconds == 0 {
		script.Bytes = 0
	}
	return script, err
}

func givenLayout(settings *config.Sbatch, launch Launch) (slurm.Layout, error) {
	given := slurm.Layout{Nodes: settings.Nodes, TasksPerNode: settings.TasksPerNode, CPUsPerTask: cmp.Or(launch.Threads, settings.CPUsPerTask)}
	given.Time, _ = slurm.ParseTime(settings.Time) // 0 if it is left out
	if launch.HasMPI {
		return given, nil
	}
	if given.Nodes > 1 || given.TasksPerNode > 1 {
		return given, fault.Inputf("this xicov was built without MPI, so sbatch.nodes and sbatch.tasks_per_node must be 1")
	}
	given.Nodes, given.TasksPerNode = 1, 1
	return given, nil
}

// describePartition believes the run file, then sinfo, and then takes the nodes
// to be like this machine. A cluster that does not know its memory refuses --mem.
func (e *Env) describePartition(ctx context.Context, settings *config.Sbatch) (p slurm.Partition, managesMemory bool, err error) {
	p = slurm.AskPartition(ctx, settings.Partition)
	managesMemory = p.Nodes == 0 || p.Bytes > 0
	bytes, _ := memory.Parse(settings.MemoryPerNode) // 0 if it is left out
	here, err := memory.OfNode()
	if p.Nodes == 0 && (settings.CPUsPerNode == 0 || bytes == 0) {
		e.Log.Infof("sinfo describes no such partition, so nodes are taken to be like this machine; sbatch.cpus_per_node and sbatch.memory_per_node say otherwise")
	}
	asked := max(1, settings.TasksPerNode) * max(1, settings.CPUsPerTask)
	p.CPUs, p.Bytes = cmp.Or(settings.CPUsPerNode, p.CPUs, max(asked, runtime.NumCPU())), cmp.Or(bytes, p.Bytes, here.Bytes)
	return p, managesMemory, err
}

func newScript(run *config.Run, launch Launch, f forecast) slurm.Script {
	settings := &run.Sbatch
	script := slurm.Script{
		Name:    "xicov-" + strings.TrimSuffix(filepath.Base(run.File), filepath.Ext(run.File)),
		Comment: "Written by xicov sbatch.",
		Setup:   settings.Setup, Plugin: cmp.Or(settings.MPI, launch.Plugin), Requeues: settings.Requeues,
		Command: []string{launch.Program, run.Job, run.File},
	}
	if f.CoreSeconds > 0 {
		script.Comment = fmt.Sprintf("Written by xicov sbatch, which predicts %.3g core-hours.", f.CoreSeconds/3600)
	}
	for _, option := range [][2]string{
		{"partition", settings.Partition}, {"account", settings.Account}, {"qos", settings.QOS}, {"constraint", settings.Constraint},
	} {
		if option[1] != "" {
			script.Directives = append(script.Directives, "--"+option[0]+"="+option[1])
		}
	}
	script.Directives = append(script.Directives, settings.Options...)
	for _, set := range launch.Sets {
		if !strings.HasPrefix(set, "sbatch.") {
			script.Command = append(script.Command, "--set", set)
		}
	}
	return script
}
