package e2e

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/mat"

	"xicov/io/catalog"
	"xicov/io/result"
)

// suiteRun leaves the randoms to each test.
const suiteRun = `output = "out.h5"
[geometry]
los = "z"
[data]
path = "mock_{id}.h5"
position = ["x", "y", "z"]
[bins]
s = { min = 0, max = 40, count = 8 }
mu = 4
[statistic]
ells = [0, 2]
s = [10, 25, 40]
`

const suiteUniform = "randoms.uniform=100"

// suiteFolder is a folder of Poisson mocks in a cube of side 100.
type suiteFolder struct {
	t   *testing.T
	dir string
	// sets come before those of each run.
	sets []string
}

// newSuiteFolder writes the run file, and mocks 1, 2, ... of the given size.
func newSuiteFolder(t *testing.T, mocks, points int, sets ...string) suiteFolder {
	f := suiteFolder{t, t.TempDir(), sets}
	writeFile(t, f.dir, "run.toml", suiteRun)
	f.drawEach("mock_%d.h5", mocks, points)
	return f
}

func (f suiteFolder) path(name string) string { return filepath.Join(f.dir, name) }

func (f suiteFolder) must(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

// draw writes a catalogue x, y, z, w that depends on its name and size alone.
// It is sorted in x, as real files are on the sky.
func (f suiteFolder) draw(name string, points int) {
	f.t.Helper()
	var seed [32]byte
	copy(seed[:], fmt.Sprint(points, name))
	rng := rand.New(rand.NewChaCha8(seed))
	columns := make([][]float64, 4)
	for range points {
		for i, value := range []float64{100 * rng.Float64(), 100 * rng.Float64(), 100 * rng.Float64(), 0.5 + rng.Float64()} {
			columns[i] = append(columns[i], value)
		}
	}
	slices.Sort(columns[0])
	f.must(catalog.Write(f.path(name), []string{"x", "y", "z", "w"}, columns...))
}

func (f suiteFolder) drawEach(pattern string, mocks, points int) {
	for id := 1; id <= mocks; id++ {
		f.draw(fmt.Sprintf(pattern, id), points)
	}
}

func (f suiteFolder) read(name string) []byte {
	f.t.Helper()
	content, err := os.ReadFile(f.path(name))
	f.must(err)
	return content
}

// withSets turns each table.key=VALUE into a --set. Flags stay as they are.
func withSets(args []string, sets ...string) []string {
	for _, set := range sets {
		if !strings.HasPrefix(set, "-") {
			args = append(args, "--set")
		}
		args = append(args, set)
	}
	return args
}

func (f suiteFolder) command(ranks int, sets ...string) *process {
	return command(f.t, f.dir, ranks, withSets([]string{"suite", "run.toml"}, slices.Concat(f.sets, sets)...)...)
}

func (f suiteFolder) suite(ranks int, sets ...string) outcome {
	f.t.Helper()
	return f.command(ranks, sets...).finish(f.t)
}

func (f suiteFolder) open(name string) *result.File { return openResult(f.t, f.dir, name) }

// fresh returns the result of a run that has no checkpoints to start from.
func (f suiteFolder) fresh(sets ...string) *result.File {
	f.t.Helper()
	dir := f.t.TempDir()
	f.suite(0, slices.Concat(sets, []string{"output=" + filepath.Join(dir, "fresh.h5")})...).ok()
	return openResult(f.t, dir, "fresh.h5")
}

// sameSuite compares two results: every whole number exactly, and the others to 1e-10 of their array's largest.
func sameSuite(t *testing.T, got, want *result.File) {
	t.Helper()
	if diff := cmp.Diff(want.Mocks().IDs, got.Mocks().IDs); diff != "" {
		t.Fatalf("the mocks differ: %s", diff)
	}
	for _, group := range []string{"counts", "statistic", "covariance", "mocks"} {
		for _, entry := range want.Entries(group) {
			switch {
			case entry.IsText || slices.Contains(entry.Shape, 0) || strings.Contains(entry.Path, "@"):
			case entry.IsWhole:
				if !slices.Equal(got.Int64s(entry.Path), want.Int64s(entry.Path)) {
					t.Errorf("/%s differs", entry.Path)
				}
			case entry.Path != "covariance/precision": // which magnifies rounding
				sameNumbers(t, entry.Path, got.Floats(entry.Path), want.Floats(entry.Path))
			}
		}
	}
}

func sameNumbers(t *testing.T, what string, got, want []float64) {
	t.Helper()
	largest := 0.0
	for _, value := range want {
		largest = max(largest, math.Abs(value))
	}
	if math.IsNaN(largest) {
		t.Errorf("%s has NaN, so it would compare with anything", what)
	}
	agreeWithin(t, what, got, want, 0, 1e-10*largest)
}

// scatterOf returns the sample covariance of the rows, by its definition.
func scatterOf(rows [][]float64) *mat.Dense {
	n, size := float64(len(rows)), len(rows[0])
	mean, sum := mat.NewVecDense(size, nil), mat.NewDense(size, size, nil)
	for _, row := range rows {
		mean.AddScaledVec(mean, 1/n, mat.NewVecDense(size, row))
	}
	for _, row := range rows {
		var d mat.VecDense
		d.SubVec(mat.NewVecDense(size, row), mean)
		sum.RankOne(sum, 1/(n-1), &d, &d)
	}
	return sum
}
