package comm

import (
	"os"
	"runtime"
	"slices"
)

// Node describes a rank's place on its machine.
type Node struct {
	// Ranks is the number of the group's ranks on this machine.
	Ranks int
	// Threads is this rank's fair share of the CPUs that it may use, at least 1.
	Threads int
}

// Locate finds the ranks that share the caller's machine and its CPUs.
func Locate(c Comm) Node {
	name, _ := os.Hostname()                   // without names all ranks count as neighbours, which is the safe side
	name += " " + os.Getenv("SLURMD_NODENAME") // one host may be several of SLURM's nodes, each with its own limits
	var names []string
	for _, other := range AllGather(c, []byte(name)) {
		names = append(names, string(other))
	}
	slices.Sort(names)
	names = slices.Compact(names)
	neighbours := c.Split(slices.Index(names, name))
	defer neighbours.Free()
	share := fairShare(AllGather(neighbours, allowedCPUs()), neighbours.Rank())
	// GOMAXPROCS also knows a container's CPU quota.
	return Node{Ranks: neighbours.Size(), Threads: max(1, min(share, runtime.GOMAXPROCS(0)))}
}

// fairShare deals each CPU to the rank with the fewest so far among those that
// may use it, and returns how many the given rank gets.
func fairShare(allowed [][]int, rank int) int {
	users := map[int][]int{}
	var cpus []int
	for r, list := range allowed {
		for _, cpu := range list {
			if users[cpu] == nil {
				cpus = append(cpus, cpu)
			}
			users[cpu] = append(users[cpu], r)
		}
	}
	dealt := make([]int, len(allowed))
	for _, cpu := range cpus {
		dealt[slices.MinFunc(users[cpu], func(a, b int) int { return dealt[a] - dealt[b] })]++
	}
	return dealt[rank]
}

// firstCPUs stands in for the affinity mask where there is none to read.
func firstCPUs() []int {
	cpus := make([]int, runtime.NumCPU())
	for i := range cpus {
		cpus[i] = i
	}
	return cpus
}
