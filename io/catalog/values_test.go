package catalog

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"xicov/comm/local"
	"xicov/internal/fault"
	"xicov/survey"
)

func flatDistances(t *testing.T) *survey.Distances {
	d, err := survey.NewDistances(survey.FlatLCDM(1))
	must(t, err)
	return d
}

func ramp(lo, hi float64, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = lo + (hi-lo)*float64(i)/float64(n-1)
	}
	return values
}

func TestValuesThatAreNotFiniteNameTheirRow(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		for column, name := range strings.Fields("x y z w") {
			columns := [][]float64{{0, 1, 3}, {0, 0, 0}, {0, 0, 0}, {1, 1, 1}, {1, 0, 1}}
			columns[column][1] = bad
			spec := xyz(written(t, "x y z w good", columns...))
			spec.Weight = "2 * w"
			_, err := readAll(t, 3, spec)
			refused(t, err, "written.h5", "row 2 ", "column "+name)

			spec.Select = "good"
			got, err := readAll(t, 3, spec)
			must(t, err)
			same(t, got.Points.Row, []int64{0, 2})
		}
	}
}

func TestImpossibleValuesAreRefused(t *testing.T) {
	path := written(t, "ra dec z", []float64{10, 200}, []float64{-90, 90}, []float64{0, 0.5})
	table, err := survey.NewTableDistances([]float64{0, 1}, []float64{0, 2300})
	must(t, err)
	for cause, spec := range map[string]Spec{
		"row 2 (counting from 1): the declination ra is 200": {Sky: []string{"dec", "ra"}},
		"is -0.5, which is negative":                         {Sky: []string{"ra", "dec", "-z"}, Distances: flatDistances(t)},
		"the distance -z is -0.5":                            {SkyDistance: []string{"ra", "dec", "-z"}},
		"only from 0 to 1":                                   {Sky: []string{"ra", "dec", "3 * z"}, Distances: table},
		"cz in km/s":                                         {Sky: []string{"ra", "dec", "30000 * z"}, Distances: table},
		`weight "1 / z" gives +Inf`:                          {Sky: []string{"ra", "dec"}, Weight: "1 / z"},
		"is 0.5, but regions are whole":                      {Sky: []string{"ra", "dec"}, Region: "z"},
		"keeps none of the 2 rows":                           {Sky: []string{"ra", "dec"}, Select: "z > 1"},
		"bits need integers":                                 {Sky: []string{"ra", "dec"}, BitWeights: []string{"z"}},
		"one value in a row, not three":                      {Position: []string{"z"}},
		"names no column":                                    {Position: []string{"1", "2", "3"}},
	} {
		spec.Paths = []string{path}
		_, err := readAll(t, 2, spec)
		refused(t, err, cause)
	}
}

func TestSkyCoordinates(t *testing.T) {
	path := written(t, "ra dec z", []float64{0, -270, 540, 33}, []float64{0, 0, 60, -90}, []float64{3, 3, 3, 0})
	const d = 2997.92458 // 2 c/H0 (1 - 1/sqrt(1 + z)) for omega_m = 1
	directions := [][3]float64{{1, 0, 0}, {0, 1, 0}, {-0.5, 0, math.Sqrt(0.75)}, {0, 0, -1}}
	for _, c := range []struct {
		spec      Spec
		distances []float64
	}{
		{Spec{Sky: []string{"RA", "DEC", "Z"}, Distances: flatDistances(t)}, []float64{d, d, d, 0}},
		{Spec{SkyDistance: []string{"ra", "dec", "z"}}, []float64{3, 3, 3, 0}},
		{Spec{Sky: []string{"ra", "dec", "absent"}}, []float64{1, 1, 1, 1}},
	} {
		c.spec.Paths = []string{path}
		got, err := readAll(t, 1, c.spec)
		must(t, err)
		same(t, got.Warnings, nil)
		for i, distance := range c.distances {
			for axis, v := range got.Points.Position(i) {
				if want := distance * directions[i][axis]; math.Abs(v-want) > 1e-11*distance {
					t.Errorf("%+v: point %d has %v, not %v", c.spec, i, v, want)
				}
			}
		}
	}
}

// The rows are sorted, so that no one rank sees the range that decides.
func TestSuspectUnitsAreWarnedOf(t *testing.T) {
	path := written(t, "ra dec z x", ramp(0, 360, 600), ramp(-30, 60, 600), ramp(0.01, 0.05, 600), ramp(-510, 510, 600))
	box := survey.Box{1000, 1000, 1000}
	for _, c := range []struct {
		spec    Spec
		warning string
	}{
		{Spec{Sky: []string{"ra", "dec", "z"}}, ""},
		{Spec{Sky: []string{"radians(ra)", "radians(dec)", "z"}}, "radians"},
		{Spec{Sky: []string{"ra / 15", "dec", "z"}}, "hours"},
		{Spec{Sky: []string{"ra", "dec", "z * 300000"}}, "reaches 15000"},
		{Spec{SkyDistance: []string{"ra", "dec", "z"}}, "if it is a redshift"},
		{Spec{Position: []string{"x", "x", "x"}, Box: box}, ""},
		{Spec{Position: []string{"x", "x * 1000", "x"}, Box: box}, "y runs from -510000 to 510000"},
		{Spec{Position: []string{"x", "x", "x / 2"}, Box: box}, "z runs from -255 to 255"},
	} {
		c.spec.Paths, c.spec.Distances = []string{path}, flatDistances(t)
		got, err := readAll(t, 5, c.spec)
		must(t, err)
		if all := strings.Join(got.Warnings, "\n"); len(got.Warnings) != min(len(c.warning), 1) || !strings.Contains(all, c.warning) {
			t.Errorf("%+v: got the warnings %q, want %q", c.spec, all, c.warning)
		}
	}
}

func TestBitWeightsInText(t *testing.T) {
	spec := xyz(saved(t, "bits", "x y z a b c\n0 0 0 -1 18446744073709551613 1e19\n"))
	spec.BitWeights = []string{"a", "b"}
	got, err := readAll(t, 3, spec)
	must(t, err)
	same(t, got.Points.Bits, [][]uint64{{math.MaxUint64}, {math.MaxUint64 - 2}})
	spec.BitWeights = []string{"c"}
	_, err = readAll(t, 3, spec)
	refused(t, err, "line 2", "not an integer")
}

// In float64 all these identifiers are even.
func TestLongIdentifiersStayExact(t *testing.T) {
	spec := xyz(saved(t, "ids", "x y z id hash\n0 0 0 39627835576420141 18446744073709551613\n0 0 0 39627835576420142 7\n"))
	spec.Extra = []string{"id % 2", "hash % 10", "id == 39627835576420142"}
	got, err := readAll(t, 1, spec)
	must(t, err)
	same(t, got.Points.Extra, [][]float64{{1, 0}, {3, 7}, {0, 1}})
}

func TestColumnsEndNearTheSizeOfTheKeptPoints(t *testing.T) {
	x := ramp(0, 1, 200_000)
	spec := xyz(written(t, "x y z", x, x, x))
	for _, spec.Select = range []string{"", "x < 0.1", "x > 0.6", "sin(1e7 * x) > 0"} {
		got, err := readAll(t, 1, spec)
		must(t, err)
		if p := got.Points; cap(p.Y) > p.Len()*5/4 || !slices.IsSorted(p.Y) || p.Y[p.Len()-1] != x[p.Row[p.Len()-1]] {
			t.Errorf("%q: %d points in the room of %d", spec.Select, p.Len(), cap(p.Y))
		}
	}
}

func TestStopIsNotBadInput(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Read(ctx, local.Single(), xyz("testdata/formats/table.fits"))
	same(t, fault.Status(err), fault.Stopped)
}

func TestTables(t *testing.T) {
	want := [][]float64{{0.1, 0.2}, {30, 40}}
	for _, path := range []string{
		saved(t, "a", "# A spectrum\n0.1 30\n0.2 40\n"), saved(t, "b", "P0,K\n30,0.1\n40,0.2\n"), saved(t, "c", "wavenumber power\n0.1 30\n0.2 40\n"),
		written(t, "k P0", want...),
	} {
		table, err := ReadTable(path, "k", "P0", "P2")
		must(t, err)
		same(t, table.Columns, want)
	}
	_, err := ReadTable(written(t, "k power", want...), "k", "P0")
	refused(t, err, "no order", "call them k, P0")
	_, err = ReadTable(saved(t, "d", "1 2\n\n3 nan\n"))
	refused(t, err, "line 3: column 2 is NaN")
}

func TestDistanceTables(t *testing.T) {
	const three = "0 1 0\n0.1 1.05 292.5\n0.2 1.1 570.4\n"
	for _, c := range []struct{ text, names string }{
		{"0 0\n0.1 292.5\n0.2 570.4\n", ""}, {"chi z\n0 0\n292.5 0.1\n570.4 0.2\n", "distance z"}, {"distance z\n0 0\n292.5 0.1\n570.4 0.2\n", ""},
		{three, "z E distance"}, {"# z E distance\n" + three, ""},
	} {
		d, err := ReadDistances(saved(t, "table", c.text), slices.Collect(strings.FieldsSeq(c.names)))
		must(t, err)
		same(t, d.Distance(0.1), 292.5)
	}
	// E rises too, so nothing but the names can tell it from the distance.
	for _, names := range [][]string{nil, {"z", "distance"}, {"z", "E", "chi"}} {
		_, err := ReadDistances(saved(t, "table", three), names)
		refused(t, err, "3 columns", "table_columns")
	}
}

func TestUnfinishedWriteLeavesTheOldFile(t *testing.T) {
	path := written(t, "x y z", []float64{1}, []float64{2}, []float64{3})
	if WriteRows(path, []string{"x"}, 2, func(w *Writer) error { return w.Append([]float64{7}) }) == nil {
		t.Error("one of two rows passed for the whole")
	}
	entries, err := os.ReadDir(filepath.Dir(path))
	must(t, err)
	got, err := readAll(t, 1, xyz(path))
	must(t, err)
	same(t, fmt.Sprint(len(entries), got.Points.X), "1 [1]")
}

// pycorr's own text catalogues, against their conversion by h5py.
func TestReferenceTextEqualsItsHDF5(t *testing.T) {
	root := os.Getenv("XICOV_REFERENCE")
	if root == "" {
		t.Skip("XICOV_REFERENCE is not set")
	}
	text, binary := xyz(filepath.Join(root, "pip/catalogs/data_1.txt")), xyz(filepath.Join(root, "pip/catalogs/data_1.h5"))
	text.Weight, text.BitWeights = "individual_weight", []string{"bitwise_weight1", "bitwise_weight2"}
	binary.Weight, binary.BitWeights = "weight", []string{"bitweights"}
	got, err := readAll(t, 3, text)
	must(t, err)
	want, err := readAll(t, 2, binary)
	must(t, err)
	for i, high := range got.Points.Bits[1] {
		got.Points.Bits[0][i] |= high << 32
	}
	got.Points.Bits = got.Points.Bits[:1]
	same(t, got, want)
}
