package suite

import (
	"context"
	"slices"

	"xicov/count"
	"xicov/estimate"
	"xicov/internal/fault"
	"xicov/io/result"
	"xicov/jobs/internal/checkpoint"
)

// Where a result keeps the counts. Every array of a mock has the mocks on its first axis.
const (
	sharedGroup  = "mocks/shared"
	remarksPath  = "mocks/warnings"
	galaxiesPath = "mocks/galaxies"
	randomsPath  = "mocks/randoms"
)

// countGroups names the groups of Mock.Counts and of each of Mock.Sets.
func countGroups() []string { return []string{"mocks/counts", "mocks/set1", "mocks/set2"} }

// eachCount visits the counts of a mock, with the group of the result that each belongs in.
func (m Mock) eachCount(visit func(group string, counts estimate.Counts)) {
	groups := countGroups()
	for i, set := range append([]estimate.Set{m.Counts}, m.Sets...) {
		for _, name := range set.Names() {
			visit(groups[i]+"/"+name+"/", set[name])
		}
	}
}

// arrays says which arrays one count needs. Weights that repeat the pairs in
// every mock are not stored, which halves the file of an unweighted suite.
type arrays struct{ pairs, weights, separations, binNorms bool }

// layout holds the arrays of each count, by its group.
type layout map[string]arrays

func (l layout) widen(mock Mock) {
	mock.eachCount(func(group string, c estimate.Counts) {
		l[group] = arrays{
			pairs:       c.Pairs != nil,
			weights:     l[group].weights || !checkpoint.Unweighted(c.Pairs, c.Weights),
			separations: c.Separations != nil,
			binNorms:    l[group].binNorms || c.BinNorms != nil,
		}
	})
}

// writeArchive streams the counts of every mock into a result.
func writeArchive(ctx context.Context, w *result.Writer, source Source, bins count.Binning, needs layout) error {
	mocks := len(source.IDs)
	shape := append([]int{mocks}, result.Shape(bins)...)
	norms := map[string][]float64{}
	var galaxies, randoms []int64
	err := source.Each(ctx, func(row int, mock Mock) error {
		galaxies, randoms = append(galaxies, mock.Galaxies...), append(randoms, mock.Randoms...)
		mock.eachCount(func(group string, c estimate.Counts) {
			norms[group] = append(norms[group], c.Norm)
			needs[group].writeRow(w, group, row, c, shape)
		})
		return w.Err()
	})
	if err != nil {
		return err
	}
	for group, values := range norms {
		w.Floats(group+"norm", values)
	}
	w.Int64s(galaxiesPath, galaxies, mocks, len(galaxies)/mocks)
	w.Int64s(randomsPath, randoms, mocks, len(randoms)/mocks)
	w.Texts(remarksPath, source.remarks)
	w.Counts(sharedGroup, source.Shared, bins)
	return nil
}

func (a arrays) writeRow(w *result.Writer, group string, row int, c estimate.Counts, shape []int) {
	if a.pairs {
		w.Int64Row(group+"npairs", row, c.Pairs, shape...)
	}
	if a.weights {
		w.FloatRow(group+"wpairs", row, c.Weights, shape...)
	}
	if a.separations {
		w.FloatRow(group+"wseparations", row, c.Separations, shape...)
	}
	if a.binNorms {
		if c.BinNorms == nil {
			c.BinNorms = slices.Repeat([]float64{c.Norm}, len(c.Weights))
		}
		w.FloatRow(group+"bin_norms", row, c.BinNorms, shape...)
	}
}

// storedCount is one count of every mock in a result.
type storedCount struct {
	arrays
	name, group string
	norms       []float64
}

// archive reads what writeArchive wrote.
type archive struct {
	file *result.File
	bins int
	rows map[string]int
	// counts has an entry for each of countGroups that the file holds.
	counts [][]storedCount
}

// Stored returns the counts that a result of a suite keeps. The file must stay open.
func Stored(file *result.File) (Source, error) {
	if !file.Has(countGroups()[0]) {
		return Source{}, fault.Inputf("%s holds no counts of mocks; a result of `xicov suite` does", file.Path)
	}
	mocks := file.Mocks()
	a := &archive{file: file, bins: file.Bins().Size(), rows: map[string]int{}}
	for row, id := range mocks.IDs {
		a.rows[id] = row
	}
	for _, parent := range countGroups() {
		if file.Has(parent) {
			a.counts = append(a.counts, a.list(parent))
		}
	}
	source := Source{IDs: mocks.IDs, LeftOut: mocks.LeftOut, remarks: file.Texts(remarksPath), load: a.load}
	if file.Has(sharedGroup) {
		source.Shared = file.Counts(sharedGroup)
	}
	return source, file.Err()
}

func (a *archive) list(parent string) (counts []storedCount) {
	for _, name := range a.file.List(parent) {
		group := parent + "/" + name + "/"
		has := func(array string) bool { return a.file.Has(group + array) }
		counts = append(counts, storedCount{
			arrays{has("npairs"), has("wpairs"), has("wseparations"), has("bin_norms")},
			name, group, a.file.Floats(group + "norm"),
		})
	}
	return counts
}

func (a *archive) load(id string) (Mock, error) {
	row, sound := a.rows[id], len(a.counts) != 2
	var sets []estimate.Set
	for _, counts := range a.counts {
		set := estimate.Set{}
		for _, stored := range counts {
			c, ok := a.readRow(stored, row)
			set[stored.name], sound = c, sound && ok
		}
		sets = append(sets, set)
	}
	mock := Mock{Counts: sets[0], Sets: sets[1:], Galaxies: a.file.Int64Row(galaxiesPath, row), Randoms: a.file.Int64Row(randomsPath, row)}
	if err := a.file.Err(); err != nil || sound {
		return mock, err
	}
	return mock, fault.Inputf("%s: the result is damaged: the counts of mock %s do not fit its bins and its list of mocks", a.file.Path, id)
}

func (a *archive) readRow(stored storedCount, row int) (c estimate.Counts, sound bool) {
	sound = row < len(stored.norms)
	read := func(present bool, array string) []float64 {
		if !present {
			return nil
		}
		values := a.file.FloatRow(stored.group+array, row)
		sound = sound && len(values) == a.bins
		return values
	}
	c.Weights = read(stored.weights, "wpairs")
	c.Separations, c.BinNorms = read(stored.separations, "wseparations"), read(stored.binNorms, "bin_norms")
	if stored.pairs {
		c.Pairs = a.file.Int64Row(stored.group+"npairs", row)
		sound = sound && len(c.Pairs) == a.bins
	}
	if !stored.weights {
		c.Weights = make([]float64, len(c.Pairs))
		for bin, n := range c.Pairs {
			c.Weights[bin] = float64(n)
		}
	}
	if sound = sound && len(c.Weights) == a.bins; sound {
		c.Norm = stored.norms[row]
	}
	return c, sound
}
