package memory

import (
	"io/fs"
	"math"
	"os"
	"path"
	"strconv"
	"strings"

	"xicov/internal/fault"
)

// Variable overrides the limit that is found, for sites where that is wrong.
const Variable = "XICOV_MEMORY"

// Limit is the memory that the ranks on one machine may use together.
type Limit struct {
	// Bytes is infinite if nothing is known.
	Bytes float64
	// Source says what sets the limit.
	Source string
}

// OfNode returns the lowest of the machine's memory, the limits of the
// process's control groups and the memory of the SLURM allocation.
func OfNode() (Limit, error) { return findLimit(os.DirFS("/"), os.Getenv) }

func findLimit(root fs.FS, getenv func(string) string) (Limit, error) {
	if text := getenv(Variable); text != "" {
		bytes, err := Parse(text)
		if err != nil {
			return Limit{}, fault.Inputf("%s: %w", Variable, err)
		}
		return Limit{bytes, Variable}, nil
	}
	lowest := Limit{Bytes: math.Inf(1)}
	consider := func(bytes float64, source string) {
		if bytes > 0 && bytes < lowest.Bytes { // SLURM's 0 means all of the node
			lowest = Limit{bytes, source}
		}
	}
	for _, line := range lines(root, "proc/meminfo") {
		if size, ok := strings.CutPrefix(line, "MemTotal:"); ok {
			consider(number(strings.TrimSuffix(size, "kB"))*(1<<10), "the machine")
		}
	}
	consider(number(getenv("SLURM_MEM_PER_NODE"))*(1<<20), "SLURM's --mem")
	consider(number(getenv("SLURM_MEM_PER_CPU"))*number(getenv("SLURM_CPUS_ON_NODE"))*(1<<20), "SLURM's --mem-per-cpu")
	for _, file := range cgroupFiles(root) {
		consider(number(lines(root, file)[0]), "the control group")
	}
	return lowest, nil
}

// cgroupFiles lists the files that may limit the process: those of its own
// group and of each above, in version 2 and version 1 of the hierarchy.
func cgroupFiles(root fs.FS) (files []string) {
	for _, line := range lines(root, "proc/self/cgroup") {
		fields := strings.SplitN(line, ":", 3)
		if len(fields) < 3 || !path.IsAbs(fields[2]) {
			continue
		}
		mount, name := "sys/fs/cgroup", "memory.max"
		if strings.Contains(fields[1], "memory") {
			mount, name = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if fields[1] != "" {
			continue
		}
		for group := path.Clean(fields[2]); ; group = path.Dir(group) {
			if files = append(files, path.Join(mount, group, name)); group == "/" {
				break
			}
		}
	}
	return files
}

// lines gives one empty line for a file that cannot be read.
func lines(root fs.FS, name string) []string {
	text, _ := fs.ReadFile(root, name)
	return strings.Split(string(text), "\n")
}

// number gives 0 for text that is none, such as a control group's "max".
func number(text string) float64 {
	value, _ := strconv.ParseFloat(strings.TrimSpace(text), 64)
	return value
}
