package config

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"xicov/internal/memory"
	"xicov/internal/slurm"
)

// Sbatch is the [sbatch] table. What it leaves out, xicov sbatch chooses from the predicted cost.
type Sbatch struct {
	Partition     string   `toml:"partition" help:"The partition. Default: the cluster's."`
	Account       string   `toml:"account" help:"The account to charge."`
	QOS           string   `toml:"qos" help:"The quality of service."`
	Constraint    string   `toml:"constraint" help:"The features that the nodes must have."`
	Nodes         int      `toml:"nodes" min:"1" max:"100000" help:"Default: enough for the memory, and up to 16 to finish in about an hour."`
	TasksPerNode  int      `toml:"tasks_per_node" min:"1" max:"4096" help:"Ranks on each node. Default: as many as fill it, or fewer for a small job."`
	CPUsPerTask   int      `toml:"cpus_per_task" min:"1" max:"4096" help:"Threads of each rank. Default: 1 for a suite and 4 otherwise, or more to fit the memory."`
	Time          string   `toml:"time" help:"The limit of one allocation: minutes, \"2:30:00\" or \"1-12:00:00\". Default: from the prediction."`
	CPUsPerNode   int      `toml:"cpus_per_node" min:"1" max:"4096" help:"The CPUs that a node has. Default: what sinfo says, or else this machine's."`
	MemoryPerNode string   `toml:"memory_per_node" help:"The memory that a node has, such as \"256G\". Default: what sinfo says, or else this machine's."`
	MPI           string   `toml:"mpi" help:"srun's --mpi plugin. Default: pmix for Open MPI, pmi2 for MPICH, else the site's."`
	Requeues      int      `toml:"requeues" default:"20" min:"0" help:"How often the job may requeue itself after a stop."`
	Options       []string `toml:"options" help:"Further options of sbatch, such as \"--mail-type=FAIL\"."`
	Setup         []string `toml:"setup" help:"Shell commands that come first in the script, such as \"module load openmpi\". They are not quoted."`
}

// sbatchWord admits SLURM's names, lists and constraints, and nothing that could end a directive.
var sbatchWord = regexp.MustCompile(`^[\w.,:+@/&|*()\[\]-]*$`)

func (s *Sbatch) resolve(*Run) error {
	for _, key := range [][2]string{{"partition", s.Partition}, {"account", s.Account}, {"qos", s.QOS}, {"constraint", s.Constraint}, {"mpi", s.MPI}} {
		if !sbatchWord.MatchString(key[1]) {
			return fmt.Errorf("sbatch.%s = %q holds a character that SLURM's names do not", key[0], key[1])
		}
	}
	for _, option := range s.Options {
		if !strings.HasPrefix(option, "-") || strings.ContainsAny(option, "\n\r\x00") {
			return fmt.Errorf("sbatch.options: %q is not one line that starts with -", option)
		}
	}
	if limit, err := slurm.ParseTime(s.Time); s.Time != "" && err != nil {
		return fmt.Errorf("sbatch.time: %w", err)
	} else if s.Time != "" && limit == 0 {
		return errors.New("sbatch.time must be above 0")
	}
	if _, err := memory.Parse(s.MemoryPerNode); s.MemoryPerNode != "" && err != nil {
		return fmt.Errorf("sbatch.memory_per_node: %w", err)
	}
	return nil
}
