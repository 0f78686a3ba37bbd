package estimate

import "xicov/internal/fault"

// fineMoments holds, for each power of (q1 q2 - pivot^2) and each node, the
// numerator and the denominator of the estimator.
type fineMoments struct{ excess, expected [][]float64 }

func (c *Continuous) moments(set Set, tracers int) (fineMoments, error) {
	var m fineMoments
	for n := range 2*c.basis.Degree + 1 {
		weighted := Set{}
		for _, kind := range []string{"DD", "DR", "RD", "RR", "DS", "SD", "SS"} {
			name := Name(kind, tracers)
			counts, found := set[MomentName(name, n)]
			if found && len(counts.Weights) != c.bins.Size() {
				return m, fault.Inputf("the %s counts have %d bins, but the edges make %d", name, len(counts.Weights), c.bins.Size())
			} else if found {
				weighted[name] = c.atNodes(counts)
			}
		}
		if len(weighted) == 0 && n > 0 {
			return m, fault.Inputf("the counts have no weights for a property of degree %d; count again with this [basis]", c.basis.Degree)
		}
		t, err := gatherTerms(weighted, tracers, c.rebinning)
		if err != nil {
			return m, err
		}
		excess, expected := c.estimator.fraction(t)
		m.excess, m.expected = append(m.excess, excess), append(m.expected, expected)
	}
	centreMoments(m.excess, c.basis.Pivot*c.basis.Pivot)
	centreMoments(m.expected, c.basis.Pivot*c.basis.Pivot)
	return m, nil
}

// centreMoments turns sums of x^n into sums of (x - centre)^n.
func centreMoments(moments [][]float64, centre float64) {
	for done := 1; done < len(moments); done++ {
		for n := len(moments) - 1; n >= done; n-- {
			for bin, lower := range moments[n-1] {
				moments[n][bin] -= centre * lower
			}
		}
	}
}

// atNodes shares the normalised count of each bin between its two nodes, so that
// they have the mean separation of its pairs. A sum of a function over the
// nodes then errs only in second order. Where the means were not counted, it
// assumes those of uniform points.
func (c *Continuous) atNodes(counts Counts) Counts {
	width := c.rebinning.fine1
	shared := Counts{Norm: 1}
	shared.Weights = make([]float64, len(c.nodes)*width)
	for node := 0; node < len(c.nodes); node += 2 {
		centre, spread := (c.nodes[node]+c.nodes[node+1])/2, (c.nodes[node+1]-c.nodes[node])/2
		uniformOffset := 2 * centre * spread * spread / (centre*centre + spread*spread)
		for column := range width {
			bin := (c.firstRow+node/2)*width + column
			weight := counts.Weights[bin]
			moment := weight * uniformOffset
			if counts.Separations != nil {
				moment = counts.Separations[bin] - weight*centre
			}
			shared.Weights[node*width+column] = (weight - moment/spread) / (2 * counts.NormAt(bin))
			shared.Weights[(node+1)*width+column] = (weight + moment/spread) / (2 * counts.NormAt(bin))
		}
	}
	return shared
}
