package jobs

import (
	"fmt"

	"xicov/comm"
	"xicov/internal/fault"
	"xicov/internal/memory"
)

// nodeRoom is the memory of a node, and the number of ranks that share it.
type nodeRoom struct {
	memory.Limit
	ranks int
}

func (r nodeRoom) onRank() float64 { return r.Bytes / float64(r.ranks) }

// tightestNode returns the node that leaves its ranks the least memory. It is collective.
func (e *Env) tightestNode() (nodeRoom, error) {
	limit, err := memory.OfNode()
	if err = comm.Agree(e.Comm, err); err != nil {
		return nodeRoom{}, err
	}
	mine := nodeRoom{limit, max(1, e.Node.Ranks)}
	tightest := int64(e.Comm.Size())
	if mine.onRank() == comm.Reduce(e.Comm, comm.OpMin, mine.onRank()) {
		tightest = int64(e.Comm.Rank())
	}
	root := int(comm.Reduce(e.Comm, comm.OpMin, tightest))
	numbers := comm.Broadcast(e.Comm, root, []float64{mine.Bytes, float64(mine.ranks)})
	source := comm.Broadcast(e.Comm, root, []byte(mine.Source))
	return nodeRoom{memory.Limit{Bytes: numbers[0], Source: string(source)}, int(numbers[1])}, nil
}

// ranksThatFit returns the fewest of the job's ranks that can share a piece of
// work within their memory. If all of them cannot, it refuses the job and says
// how many nodes would do. It is collective; rank 0's need is the one that counts.
func (e *Env) ranksThatFit(need memory.Need) (int, error) {
	node, err := e.tightestNode()
	if err != nil {
		return 0, err
	}
	ranks := comm.Broadcast(e.Comm, 0, []int{need.FewestRanks(node.onRank())})[0]
	return ranks, e.onRoot(func() error {
		if ranks > 0 && ranks <= e.Comm.Size() {
			return nil
		}
		return fault.Inputf("the job does not fit in memory: a rank needs about %s and has %s (%s allows %s for %s). %s. "+
			"If the limit is wrong, set %s to a node's memory",
			memory.Format(need.OnRank(e.Comm.Size())), memory.Format(node.onRank()), node.Source, memory.Format(node.Bytes),
			counted(node.ranks, "rank"), node.advice(need), memory.Variable)
	})
}

func (r nodeRoom) advice(need memory.Need) string {
	fewest := need.FewestRanks(r.Bytes)
	if fewest == 0 {
		return "No number of such nodes is enough: use larger ones, fewer bins or a shorter reach"
	}
	advice := fmt.Sprintf("It needs %s of this size with one rank on each", counted(fewest, "node"))
	if ranks := need.FewestRanks(r.onRank()); ranks > 0 && r.ranks > 1 {
		advice += fmt.Sprintf(", or %s with %d on each", counted((ranks+r.ranks-1)/r.ranks, "node"), r.ranks)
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
