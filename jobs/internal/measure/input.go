package measure

import "xicov/survey"

// Role says which catalogues of a tracer to read. Roles combine with |.
type Role int

// The roles. One that the run file gives no path for is skipped.
const (
	Data Role = 1 << iota
	Random
	Shifted
	All = Data | Random | Shifted
)

// Input is one rank's share of everything that one measurement counts.
type Input struct {
	// ID names the mock, and seeds the split of its randoms.
	ID string
	// Samples has an entry for each tracer of each cap, in one order for a
	// Measurer whatever was read. Most runs have one.
	Samples []Sample
	// SkipRandoms leaves out the counts of [Measurer.CountRandoms].
	SkipRandoms bool
	// Regions is the number of jackknife regions, which [Measurer.FindRegions]
	// sets. With 0 there is no jackknife.
	Regions int
	// Parts is set by counting: for each tracer, the most parts that its randoms had in a cap.
	Parts [2]int
	// Warnings are what the readers found suspect.
	Warnings []string
}

// Sample is one tracer in one cap.
type Sample struct {
	Cap, Tracer int // from 0
	Data        *survey.Points
	// Randoms and Shifted have an entry for each independent set. Reading gives
	// one, or none if there is no path. Every sample must have as many.
	Randoms, Shifted []Randoms
}

// Randoms is a set of random points, whose auto pairs are counted within parts.
type Randoms struct {
	Points *survey.Points
	// Parts is the number of parts; 0 leaves it to randoms.split and the size of
	// the data. Unless Points.Part is set already, as it is after reading with
	// split = "files", a hash of the seed and the point's Row picks its part.
	Parts int
	// Shared marks randoms that serve every mock: their split ignores the ID.
	// Parts must then be given, and their trees are kept for the next mock.
	Shared bool
}
