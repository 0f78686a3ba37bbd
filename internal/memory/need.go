package memory

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

const (
	// Base is what a rank takes before it holds any data: the program, its libraries and MPI.
	Base = 30 << 20
	// Slack is the garbage that gathers, in time, in the smallest heap.
	Slack = ballastBytes * garbagePercent / 100
)

// Need is the peak memory of a piece of work that a group of ranks shares.
type Need struct {
	// Shared bytes are divided among the ranks. Each also holds PerRank, and Base.
	Shared, PerRank float64
	// Halo returns the ratio of the points that a rank holds to those that it
	// owns. Nil means 1, which makes the need a lower bound.
	Halo func(ranks int) float64
}

// OnRank returns the bytes on each of the given number of ranks.
func (n Need) OnRank(ranks int) float64 {
	share := n.Shared / float64(ranks)
	if n.Halo != nil && ranks > 1 {
		share *= n.Halo(ranks)
	}
	return Base + n.PerRank + share
}

// maxRanks is more than any machine has.
const maxRanks = 1 << 20

// FewestRanks returns the smallest group that needs at most the given bytes on
// each rank, or 0 if none does.
func (n Need) FewestRanks(bytes float64) int {
	for ranks := 1; ranks <= maxRanks; ranks += 1 + ranks/256 {
		if n.OnRank(ranks) <= bytes {
			return ranks
		}
	}
	return 0
}

var sizePattern = regexp.MustCompile(`^(\d+(?:\.\d+)?) ?([KMGT])(?:I?B)?$`)

const prefixes = "KMGT"

// Parse reads a size such as 500M or 64G. As in SLURM, the units are powers of 1024.
func Parse(text string) (float64, error) {
	if match := sizePattern.FindStringSubmatch(strings.ToUpper(text)); match != nil && number(match[1]) > 0 {
		return math.Ldexp(number(match[1]), 10*(1+strings.Index(prefixes, match[2]))), nil
	}
	return 0, fmt.Errorf("%q is not a size such as 500M or 64G", text)
}

// Format writes a size for people.
func Format(bytes float64) string {
	unit := 0
	for bytes /= 1024; bytes >= 999.5 && unit < len(prefixes)-1; unit++ {
		bytes /= 1024
	}
	digits := 0
	if bytes < 9.95 {
		digits = 1
	}
	return strconv.FormatFloat(bytes, 'f', digits, 64) + " " + prefixes[unit:unit+1] + "iB"
}
