package catalog

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"xicov/comm"
	"xicov/comm/local"
	"xicov/internal/fault"
	"xicov/survey"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func same[T any](t testing.TB, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

// refused checks that err is bad input and holds each of the phrases.
func refused(t testing.TB, err error, phrases ...string) {
	t.Helper()
	if fault.Status(err) != fault.BadInput {
		t.Fatalf("got the error %v, want bad input with %q", err, phrases)
	}
	for _, phrase := range phrases {
		if !strings.Contains(err.Error(), phrase) {
			t.Errorf("%q lacks %q", err, phrase)
		}
	}
}

// readAll reads a catalogue on some ranks, and joins their points in the order of the ranks.
func readAll(t testing.TB, ranks int, spec Spec) (*Catalog, error) {
	t.Helper()
	catalogs, errs := make([]*Catalog, ranks), make([]error, ranks)
	must(t, local.Run(ranks, func(c comm.Comm) error {
		catalogs[c.Rank()], errs[c.Rank()] = Read(t.Context(), c, spec)
		return nil
	}))
	all := catalogs[0]
	for rank := 1; rank < ranks; rank++ {
		if errs[0] != nil || errs[rank] != nil {
			same(t, errs[rank].Error(), errs[0].Error())
			continue
		}
		same(t, catalogs[rank].Warnings, all.Warnings)
		p, q := all.Points, catalogs[rank].Points
		same(t, []int{len(q.Bits), len(q.Extra)}, []int{len(p.Bits), len(p.Extra)})
		same(t, []bool{q.W == nil, q.Part == nil, q.Region == nil}, []bool{p.W == nil, p.Part == nil, p.Region == nil})
		p.X, p.Y, p.Z, p.W = append(p.X, q.X...), append(p.Y, q.Y...), append(p.Z, q.Z...), append(p.W, q.W...)
		p.Row, p.Part, p.Region = append(p.Row, q.Row...), append(p.Part, q.Part...), append(p.Region, q.Region...)
		for i := range p.Bits {
			p.Bits[i] = append(p.Bits[i], q.Bits[i]...)
		}
		for i := range p.Extra {
			p.Extra[i] = append(p.Extra[i], q.Extra[i]...)
		}
	}
	return all, errs[0]
}

func saved(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func written(t testing.TB, names string, columns ...[]float64) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "written.h5")
	must(t, Write(path, strings.Fields(names), columns...))
	return path
}

func xyz(paths ...string) Spec {
	return Spec{Name: "data", Paths: paths, Position: []string{"x", "y", "z"}}
}

func TestFilesAreOneCatalogueOnAnyRanks(t *testing.T) {
	spec := xyz(
		written(t, "x y z w", []float64{100, 0, -1}, []float64{1, 2, 3}, []float64{4, 5, 6}, []float64{1, 0, 2}),
		written(t, "x y z w", nil, nil, nil, nil),
		written(t, "W X Y Z", []float64{3, 4}, []float64{201.5, 7}, []float64{8, 9}, []float64{10, 11}))
	spec.Box, spec.Weight, spec.Select, spec.Region = survey.Box{100, 100, 100}, "2 * w", "w > 0", "z % 2"
	spec.Extra, spec.PartByFile = []string{"y + z"}, true
	for _, ranks := range []int{1, 2, 3, 7, 40} {
		got, err := readAll(t, ranks, spec)
		must(t, err)
		same(t, []int64{got.Rows, got.Kept}, []int64{5, 4})
		same(t, got.Points, &survey.Points{
			X: []float64{0, 99, 1.5, 7}, Y: []float64{1, 3, 8, 9}, Z: []float64{4, 6, 10, 11}, W: []float64{2, 4, 6, 8},
			Row: []int64{0, 2, 3, 4}, Part: []int32{0, 0, 2, 2}, Region: []int32{0, 0, 0, 1}, Extra: [][]float64{{5, 9, 18, 20}},
		})
	}
}
