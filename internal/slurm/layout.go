package slurm

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"xicov/internal/fault"
	"xicov/internal/memory"
)

const (
	// A job gets up to mostNodes to finish in aimedTime, and no CPU for less than leastWork.
	aimedTime = time.Hour
	mostNodes = 16
	leastWork = 30 * time.Second
	// The predictions are good to 30%, and a node may be slower than the login node.
	timeMargin   = 2
	startUp      = 10 * time.Minute
	memoryMargin = 1.3
	// spareBytes are asked for each rank, for MPI's buffers on a real network.
	spareBytes = 200 << 20
	// usableShare of a node's memory is left by the system.
	usableShare = 0.95
)

// Layout is the shape of an allocation. Bytes is the memory on each node; 0 leaves it to the site.
type Layout struct {
	Nodes, TasksPerNode, CPUsPerTask int
	Bytes                            float64
	Time                             time.Duration
}

// Work is what an allocation must hold.
type Work struct {
	CoreSeconds float64
	Memory      memory.Need
	// Grouped means that Memory is that of one of many items, which groups of ranks take in turn.
	Grouped bool
	// Threads is the best number for a rank, if memory allows.
	Threads int
}

// Fit completes the fields of a layout that are 0. The partition must know its CPUs and memory.
func (given Layout) Fit(w Work, p Partition) (Layout, error) {
	if cpus := max(1, given.TasksPerNode) * max(1, given.CPUsPerTask); cpus > p.CPUs {
		return given, fault.Inputf("the tasks of a node would take %d CPUs, but it has %d; if that is wrong, set sbatch.cpus_per_node", cpus, p.CPUs)
	}
	cpus := max(1, int(min(1e9, w.CoreSeconds/leastWork.Seconds())))
	nodes := int(min(mostNodes, math.Ceil(w.CoreSeconds/aimedTime.Seconds()/float64(p.CPUs))))
	nodes = cmp.Or(given.Nodes, max(1, min(nodes, cmp.Or(p.Nodes, nodes))))
	if nodes > 1 {
		cpus = p.CPUs
	}
	// Fewer ranks hold fewer halos; only when one on each node is too many do more nodes help.
	for most := cmp.Or(given.Nodes, p.Nodes, math.MaxUint16); nodes <= most; nodes, cpus = nodes+1, p.CPUs {
		widest := given.filling(min(cpus, p.CPUs), w.Threads)
		for tasks := widest.TasksPerNode; tasks >= max(1, given.TasksPerNode); tasks-- {
			l := Layout{Nodes: nodes, TasksPerNode: tasks, CPUsPerTask: cmp.Or(given.CPUsPerTask, widest.TasksPerNode*widest.CPUsPerTask/tasks)}
			if l.Bytes = l.bytesFor(w, usableShare*p.Bytes); l.Bytes > 0 {
				l.Time = cmp.Or(given.Time, l.timeFor(w, p))
				return l, nil
			}
		}
	}
	advice := "no number of such nodes is enough"
	if fewest := w.Memory.FewestRanks(usableShare * p.Bytes / memoryMargin); fewest > 0 {
		advice = fmt.Sprintf("with one task on each it needs %d", fewest)
	}
	return given, fault.Inputf("the job does not fit in the memory of the nodes that it may have, at %s each: %s; "+
		"see nodes, tasks_per_node, partition and memory_per_node in [sbatch]", memory.Format(p.Bytes), advice)
}

// filling divides a node's CPUs among tasks.
func (given Layout) filling(cpus, threads int) Layout {
	l := given
	if l.TasksPerNode == 0 {
		for l.CPUsPerTask == 0 && cpus%threads != 0 {
			threads--
		}
		l.TasksPerNode = max(1, cpus/cmp.Or(l.CPUsPerTask, threads))
	}
	l.CPUsPerTask = cmp.Or(l.CPUsPerTask, max(1, cpus/l.TasksPerNode))
	return l
}

// bytesFor returns the memory to ask of a node that has room, or 0 if the work does not fit.
func (l Layout) bytesFor(w Work, room float64) float64 {
	tasks, ranks := float64(l.TasksPerNode), l.Nodes*l.TasksPerNode
	group := w.Memory.FewestRanks(room / tasks / memoryMargin)
	if group == 0 || group > ranks {
		return 0
	}
	if !w.Grouped {
		group = ranks
	}
	return min(room, tasks*(memoryMargin*w.Memory.OnRank(group)+spareBytes))
}

func (l Layout) timeFor(w Work, p Partition) time.Duration {
	const longest = 24 * time.Hour // requeueing does the rest
	seconds := timeMargin*w.CoreSeconds/float64(l.Nodes*l.TasksPerNode*l.CPUsPerTask) + startUp.Seconds()
	return time.Duration(min(seconds, cmp.Or(p.MaxTime, longest).Seconds())) * time.Second
}
