package count

import (
	"errors"
	"fmt"
	"math"

	"xicov/survey"
)

// MaxBins is the largest number of bins. Each thread holds up to 52 bytes a
// bin, so 128 threads need 7 GB at this limit.
const MaxBins = 1 << 20

// Mode names the coordinates in which pairs are binned.
type Mode int

// The modes. Theta takes edges in degrees, and points that are unit vectors.
const (
	S Mode = iota
	SMu
	RpPi
	Theta
)

// String returns the mode's name in a run file.
func (m Mode) String() string { return [...]string{"s", "smu", "rppi", "theta"}[m] }

// Sight is the line of sight of a pair.
type Sight int

// The lines of sight: an axis, or the direction from the origin to the pair's
// midpoint, its first member or its second.
const (
	X Sight = iota
	Y
	Z
	Midpoint
	FirstPoint
	EndPoint
)

// String returns the line of sight's name in a run file.
func (s Sight) String() string {
	return [...]string{"x", "y", "z", "midpoint", "firstpoint", "endpoint"}[s]
}

func (s Sight) radial() bool { return s >= Midpoint }

// Binning defines the bins. Each is [lo, hi), except that mu = 1 is in the
// last one. Mu and pi are folded to their absolute values unless Edges1 starts
// below zero.
type Binning struct {
	Mode  Mode
	Sight Sight
	// Edges0 are the edges of s, rp or theta; Edges1 those of mu or pi, if any.
	Edges0, Edges1 []float64
}

func (b Binning) hasSecondAxis() bool { return b.Mode == SMu || b.Mode == RpPi }

// Shape returns the number of bins on each axis. A missing second axis has one.
func (b Binning) Shape() (n0, n1 int) {
	if !b.hasSecondAxis() {
		return len(b.Edges0) - 1, 1
	}
	return len(b.Edges0) - 1, len(b.Edges1) - 1
}

// Size returns the number of bins.
func (b Binning) Size() int {
	n0, n1 := b.Shape()
	return n0 * n1
}

// Signed reports whether mu or pi keeps its sign.
func (b Binning) Signed() bool { return b.hasSecondAxis() && b.Edges1[0] < 0 }

// Oriented reports whether a pair's bin depends on which member comes first.
// An auto pair then adds half its weight in each order, and counts twice in
// [Histogram.Pairs].
func (b Binning) Oriented() bool { return b.Signed() || b.hasSecondAxis() && b.Sight > Midpoint }

// Reach returns the distance beyond which no pair is counted: a chord for Theta.
func (b Binning) Reach() float64 {
	switch b.Mode {
	case RpPi:
		return math.Hypot(last(b.Edges0), b.depth())
	case Theta:
		return chord(last(b.Edges0))
	}
	return last(b.Edges0)
}

// depth is the largest |pi| that is counted.
func (b Binning) depth() float64 { return max(-b.Edges1[0], last(b.Edges1)) }

// Validate returns an error if pairs cannot be counted in these bins and box.
func (b Binning) Validate(box survey.Box) error {
	if b.Mode < S || b.Mode > Theta || b.Sight < X || b.Sight > EndPoint {
		return fmt.Errorf("unknown mode %d or line of sight %d", b.Mode, b.Sight)
	}
	names := [...][2]string{S: {"s"}, SMu: {"s", "mu"}, RpPi: {"rp", "pi"}, Theta: {"theta"}}[b.Mode]
	if err := checkEdges(names[0], b.Edges0); err != nil {
		return err
	}
	if b.hasSecondAxis() {
		if err := checkEdges(names[1], b.Edges1); err != nil {
			return err
		}
	}
	switch {
	case b.Edges0[0] < 0:
		return fmt.Errorf("the first %s edge is %g; it must be 0 or more", names[0], b.Edges0[0])
	case b.Mode == Theta && last(b.Edges0) > 180:
		return fmt.Errorf("the last theta edge is %g; angles are in degrees, up to 180", last(b.Edges0))
	case b.Mode == SMu && (last(b.Edges1) != 1 || b.Edges1[0] != 0 && b.Edges1[0] != -1):
		return fmt.Errorf("the mu edges run from %g to %g; they must cover 0 to 1 or -1 to 1", b.Edges1[0], last(b.Edges1))
	case b.Size() > MaxBins:
		return fmt.Errorf("%d bins are more than the limit of %d; use fewer", b.Size(), MaxBins)
	}
	return b.checkBox(box, names)
}

func (b Binning) checkBox(box survey.Box, names [2]string) error {
	switch {
	case !box.Periodic():
		return nil
	case b.Mode == Theta:
		return errors.New("mode theta counts angles on the sky and cannot be used in a periodic box")
	case b.hasSecondAxis() && b.Sight.radial():
		return fmt.Errorf("a periodic box has no observer, so no %s line of sight; use x, y or z", b.Sight)
	}
	for axis, side := range box {
		name, reach := names[0], last(b.Edges0)
		if b.Mode == RpPi && axis == int(b.Sight) {
			name, reach = names[1], b.depth()
		}
		if !(reach <= side/2) {
			return fmt.Errorf("the last %s edge is %g, above the limit of %g, half the box's side along %s; lower it",
				name, reach, side/2, Sight(axis))
		}
	}
	return nil
}

func checkEdges(name string, edges []float64) error {
	if len(edges) < 2 {
		return fmt.Errorf("%s has %d edges; give at least two", name, len(edges))
	}
	for i, edge := range edges {
		if math.IsNaN(edge) || math.IsInf(edge, 0) {
			return fmt.Errorf("%s edge %d is %g; edges must be finite", name, i+1, edge)
		}
		if i > 0 && edge <= edges[i-1] {
			return fmt.Errorf("%s edge %d is %g, after %g; edges must increase", name, i+1, edge, edges[i-1])
		}
	}
	return nil
}

const degree = math.Pi / 180

// chord is the distance between two unit vectors. Unlike the cosine it keeps
// its precision at small angles.
func chord(degrees float64) float64 { return 2 * math.Sin(degrees*degree/2) }

func last[T int32 | float64](edges []T) T { return edges[len(edges)-1] }
