package e2e

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"xicov/io/catalog"
)

// savedCatalogues lists files that h5py, astropy and NumPy wrote.
func savedCatalogues(t *testing.T, pattern string) []string {
	folder, err := filepath.Abs("../io/catalog/testdata")
	paths, _ := filepath.Glob(filepath.Join(folder, pattern))
	if len(paths) == 0 {
		t.Fatal("no catalogues match", pattern, err)
	}
	return paths
}

func TestEveryFormatGivesTheSameCounts(t *testing.T) {
	table, err := catalog.ReadTable(savedCatalogues(t, "unnamed/blanks.txt")[0])
	if err != nil {
		t.Fatal(err)
	}
	pairs, weighted := make([]float64, 5), make([]float64, 5)
	for i, w := range table.Columns[3] {
		for j := range i {
			squared := 0.0
			for _, x := range table.Columns[:3] {
				squared += math.Pow(math.Remainder(x[i]-x[j], 100), 2)
			}
			if bin := int(math.Sqrt(squared) / 10); bin < len(pairs) {
				pairs[bin], weighted[bin] = pairs[bin]+1, weighted[bin]+w*table.Columns[3][j]
			}
		}
	}
	for _, path := range append(savedCatalogues(t, "formats/*"), savedCatalogues(t, "unnamed/*")...) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			dir, run := t.TempDir(), fmt.Sprintf("geometry.box = 100\nbins.s = [0, 10, 20, 30, 40, 50]\n[data]\npath = %q\nweight = 'w'\n", path)
			if filepath.Base(filepath.Dir(path)) == "unnamed" {
				run += "columns = ['x', 'y', 'z', 'w']\n"
			}
			writeFile(t, dir, "run.toml", run)
			for _, ranks := range []int{0, 3} {
				output := fmt.Sprint("ranks", ranks, ".h5")
				outcome := mpirun(t, dir, ranks, "xi", "run.toml", "--set", "output="+output)
				if filepath.Base(path) == "blosc.h5" && strings.Contains(outcome.stderr, "filter Blosc") {
					t.Skip(outcome.stderr)
				}
				outcome.ok()
				got := openResult(t, dir, output)
				agreeWithin(t, "npairs", pairsOf(got, "DD"), pairs, 0, 0)
				agreeWithin(t, "wpairs", got.Floats("counts/DD/wpairs"), weighted, 0, 0)
			}
		})
	}
}

// The columns are float32, float64 and int32.
func TestPointsOnEdgesInMixedTypes(t *testing.T) {
	for _, path := range savedCatalogues(t, "line/*") {
		dir := t.TempDir()
		writeFile(t, dir, "run.toml", fmt.Sprintf("output = 'xi.h5'\ngeometry.box = 100\nbins.s = [0, 1, 2, 3]\ndata.path = %q\n", path))
		xicov(t, dir, "xi", "run.toml").ok()
		agreeWithin(t, path, pairsOf(openResult(t, dir, "xi.h5"), "DD"), []float64{0, 1, 1}, 0, 0)
	}
}

func TestBadLineOfTheLastRankIsNamedOnce(t *testing.T) {
	dir := t.TempDir()
	writeFile(t, dir, "run.toml", "geometry.box = 100\nbins.s = [0, 1]\ndata.path = 'rows.txt'\n")
	writeFile(t, dir, "rows.txt", "# x y z\n"+strings.Repeat("1 2 3\n\n", 500)+"4 5\n6 7 8\n")
	if o := mpirun(t, dir, 3, "xi", "run.toml").exits(2); strings.Count(o.stderr, "rows.txt: line 1002") != 1 {
		t.Error(o)
	}
}

func TestMissingBloscPluginIsNamed(t *testing.T) {
	dir := t.TempDir()
	writeFile(t, dir, "run.toml", fmt.Sprintf("geometry.box = 100\nbins.s = [0, 1]\ndata.path = %q\n", savedCatalogues(t, "formats/blosc.h5")[0]))
	p := command(t, dir, 0, "xi", "run.toml")
	p.Env = append(p.Env, "HDF5_PLUGIN_PATH="+t.TempDir())
	p.finish(t).exits(2, "blosc.h5", "filter Blosc", "HDF5_PLUGIN_PATH")
}
