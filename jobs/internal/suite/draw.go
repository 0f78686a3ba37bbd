package suite

import (
	"fmt"

	"xicov/comm"
	"xicov/config"
	"xicov/internal/fault"
	"xicov/internal/seeded"
	"xicov/jobs/internal/measure"
	"xicov/survey"
)

const (
	// leastSupply is the share of its two sets that a mock's randoms must be able
	// to fill. A file sized for the mean mock falls a little short for half of them.
	leastSupply = 0.8
	// amplePool is the size of a pool, in draws of one mock, from which mocks are nearly independent.
	amplePool = 10
	// largestPart is the most randoms per galaxy in a part for which A + B/M holds well.
	largestPart = 1.5
)

// drawSets gives a sample the two sets of randoms of the Linear Construction,
// and likewise two sets of shifted randoms. It is collective in the group.
func (w *worker) drawSets(in *measure.Input, s *measure.Sample, galaxies int64) (err error) {
	table := randomsTable(w.run, s.Tracer)
	d := drawing{worker: w, in: in, sample: s, galaxies: float64(galaxies)}
	divide := d.fromSupply
	switch {
	case table != nil && table.Uniform != nil:
		s.Randoms, err = d.uniform()
	case table != nil && table.Split.Files:
		divide = d.fromFiles
		s.Randoms, err = divide(s.Randoms[0], "randoms")
	case table != nil:
		if !table.IsSuite() {
			d.checkPool(s.Randoms[0])
		}
		s.Randoms, err = divide(s.Randoms[0], "randoms")
	}
	if err == nil && s.Shifted != nil {
		s.Shifted, err = divide(s.Shifted[0], "shifted randoms")
	}
	return err
}

// drawing makes the sets of one sample.
type drawing struct {
	*worker
	in       *measure.Input
	sample   *measure.Sample
	galaxies float64
}

// setSize returns M_a N_d.
func (d drawing) setSize() float64 { return d.run.Covariance.SmallRatio * d.galaxies }

// parts returns M_a: RR is counted in parts of the data's size, as in the measurement itself.
func (d drawing) parts() int { return int(d.run.Covariance.SmallRatio) }

func (d drawing) uniform() ([]measure.Randoms, error) {
	sets := make([]measure.Randoms, 2)
	for i := range sets {
		points, err := d.measurer.Uniform(d.in.ID, *d.sample, i, d.setSize())
		if err != nil {
			return nil, err
		}
		sets[i] = measure.Randoms{Points: points, Parts: d.parts()}
	}
	return sets, nil
}

// fromSupply draws two disjoint sets, and leaves the supply as it is. A hash of
// each row decides, so files that are sorted on the sky give fair samples, and a
// shifted random follows the random that it came from.
func (d drawing) fromSupply(supply measure.Randoms, name string) ([]measure.Randoms, error) {
	available := float64(d.measurer.Size(supply.Points))
	if available < leastSupply*2*d.setSize() {
		return nil, fault.Inputf("method lc draws two sets of %.0f %s for its %.0f galaxies, but there are only %.0f; "+
			"give more, lower covariance.small_ratio, or use method = \"sample\"", d.setSize(), name, d.galaxies, available)
	}
	share := min(d.setSize()/available, 0.5)
	key := seeded.New(d.run.Seed, "lc sets").Text(d.in.ID).Item(int64(d.sample.Cap))
	var members [2][]int32
	for i, row := range supply.Points.Row {
		u := key.Item(row).Float64()
		if d.sample.Tracer > 0 { // two tracers draw from opposite ends, in case they have one pool
			u = 1 - u
		}
		if u < share {
			members[0] = append(members[0], int32(i))
		} else if u < 2*share {
			members[1] = append(members[1], int32(i))
		}
	}
	return takeSets(supply.Points, members, d.parts()), nil
}

// fromFiles makes the first half of the files one set, and the second half the other.
func (d drawing) fromFiles(files measure.Randoms, name string) ([]measure.Randoms, error) {
	if files.Parts < 2 || files.Parts%2 != 0 {
		return nil, fault.Inputf("with method lc and split = \"files\" the files of its %s are two equal sets, so their number must be even, not %d",
			name, max(files.Parts, 1))
	}
	half := int32(files.Parts / 2)
	var members [2][]int32
	for i, part := range files.Points.Part {
		members[part/half] = append(members[part/half], int32(i))
	}
	sets := takeSets(files.Points, members, int(half))
	for i := range sets[1].Points.Part {
		sets[1].Points.Part[i] -= half
	}
	sizes := []int64{int64(len(members[0])), int64(len(members[1]))}
	comm.Sum(d.comm, sizes)
	if !near(float64(sizes[0]), float64(sizes[1])) {
		d.warn("the two sets of %s differ in size by more than %.0f%%, but A and B are only right for equal sets", name, 100*ratioTolerance)
	}
	if float64(total(sizes)) > largestPart*d.galaxies*float64(files.Parts) {
		d.warn("each file of %s is one part, and much larger than the data, while A + B/M is for parts of the data's size: "+
			"B comes out up to a third too low; remove split = \"files\" to have the sets drawn", name)
	}
	return sets, nil
}

func takeSets(from *survey.Points, members [2][]int32, parts int) []measure.Randoms {
	return []measure.Randoms{{Points: from.Take(members[0]), Parts: parts}, {Points: from.Take(members[1]), Parts: parts}}
}

// checkPool warns of a small pool. What all mocks have in common does not
// scatter between them, so the covariance lacks part of the noise of the randoms.
func (d drawing) checkPool(pool measure.Randoms) {
	if float64(d.measurer.Size(pool.Points)) < amplePool*2*d.setSize() {
		d.warn("the shared pool of randoms is under %d times one mock's draw of 2 x small_ratio x galaxies, so the mocks' randoms are not independent. "+
			"That biases A and B, and makes the covariance too low. Use a larger pool, or randoms for each mock", amplePool)
	}
}

func (d drawing) warn(format string, args ...any) {
	d.in.Warnings = append(d.in.Warnings, fmt.Sprintf(format, args...))
}

// warnOfSplit names the settings of a measurement that A + B/M cannot follow.
func (r *Roster) warnOfSplit() {
	for tracer := range 2 {
		table := randomsTable(r.run, tracer)
		if table != nil && r.run.Covariance.Method == config.MethodLC && (table.Split.Parts != 0 || table.SplitAbove != 0) {
			r.log.Warnf("method lc gives the covariance for randoms that are split into parts of the data's size, whatever randoms.split and " +
				"split_above say; with fewer parts the randoms add up to a third less noise")
		}
	}
}
