package catalog

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"xicov/io/internal/tabular"
	"xicov/survey"
)

// fixture returns the rows of testdata/generate.py for which keep holds.
func fixture(keep func(i int) bool) *survey.Points {
	p := &survey.Points{Bits: make([][]uint64, 2)}
	for i := range 60 {
		if at := func(a, b int) float64 { return float64((i*i*a+i*b)%1600) / 16 }; keep(i) {
			p.X, p.Y, p.Z = append(p.X, at(37, 11)), append(p.Y, at(53, 401)), append(p.Z, at(71, 907))
			p.W, p.Row = append(p.W, float64(1+i%5)), append(p.Row, int64(i))
			p.Bits[0], p.Bits[1] = append(p.Bits[0], uint64(i+1)*0x1E3779B97F4A7C15), append(p.Bits[1], ^uint64(i))
		}
	}
	return p
}

func eachFile(t *testing.T, folder string, body func(t *testing.T, path string)) {
	entries, err := os.ReadDir(filepath.Join("testdata", folder))
	must(t, err)
	for _, entry := range entries {
		t.Run(entry.Name(), func(t *testing.T) {
			path := filepath.Join("testdata", folder, entry.Name())
			if entry.Name() == "blosc.h5" {
				if _, err := readAll(t, 1, xyz(path)); err != nil && strings.Contains(err.Error(), "filter Blosc") {
					t.Skip(err)
				}
			}
			body(t, path)
		})
	}
}

func TestEveryFormatGivesTheSamePoints(t *testing.T) {
	want := fixture(func(i int) bool { return i%3 != 0 && i%4 != 0 })
	eachFile(t, "formats", func(t *testing.T, path string) {
		for ranks, position := range map[int][]string{1: {"x", "y", "z"}, 3: {"pos"}, 4: {"pos[0]", "Y", "pos[2]"}} {
			got, err := readAll(t, ranks, Spec{Paths: []string{path}, Position: position, Weight: "w", Select: `cap == "SGC" && good`, BitWeights: []string{"bits"}})
			must(t, err)
			same(t, got.Points, want)
		}
		infos, err := Inspect(xyz(path))
		must(t, err)
		if infos[0].Rows != 60 || !infos[0].Exact {
			t.Errorf("inspection gives %+v", infos)
		}
	})
}

func TestFilesWithoutNames(t *testing.T) {
	want := fixture(func(int) bool { return true })
	want.Bits = nil
	eachFile(t, "unnamed", func(t *testing.T, path string) {
		spec := xyz(path)
		_, err := readAll(t, 1, spec)
		refused(t, err, "data.columns")
		spec.Columns = []string{"x", "y", "z"}
		_, err = readAll(t, 1, spec)
		refused(t, err, "4 columns", "data.columns names 3")

		spec.Columns, spec.Weight = []string{"x", "y", "z", "w"}, "w"
		got, err := readAll(t, 3, spec)
		must(t, err)
		same(t, got.Points, want)
		table, err := ReadTable(path)
		must(t, err)
		same(t, table.Columns, [][]float64{want.X, want.Y, want.Z, want.W})
	})
}

func TestChoiceOfTable(t *testing.T) {
	for _, c := range []struct {
		file, group, position, selection string
		rows                             int64
	}{
		{"odd/groups.h5", "SGC", "pos", "", 3},
		{"odd/groups.h5", "/NGC/", "pos", "cap == 'S'", 1},
		{"odd/groups.h5", "", "NGC/pos", "", 2},
		{"formats/half.h5", "", "/PartType1/pos", "", 60},
		{"formats/half.h5", "", `column("PartType1/pos") / 1000`, "", 60},
		{"formats/compound_heap.h5", "g/table", "pos", "", 60},
		{"odd/extensions.fits", "nulls", "pos", "isfinite(w)", 2},
		{"odd/extensions.fits", "2", "pos", "", 3},
	} {
		got, err := readAll(t, 2, Spec{Paths: []string{"testdata/" + c.file}, Group: c.group, Position: []string{c.position}, Select: c.selection})
		must(t, err)
		same(t, got.Kept, c.rows)
	}
}

func TestOddFilesAreRefusedWithTheCause(t *testing.T) {
	for _, c := range []struct{ file, group, weight, cause string }{
		{"odd/filter.h5", "", "", "(400), which libhdf5 cannot find"},
		{"odd/groups.h5", "", "", "each of /NGC, /SGC"},
		{"odd/groups.h5", "SGC", "w", "column w has 2 rows, but pos has 3"},
		{"odd/groups.h5", "North", "", "the file has /NGC, /SGC"},
		{"odd/extensions.fits", "", "", "ASCII table"},
		{"odd/extensions.fits", "LSS", "", "0, 1, 2 NULLS"},
		{"odd/extensions.fits", "2", "w", "row 2 (counting from 1): column w is NaN or missing"},
		{"odd/objects.npy", "", "", "Python objects"},
		{"odd/archive.npz", "", "", ".npz"},
		{"odd", "", "", "folder"},
		{"absent.h5", "", "", "no such file"},
		{"formats/half.h5", "", "weight", "no column weight; the columns are bits, cap, good, pos, w, x, y, z (in /PartType1"},
		{"formats/table.fits", "", "pos", "pos[0] to pos[2]"},
		{"formats/table.fits", "", "cap", "holds text"},
		{"formats/scaled.fits", "", "varying", "Varying holds neither"},
	} {
		t.Run(c.cause, func(t *testing.T) {
			_, err := readAll(t, 3, Spec{Paths: []string{"testdata/" + c.file}, Group: c.group, Position: []string{"pos"}, Weight: c.weight})
			refused(t, err, c.file, c.cause)
		})
	}
}

// A copy that was interrupted must never pass for a smaller catalogue. Plain text cannot be told from one.
func TestCutFilesAreRefused(t *testing.T) {
	eachFile(t, "formats", func(t *testing.T, path string) {
		content, err := os.ReadFile(path)
		must(t, err)
		if strings.HasSuffix(path, ".ecsv") {
			return
		}
		end := len(content) - 1
		if strings.HasSuffix(path, ".fits") {
			end -= 2880 // the padding is not needed
		}
		for _, size := range []int{end, end * 4 / 5, end / 2, 20, 0} {
			_, err := readAll(t, 3, xyz(saved(t, "cut", string(content[:size]))))
			refused(t, err, "cut")
		}
	})
}

func TestThreadsReadWhatOneDoes(t *testing.T) {
	paths, err := filepath.Glob("testdata/formats/[c-t]*")
	must(t, err)
	spec := Spec{Paths: paths, Position: []string{"pos"}, Weight: "w", Select: "x < 9", Region: "w", BitWeights: []string{"bits"}, Extra: []string{"y"}, PartByFile: true}
	share := tabular.Share{Lo: 1, Hi: 2, Of: 3}
	want := readSlab(t.Context(), spec, share, 1)
	for _, spec.Threads = range []int{2, 50} {
		got := readSlab(t.Context(), spec, share, 1)
		must(t, errors.Join(want.err, got.err))
		same(t, got.points, want.points)
		if got.rows != want.rows || got.span != want.span || got.points.Len() == 0 {
			t.Errorf("%d threads: got %d rows in %v, want %d in %v", spec.Threads, got.rows, got.span, want.rows, want.span)
		}
	}
}

// A suite reads thousands of files. libhdf5 keeps a file open as long as any object of it is.
func TestNoFileStaysOpen(t *testing.T) {
	paths, err := filepath.Glob("testdata/*/*")
	must(t, err)
	for _, path := range paths {
		for _, weight := range []string{"w", "absent", "1 / 0"} {
			spec := Spec{Paths: []string{path}, Position: []string{"pos"}, Weight: weight}
			ReadSlab(t.Context(), spec, 0, 1)
			_, _ = Inspect(spec)
		}
		_, _ = ReadTable(path)
	}
	open, _ := filepath.Glob("/proc/self/fd/*")
	if len(open) == 0 {
		t.Skip("the system does not list open files")
	}
	for _, link := range open {
		if path, _ := os.Readlink(link); strings.Contains(path, "/testdata/") {
			t.Errorf("%s is open", path)
		}
	}
}
