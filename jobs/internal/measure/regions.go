package measure

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"xicov/comm"
	"xicov/config"
	"xicov/count"
	"xicov/internal/fault"
	"xicov/internal/kmeans"
	"xicov/internal/monitor"
	"xicov/internal/seeded"
	"xicov/survey"
)

const (
	// maxRegions is the limit of jackknife.regions too.
	maxRegions = 4096
	// samplePerRegion randoms fix a k-means region's area to about 6%.
	samplePerRegion = 250
	maxSample       = 250_000
)

// Regions describes the jackknife regions of an input.
type Regions struct {
	// Labels holds the number that the catalogues, or k-means, gave each region.
	Labels []int
	// Centres holds the k-means centres: directions on the sky, else positions. It is nil for given regions.
	Centres [][3]float64
	// Data and Randoms hold the number of points in each region.
	Data, Randoms []int64
}

// FindRegions numbers the jackknife regions from 0, in Points.Region of every
// catalogue, and sets in.Regions. Without a region column they are the k-means
// cells of the first tracer's randoms. It adds its warnings to the input's.
func (m *Measurer) FindRegions(in *Input) (Regions, error) {
	defer m.Clock.Start(monitor.Decomposing)()
	var data, randoms, window []*survey.Points
	for _, s := range in.Samples {
		if s.Data != nil {
			data = append(data, s.Data)
		}
		for _, r := range slices.Concat(s.Randoms, s.Shifted) {
			randoms = append(randoms, r.Points)
		}
		if s.Tracer == 0 && len(s.Randoms) > 0 {
			window = append(window, s.Randoms[0].Points)
		} else if s.Tracer == 0 && s.Data != nil {
			window = append(window, s.Data)
		}
	}
	var r Regions
	if err := checkGivenRegions(m.run); err != nil {
		return r, err
	}
	all := slices.Concat(data, randoms)
	if !givesRegions(m.run) {
		cells := kmeans.New(m.sampleOf(window), m.run.Jackknife.Regions)
		for _, p := range all {
			p.Region = make([]int32, p.Len())
			for i := range p.Region {
				p.Region[i] = int32(cells.Nearest(m.placeOf(p, i)))
			}
		}
		r.Centres = cells.Centres()
	}
	if r.Labels = m.renumber(all); len(r.Labels) < 2 || len(r.Labels) > maxRegions {
		return r, fault.Inputf("the catalogues make %d jackknife regions; there must be from 2 to %d", len(r.Labels), maxRegions)
	}
	if r.Centres != nil {
		for region, label := range r.Labels {
			r.Centres[region] = r.Centres[label]
		}
		if r.Centres = r.Centres[:len(r.Labels)]; len(r.Labels) < m.run.Jackknife.Regions {
			in.warnf("the randoms are too few, or too much alike, for %d jackknife regions; there are %d", m.run.Jackknife.Regions, len(r.Labels))
		}
	}
	in.Regions = len(r.Labels)
	r.Data, r.Randoms = m.census(data, in.Regions), m.census(randoms, in.Regions)
	if len(data) > 0 {
		in.warnOfEmpty(r.Labels, r.Data, "data")
	}
	if len(randoms) > 0 {
		in.warnOfEmpty(r.Labels, r.Randoms, "randoms")
	}
	return r, nil
}

func givesRegions(run *config.Run) bool {
	return slices.ContainsFunc(Sources(run, All), func(s Source) bool { return s.Region != "" })
}

func checkGivenRegions(run *config.Run) error {
	if !givesRegions(run) {
		return nil
	}
	for _, s := range Sources(run, All) {
		if s.Region == "" {
			return fault.Inputf("%s.region is missing; if one catalogue gives jackknife regions, all must", s.Table)
		}
	}
	for tracer := range tracersOf(run) {
		if r := tablesOf(run, tracer).randoms; r != nil && r.Uniform != nil {
			return fault.Inputf("uniform randoms have no columns to take their regions from; leave out data.region, or read the randoms from a file")
		}
	}
	return nil
}

func (in *Input) warnf(format string, args ...any) {
	in.Warnings = append(in.Warnings, fmt.Sprintf(format, args...))
}

func (in *Input) warnOfEmpty(labels []int, points []int64, what string) {
	var empty []int
	for region, n := range points {
		if n == 0 {
			empty = append(empty, labels[region])
		}
	}
	if empty != nil {
		in.warnf("%d of the %d jackknife regions have no %s (first: %v); a jackknife takes its regions to be alike, so its errors are unreliable",
			len(empty), len(labels), what, empty[:min(len(empty), 5)])
	}
}

// placeOf returns what k-means sees of a point: its direction if there is an observer, else its position.
func (m *Measurer) placeOf(p *survey.Points, i int) [3]float64 {
	at := p.Position(i)
	if length := math.Sqrt(at[0]*at[0] + at[1]*at[1] + at[2]*at[2]); length > 0 && m.observed() {
		return [3]float64{at[0] / length, at[1] / length, at[2] / length}
	}
	return at
}

func (m *Measurer) observed() bool {
	drawn := m.run.Randoms != nil && m.run.Randoms.Uniform != nil // a cuboid with the origin in its corner
	return !m.box.Periodic() && !drawn && m.run.Binning().Sight >= count.Midpoint
}

// sampleOf returns a random sample of the catalogues that does not depend on the ranks.
func (m *Measurer) sampleOf(catalogues []*survey.Points) [][3]float64 {
	var total int64
	for _, p := range catalogues {
		total += m.Size(p)
	}
	share := float64(min(samplePerRegion*m.run.Jackknife.Regions, maxSample)) / float64(max(total, 1))
	var mine []float64
	for n, p := range catalogues {
		key := seeded.New(m.run.Seed, "regions").Item(int64(n))
		for i, row := range p.Row {
			if key.Item(row).Float64() < share && p.Weight(i) != 0 {
				at := m.placeOf(p, i)
				mine = append(mine, at[:]...)
			}
		}
	}
	var sample [][3]float64
	for at := range slices.Chunk(slices.Concat(comm.AllGather(m.Comm, mine)...), 3) {
		sample = append(sample, [3]float64(at))
	}
	slices.SortFunc(sample, func(a, b [3]float64) int {
		return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1]), cmp.Compare(a[2], b[2]))
	})
	return sample
}

// renumber replaces the labels in use by 0, 1, ... and returns them in that order.
func (m *Measurer) renumber(catalogues []*survey.Points) []int {
	number := map[int32]int32{}
	for _, p := range catalogues {
		for _, label := range p.Region {
			if _, seen := number[label]; !seen && len(number) <= maxRegions {
				number[label] = 0
			}
		}
	}
	used := slices.Concat(comm.AllGather(m.Comm, slices.Collect(maps.Keys(number)))...)
	slices.Sort(used)
	var labels []int
	for region, label := range slices.Compact(used) {
		number[label], labels = int32(region), append(labels, int(label))
	}
	for _, p := range catalogues {
		for i, label := range p.Region {
			p.Region[i] = number[label]
		}
	}
	return labels
}

func (m *Measurer) census(catalogues []*survey.Points, regions int) []int64 {
	points := make([]int64, regions)
	for _, p := range catalogues {
		for _, region := range p.Region {
			points[region]++
		}
	}
	comm.Sum(m.Comm, points)
	return points
}
