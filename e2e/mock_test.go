package e2e

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"xicov/io/catalog"
)

const wedgeMocks = `
[cosmology]
omega_m = 0.31
[mock]
path = "m/mock_{id}.h5"
count = 5
ra = [-10, 10]
dec = [0, 15]
z = [0.1, 0.2]
nz = "nz.txt"
fkp = 1e4
bias = 1.5
growth_rate = 0.7
cell = 20
randoms = ["m/randoms_{id}.h5", "pool.h5"]
`

func wedgeMockFolder(t *testing.T) string {
	dir := t.TempDir()
	writeFile(t, dir, "mock.toml", wedgeMocks)
	writeFile(t, dir, "nz.txt", "# z nbar\n0.1 4e-4\n0.15 3e-4\n0.2 2e-4\n")
	return dir
}

func mockColumns(t *testing.T, dir, name string, columns ...string) [][]float64 {
	t.Helper()
	table, err := catalog.ReadTable(filepath.Join(dir, name), columns...)
	if err != nil {
		t.Fatal(err)
	}
	return table.Columns
}

func wedgeColumns(t *testing.T, dir, name string) [][]float64 {
	t.Helper()
	return mockColumns(t, dir, name, "RA", "DEC", "Z", "NBAR", "WEIGHT_FKP")
}

func TestMocksDoNotDependOnRanksOrBatches(t *testing.T) {
	alone, shared := wedgeMockFolder(t), wedgeMockFolder(t)
	xicov(t, alone, "mock", "mock.toml", "--threads", "1").exits(0, "11 written")
	xicov(t, shared, "mock", "mock.toml", "--set", "mock.first=3", "--set", "mock.count=1").ok()
	mpirun(t, shared, 3, "mock", "mock.toml", "--threads", "2").exits(0, "8 written, 3 up to date")
	var firstRA []float64
	for _, name := range []string{"m/mock_0.h5", "m/mock_3.h5", "m/mock_4.h5", "m/randoms_0.h5", "m/randoms_4.h5", "pool.h5"} {
		columns := wedgeColumns(t, alone, name)
		if !slices.EqualFunc(columns, wedgeColumns(t, shared, name), slices.Equal) {
			t.Errorf("%s depends on the ranks", name)
		}
		if slices.Contains(firstRA, columns[0][0]) {
			t.Errorf("%s repeats another file", name)
		}
		firstRA = append(firstRA, columns[0][0])
		for i, z := range columns[2] {
			ra, dec, nbar := columns[0][i], columns[1][i], 6e-4-2e-3*z
			if ra > 10 && ra < 350 || dec < 0 || dec > 15 || z < 0.1 || z > 0.2 ||
				math.Abs(columns[3][i]/nbar-1) > 1e-6 || math.Abs(columns[4][i]*(1+1e4*nbar)-1) > 1e-6 {
				t.Fatalf("%s, row %d: %g %g %g %g %g", name, i, ra, dec, z, columns[3][i], columns[4][i])
			}
		}
	}
	xicov(t, shared, "mock", "mock.toml", "--set", "seed=2").exits(0, "11 written")
	writeFile(t, alone, "nz.txt", "0.1 4e-4\n0.2 1e-4\n")
	xicov(t, alone, "mock", "mock.toml").exits(0, "11 written")
}

func TestPoissonSlabIsUniform(t *testing.T) {
	const points = 20000
	dir := t.TempDir()
	writeFile(t, dir, "mock.toml", fmt.Sprintf("[mock]\nkind = \"poisson\"\npath = \"a.h5\"\nslab = [300, 200, 50]\npoints = %d\n", points))
	xicov(t, dir, "mock", "mock.toml").ok()
	for axis, column := range mockColumns(t, dir, "a.h5", "x", "y", "z") {
		side := []float64{300, 200, 50}[axis]
		if len(column) != points || floats.Min(column) < 0 || floats.Max(column) >= side ||
			math.Abs(stat.Mean(column, nil)/side-0.5) > 4/math.Sqrt(12*points) {
			t.Errorf("axis %d: %d points from %g to %g", axis, len(column), floats.Min(column), floats.Max(column))
		}
	}
}

// P = A exp(-k^2 R^2/2) has a Gaussian xi, which the cells widen by cell^2/3 in variance.
func TestMockSpectrumTableAndDilationGiveTheirXi(t *testing.T) {
	const amplitude, radius, alpha, cell = 2000.0, 22.0, 1.1, 6.0
	dir := t.TempDir()
	var table strings.Builder
	for k := 1e-4; k < 0.5; k *= 1.02 {
		fmt.Fprintln(&table, k, amplitude*math.Exp(-k*k*radius*radius/2))
	}
	writeFile(t, dir, "pk.txt", table.String())
	writeFile(t, dir, "mock.toml", fmt.Sprintf("[geometry]\nbox = 384\n[mock]\npoints = 10\npower = \"pk.txt\"\nxi = \"xi.txt\"\nbias = 2\nalpha = %g\ncell = %g\n", alpha, cell))
	xicov(t, dir, "mock", "mock.toml").ok()
	xi, variance := mockColumns(t, dir, "xi.txt"), radius*radius/(alpha*alpha)+cell*cell/3
	peak := 4 * amplitude / math.Pow(alpha*alpha*2*math.Pi*variance, 1.5)
	for _, r := range []int{10, 25, 40, 60} {
		if want := peak * math.Exp(-xi[0][r]*xi[0][r]/(2*variance)); math.Abs(xi[1][r]-want) > 0.01*peak {
			t.Errorf("xi(%d) = %g, want %g", r, xi[1][r], want)
		}
	}
}

func TestMockRefusesBadInput(t *testing.T) {
	dir := wedgeMockFolder(t)
	writeFile(t, dir, "falling.txt", "1 1\n0.5 2\n")
	for setting, phrase := range map[string]string{
		"geometry.box=500":         "exactly one shape",
		"mock.path=one.h5":         "needs {id}",
		"mock.path=a{id}.fits":     "writes HDF5",
		"mock.z=[0.1, 0.5]":        "covers z = 0.1 to 0.2",
		"mock.dec=[0, 100]":        "dec = [0 100]",
		"mock.power=none.txt":      "none.txt",
		"mock.power=falling.txt":   "must rise",
		"mock.cell=0.01":           "larger cell",
		"mock.density=1e3":         "the limit is",
		"mock.random_ratio=1e12":   "mock.random_ratio",
		"mock.randoms=m/mock_2.h5": "twice",
		"mock.path=nz.txt/{id}.h5": "cannot write",
	} {
		xicov(t, dir, "mock", "mock.toml", "--set", setting).exits(2, phrase)
	}
	small := command(t, dir, 0, "mock", "mock.toml", "--set", "mock.cell=2")
	small.Env = append(small.Env, "XICOV_MEMORY=200M")
	small.finish(t).exits(2, "one mock needs")

	precious := writeFile(t, dir, "m/mock_1.h5", "a catalogue from elsewhere")
	mpirun(t, dir, 2, "mock", "mock.toml").exits(2, "mock_1.h5 exists")
	if text, _ := os.ReadFile(precious); string(text) != "a catalogue from elsewhere" {
		t.Error("a file from elsewhere was replaced")
	}
}
