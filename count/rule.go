package count

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"xicov/survey"
)

// PairRule changes the weights of pairs, or drops them. The zero value does neither.
type PairRule struct {
	// Bits applies to pairs of two catalogues that both have bit weights.
	Bits    *BitWeights
	Angular *AngularWeights
	// Pairs closer than MinTheta degrees, or than MinRp across the line of
	// sight, are dropped.
	MinTheta, MinRp float64
}

// BitWeights gives a pair the inverse of its probability of being observed,
// Numerator/(Offset + popcount(b1 AND b2)), or 0 where that divides by zero
// (Bianchi & Percival 2017).
type BitWeights struct{ Numerator, Offset float64 }

// AngularWeights weighs a pair by its angle: linear in cos(theta) between the
// given angles in degrees, and 1 outside them (Percival & Bianchi 2017).
type AngularWeights struct{ Theta, Weight []float64 }

func (b *BitWeights) weight(first, second [][]uint64, i, j int32) float64 {
	shared := 0
	for word := range first {
		shared += bits.OnesCount64(first[word][i] & second[word][j])
	}
	if denominator := b.Offset + float64(shared); denominator != 0 {
		return b.Numerator / denominator
	}
	return 0
}

// closeRule is the part of a PairRule that concerns only pairs close to one
// line of sight. Angles are held as squared chords, which are linear in the cosine.
type closeRule struct {
	minChord2, minRp float64
	chord2, upweight []float64
	// widest is the largest angle, in radians, at which the rule acts.
	widest float64
}

// newCloseRule returns nil if no pair needs one.
func newCloseRule(r PairRule, b Binning, box survey.Box) (*closeRule, error) {
	onSky := r.MinTheta != 0 || r.Angular != nil
	switch {
	case !onSky && r.MinRp == 0:
		return nil, nil
	case !(r.MinTheta >= 0 && r.MinTheta <= 180 && r.MinRp >= 0):
		return nil, fmt.Errorf("the cuts theta = %g and rp = %g must be 0 or more, and theta at most 180", r.MinTheta, r.MinRp)
	case box.Periodic() && (onSky || b.Sight.radial()):
		return nil, errors.New("a periodic box has no observer, so no angles to cut or weigh by")
	case b.Mode == Theta && r.MinRp > 0:
		return nil, errors.New("mode theta uses no distances, so it cannot cut by rp")
	}
	rule := &closeRule{minChord2: square(chord(r.MinTheta)), minRp: r.MinRp, widest: r.MinTheta * degree}
	if a := r.Angular; a != nil {
		if err := checkEdges("angular weights: theta", a.Theta); err != nil {
			return nil, err
		}
		if len(a.Weight) != len(a.Theta) || a.Theta[0] < 0 || last(a.Theta) > 180 {
			return nil, errors.New("angular weights need one weight for each angle, and angles from 0 to 180 degrees")
		}
		for _, angle := range a.Theta {
			rule.chord2 = append(rule.chord2, 2-2*math.Cos(angle*degree))
		}
		rule.upweight = slices.Clone(a.Weight)
		rule.widest = max(rule.widest, last(a.Theta)*degree)
	}
	return rule, nil
}

// weigh returns the factor on a pair's weight, and whether the pair is kept.
func (r *closeRule) weigh(m *metric, x1, x2, d vector) (float64, bool) {
	if r.minRp > 0 && m.rp(d, m.pi(x1, x2, d)) < r.minRp {
		return 0, false
	}
	if r.widest == 0 {
		return 1, true
	}
	between := direction(x2).minus(direction(x1))
	if between.dot(between) < r.minChord2 {
		return 0, false
	}
	// Upweights go through the float64 cosine, as pycorr's do: its rounding shows below an arcsecond.
	chord2 := max(0, 2-2*x1.dot(x2)/max(math.Sqrt(x1.dot(x1)*x2.dot(x2)), math.SmallestNonzeroFloat64))
	if r.chord2 == nil || chord2 < r.chord2[0] || chord2 > last(r.chord2) {
		return 1, true
	}
	i, _ := slices.BinarySearch(r.chord2, chord2)
	i = max(i, 1)
	share := (chord2 - r.chord2[i-1]) / max(r.chord2[i]-r.chord2[i-1], math.SmallestNonzeroFloat64)
	return r.upweight[i-1] + share*(r.upweight[i]-r.upweight[i-1]), true
}

// tube is the space within a radius of a line through a leaf's centre.
type tube struct {
	along  vector
	radius float64
}

// appendTubes appends tubes that hold every point within reach whose pair with
// a point of the leaf the rule may touch.
func (r *closeRule) appendTubes(tubes []tube, leaf *bounds, sight Sight, reach float64) []tube {
	size, distance := leaf.half().norm(), leaf.centre().norm()
	nearest, farthest := distance-size-reach, distance+size+reach
	sine := math.Sin(min(r.widest, math.Pi/2))
	if r.minRp > 0 && !sight.radial() {
		tubes = append(tubes, tube{vector{z: 1}.along(sight), r.minRp + size})
	} else if r.minRp > 0 {
		// rp >= sin(theta) times the nearer point's distance, for every radial line of sight.
		sine = max(sine, r.minRp/max(nearest, r.minRp))
	}
	switch {
	case sine == 0:
		return tubes
	case distance <= size:
		return append(tubes, tube{radius: math.Inf(1)})
	}
	return append(tubes, tube{direction(leaf.centre()), farthest * (sine + size/distance)})
}

// direction returns the unit vector along v, or 0 for the origin.
func direction(v vector) vector {
	if length := v.norm(); length > 0 {
		return v.times(1 / length)
	}
	return v
}

func square(x float64) float64 { return x * x }
