package measure

import (
	"gonum.org/v1/gonum/floats"

	"xicov/comm"
	"xicov/survey"
)

// weightSums holds the sums of w and of w^2 over all ranks, by part, region and
// class. A point's class is the number of its bit weights that are set.
type weightSums struct {
	regions, classes int
	w, w2            []float64
}

func sumWeights(c comm.Comm, p *survey.Points, parts, regions int, byBits bool) *weightSums {
	s := &weightSums{regions: regions, classes: 1}
	if byBits {
		s.classes += 64 * len(p.Bits)
	}
	cells := parts * regions * s.classes
	sums, lost := make([]float64, 2*cells), make([]float64, 2*cells)
	// Compensated sums keep the norm independent of the number of ranks.
	add := func(cell int, value float64) {
		value += lost[cell]
		sum := sums[cell] + value
		sums[cell], lost[cell] = sum, value-(sum-sums[cell])
	}
	for i := range p.Len() {
		cell := 0
		if parts > 1 {
			cell = int(p.Part[i]) * regions
		}
		if regions > 1 {
			cell += int(p.Region[i])
		}
		if s.classes > 1 {
			cell = cell*s.classes + popcount(p, i)
		}
		w := p.Weight(i)
		add(cell, w)
		add(cells+cell, w*w)
	}
	comm.Sum(c, sums)
	s.w, s.w2 = sums[:cells], sums[cells:]
	return s
}

// of returns the sums, by class, of one region of a part.
func (s *weightSums) of(part, region int) (w, w2 []float64) {
	start := (part*s.regions + region) * s.classes
	return s.w[start:][:s.classes], s.w2[start:][:s.classes]
}

// ofPart returns the sums of w, by class, over all regions of a part.
func (s *weightSums) ofPart(part int) []float64 {
	total := make([]float64, s.classes)
	for region := range s.regions {
		w, _ := s.of(part, region)
		floats.Add(total, w)
	}
	return total
}

// classWeights is the mean weight of a pair, by the classes of its members.
// Nil stands for the one class of points without bit weights.
type classWeights [][]float64

// pairs returns the weight of all ordered pairs between two sets of points.
func (g classWeights) pairs(first, second []float64) (sum float64) {
	if g == nil {
		return first[0] * second[0]
	}
	for class, w := range first {
		if w != 0 {
			sum += w * floats.Dot(g[class], second)
		}
	}
	return sum
}

// selves returns the weight of the pairs of each point with itself.
func (g classWeights) selves(w2 []float64) (sum float64) {
	if g == nil {
		return w2[0]
	}
	for class, w := range w2 {
		sum += w * g[class][class]
	}
	return sum
}

// addNorms adds the weight of all pairs between two parts, or within one if auto is set.
func (t *tally) addNorms(first, second *weightSums, firstPart, secondPart int, auto bool, g classWeights) {
	share := 1.0
	if auto {
		share = 0.5
	}
	allFirst, allSecond := first.ofPart(firstPart), second.ofPart(secondPart)
	total := g.pairs(allFirst, allSecond)
	for region := range first.regions {
		a, a2 := first.of(firstPart, region)
		b, _ := second.of(secondPart, region)
		selves := 0.0
		if auto {
			selves = g.selves(a2)
		}
		total -= selves
		if t.within != nil {
			inside := g.pairs(a, b)
			t.within[region].Norm += share * (inside - selves)
			t.across[region].Norm += share * (g.pairs(a, allSecond) + g.pairs(allFirst, b) - 2*inside)
		}
	}
	t.total.Norm += share * total
}
