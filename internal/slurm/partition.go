package slurm

import (
	"context"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Partition describes the most common kind of node in a partition. What is not known is 0.
type Partition struct {
	Nodes, CPUs int
	Bytes       float64
	MaxTime     time.Duration
}

// AskPartition asks sinfo about a partition, or the default one for "". It
// returns the zero Partition where there is no cluster, or no answer.
func AskPartition(ctx context.Context, name string) Partition {
	if !configured() {
		return Partition{}
	}
	ctx, cancel := context.WithTimeout(ctx, queryTimeout)
	defer cancel()
	out, _ := exec.CommandContext(ctx, "sinfo", "--noheader", "--exact", "--format=%P %D %c %m %l").Output()
	return parsePartition(string(out), name)
}

// configured reports whether this machine belongs to a cluster. If it does not,
// sinfo would search the network for one.
func configured() bool {
	return os.Getenv("SLURM_CONF") != "" || os.Getenv("SLURM_CONF_SERVER") != "" ||
		slices.ContainsFunc([]string{"/etc/slurm", "/etc/slurm-llnl", "/run/slurm/conf", "/usr/local/etc", "/opt/slurm/etc"}, func(dir string) bool {
			_, err := os.Stat(dir + "/slurm.conf")
			return err == nil
		})
}

func parsePartition(text, name string) (most Partition) {
	name, _, _ = strings.Cut(name, ",")
	for line := range strings.Lines(text) {
		fields := strings.Fields(line)
		if len(fields) != 5 {
			continue
		}
		if listed, isDefault := strings.CutSuffix(fields[0], "*"); listed != name && (name != "" || !isDefault) {
			continue
		}
		number := func(field int) int {
			n, _ := strconv.Atoi(strings.TrimSuffix(fields[field], "+"))
			return n
		}
		kind := Partition{Nodes: number(1), CPUs: number(2)}
		if megabytes := number(3); megabytes > 1 { // 1 means that the site has not set RealMemory
			kind.Bytes = float64(megabytes) * (1 << 20)
		}
		kind.MaxTime, _ = ParseTime(fields[4]) // 0 for "infinite"
		if kind.Nodes > most.Nodes {
			most = kind
		}
	}
	return most
}
