package jobs

import (
	"fmt"

	"xicov/comm"
	"xicov/internal/fault"
	"xicov/internal/memory"
)

// ranksThatFit returns the fewest of the job's ranks that can share a piece of
// work within their memory. If all of them cannot, it refuses the job and says
// how many nodes would do. It is collective; every rank gives the same need.
func (e *Env) ranksThatFit(need memory.Need) (int, error) {
	limit, err := memory.OfNode()
	if err = comm.Agree(e.Comm, err); err != nil {
		return 0, err
	}
	neighbours := max(1, e.Node.Ranks)
	mine := limit.Bytes / float64(neighbours)
	least := comm.Reduce(e.Comm, comm.OpMin, mine)
	if ranks := need.FewestRanks(least); ranks > 0 && ranks <= e.Comm.Size() {
		return ranks, nil
	}
	if mine == least { // the tightest node tells the tale
		err = fault.Inputf("the job does not fit in memory: a rank needs about %s and has %s (%s allows %s for %s). %s. "+
			"If the limit is wrong, set %s to a node's memory",
			memory.Format(need.OnRank(e.Comm.Size())), memory.Format(mine), limit.Source, memory.Format(limit.Bytes),
			counted(neighbours, "rank"), nodesAdvice(need, limit.Bytes, neighbours), memory.Variable)
	}
	return 0, comm.Agree(e.Comm, err)
}

func nodesAdvice(need memory.Need, nodeBytes float64, ranksPerNode int) string {
	fewest := need.FewestRanks(nodeBytes)
	if fewest == 0 {
		return "No number of such nodes is enough: use larger ones, fewer bins or a shorter reach"
	}
	advice := fmt.Sprintf("It needs %s of this size with one rank on each", counted(fewest, "node"))
	if ranks := need.FewestRanks(nodeBytes / float64(ranksPerNode)); ranks > 0 && ranksPerNode > 1 {
		advice += fmt.Sprintf(", or %s with %d on each", counted((ranks+ranksPerNode-1)/ranksPerNode, "node"), ranksPerNode)
	}
	return advice
}

// counted writes a number with its noun.
func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
