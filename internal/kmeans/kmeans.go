// Package kmeans divides space into compact cells that hold about as many
// points of a sample each. It makes no random draw.
package kmeans

import (
	"cmp"
	"math"
	"slices"
)

// maxRounds of Lloyd's algorithm round the cells off. Many more would make
// them unequal again, in a sample whose density varies.
const maxRounds = 12

type point = [3]float64

// Cells are the places that are nearest to each of a list of centres.
type Cells struct {
	// centres is sorted along axis, and places holds their coordinates on it.
	centres []point
	places  []float64
	axis    int
}

// New returns k cells, or one for each point of a smaller sample. It reorders the sample.
func New(sample []point, k int) *Cells {
	c := &Cells{axis: widestAxis(sample)}
	c.setCentres(bisect(nil, sample, min(k, len(sample))))
	for range maxRounds {
		sums, members := make([]point, len(c.centres)), make([]float64, len(c.centres))
		for _, p := range sample {
			cell := c.Nearest(p)
			sums[cell], members[cell] = plus(sums[cell], p), members[cell]+1
		}
		moved := slices.Clone(c.centres)
		for cell, n := range members {
			if n > 0 {
				moved[cell] = over(sums[cell], n)
			}
		}
		if slices.Equal(moved, c.centres) {
			break
		}
		c.setCentres(moved)
	}
	return c
}

// Centres returns a copy of the centres.
func (c *Cells) Centres() [][3]float64 { return slices.Clone(c.centres) }

// Nearest returns the cell of a point; 0 if there are no cells.
func (c *Cells) Nearest(p [3]float64) int {
	place := p[c.axis]
	start, _ := slices.BinarySearch(c.places, place)
	nearest, least := 0, math.Inf(1)
	for _, way := range [2]struct{ from, step int }{{start, 1}, {start - 1, -1}} {
		for i := way.from; i >= 0 && i < len(c.centres); i += way.step {
			if along := c.places[i] - place; along*along > least {
				break
			}
			centre := &c.centres[i]
			x, y, z := centre[0]-p[0], centre[1]-p[1], centre[2]-p[2]
			if distance := x*x + y*y + z*z; distance < least {
				nearest, least = i, distance
			}
		}
	}
	return nearest
}

func (c *Cells) setCentres(centres []point) {
	sortAlong(centres, c.axis)
	c.centres, c.places = centres, c.places[:0]
	for _, centre := range centres {
		c.places = append(c.places, centre[c.axis])
	}
}

// bisect appends the means of k groups of equal size, made by cuts across the widest axis.
func bisect(means, sample []point, k int) []point {
	switch k {
	case 0:
		return means
	case 1:
		var sum point
		for _, p := range sample {
			sum = plus(sum, p)
		}
		return append(means, over(sum, float64(len(sample))))
	}
	sortAlong(sample, widestAxis(sample))
	cut := len(sample) * (k / 2) / k
	return bisect(bisect(means, sample[:cut], k/2), sample[cut:], k-k/2)
}

func widestAxis(sample []point) (widest int) {
	var width point
	for axis := range width {
		lo, hi := math.Inf(1), math.Inf(-1)
		for _, p := range sample {
			lo, hi = min(lo, p[axis]), max(hi, p[axis])
		}
		if width[axis] = hi - lo; width[axis] > width[widest] {
			widest = axis
		}
	}
	return widest
}

func sortAlong(points []point, axis int) {
	slices.SortFunc(points, func(a, b point) int { return cmp.Compare(a[axis], b[axis]) })
}

func plus(a, b point) point { return point{a[0] + b[0], a[1] + b[1], a[2] + b[2]} }

func over(a point, n float64) point { return point{a[0] / n, a[1] / n, a[2] / n} }
