package catalog

import (
	"compress/gzip"
	"strings"
	"testing"
)

func TestSampleFindsANarrowSelectionInASortedFile(t *testing.T) {
	const rows, mostRows = 100_000, 3200
	x := make([]float64, rows)
	for i := range x {
		x[i] = float64(i)
	}
	spec := xyz(written(t, "x y z", x, x, x))
	for selection, want := range map[string]int64{"x < 300": 300, "1400 <= x < 1700": 300, "40000 <= x < 45000": 5000} {
		spec.Select = selection
		got, err := sample(t.Context(), spec, rows, 100, mostRows)
		must(t, err)
		same(t, []int64{got.Kept, int64(got.Points.Len())}, []int64{want, 100})
	}
	spec.Select = "x % 2 == 0"
	got, err := sample(t.Context(), spec, rows, 100, mostRows)
	must(t, err)
	if got.Read > mostRows || got.Kept < 49_000 || got.Kept > 51_000 {
		t.Errorf("an even selection: read %d rows and found %d kept, want at most %d and about 50000", got.Read, got.Kept, mostRows)
	}
	spec.Select = "x < 0"
	_, err = sample(t.Context(), spec, rows, 100, mostRows)
	refused(t, err, "none of the 100000 rows")
}

func TestSampleKnowsGzipByContent(t *testing.T) {
	const text = "x y z\n1 2 3\n"
	var packed strings.Builder
	w := gzip.NewWriter(&packed)
	_, err := w.Write([]byte(text))
	must(t, err)
	must(t, w.Close())
	same(t, []bool{isCompressed(saved(t, "packed.txt", packed.String())), isCompressed(saved(t, "plain.gz", text))}, []bool{true, false})
}
