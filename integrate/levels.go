package integrate

import (
	"math"
	"slices"
)

const (
	// batchPairs is the number of pairs of links in the outermost level of a full batch.
	batchPairs = 4e8
	// mostLinks bounds a draw, and with it a thread's memory, at about 100 bytes a link.
	mostLinks = 1 << 19
	// linkCost is the time to draw and sort a link, in units of that of a pair.
	linkCost = 400.0
)

// level is a draw of links whose heads pair up only in the first rows bins of s.
// Pairs at small separations are rare and cheap, so their levels have more links.
type level struct {
	rows  int
	links float64
	// share is that of all pairs of links which lie within the rows.
	share float64
}

// chooseLevels adds levels, each of a shorter reach, while they promise less
// variance in a given time. A poor choice costs time, and biases nothing.
func chooseLevels(points *cloud, xi *Correlation) []level {
	const shrink = 0.4
	edges, length := points.SEdges, xi.meanLength()/2
	at := func(rows int, links float64) level {
		return level{rows, coarse(links), points.neighbourShare(edges[rows])}
	}
	outermost := at(points.sBins(), 0)
	outermost.links = coarse(min(math.Sqrt(batchPairs/outermost.share), mostLinks))
	levels := []level{outermost}
	for rows := outermost.rows; ; {
		if rows = min(locate(edges, edges[rows]*shrink), rows-1); rows < 1 {
			return levels
		}
		next, best := at(rows, 0), levels
		for _, growth := range []float64{1, 1.25, 1.6, 2, 2.5, 3.2, 4} {
			next.links = coarse(min(growth*levels[len(levels)-1].links, mostLinks))
			if more := append(slices.Clip(levels), next); demerit(more, edges, length) < demerit(best, edges, length) {
				best = more
			}
		}
		levels = best
	}
}

// demerit models the variance of a batch, against the shot noise, times its cost.
// The separations of two links' heads and tails differ by about a link's length.
func demerit(levels []level, edges []float64, length float64) float64 {
	density := make([]float64, levels[0].rows)
	var cost, variance float64
	for _, l := range levels {
		cost += l.links * (l.links*l.share + 1.5*linkCost)
		for row := range l.rows {
			density[row] += l.links * l.links
		}
	}
	for a, s := range edges[1:] {
		for b, t := range edges[1:] {
			variance += math.Exp(-math.Abs(s-t)/length) / (math.Hypot(s, length) * math.Hypot(t, length) * (density[a] + density[b]))
		}
	}
	return cost * variance
}

// meanLength returns the mean length of links in a uniform field.
func (c *Correlation) meanLength() float64 {
	const steps = 256
	var sum, total float64
	for i := range steps {
		r := (float64(i) + 0.5) * c.reach / steps
		weight := r * r * math.Sqrt(c.meanSquare(r))
		sum, total = sum+r*weight, total+weight
	}
	if total == 0 {
		return c.reach
	}
	return sum / total
}
