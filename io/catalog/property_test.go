package catalog

import (
	"flag"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1") // the command line may choose another
	m.Run()
}

// A table in any dialect gives its numbers. With one row damaged, the first too, it is refused.
func TestNoRowOfTextIsLost(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		pick := func(choices ...string) string { return rapid.SampledFrom(choices).Draw(r, "") }
		delimiter, mark := pick(" ", "   ", "\t", ",", ", ", ";", "|"), "."
		if delimiter == ";" {
			mark = pick(".", ",")
		}
		names := rapid.Permutation(strings.Fields("x y z "+pick("", "id", "id w", "w flag id"))).Draw(r, "names")
		rows, want := make([][]string, rapid.IntRange(1, 6).Draw(r, "rows")), map[string][]float64{}
		for i := range rows {
			for _, name := range names {
				v := float64(rapid.IntRange(-9999, 9999).Draw(r, "")) / 8
				text := strings.Replace(strconv.FormatFloat(v, pick("f", "e")[0], -1, 64), ".", mark, 1)
				if name == "id" || name == "flag" {
					text = pick("N", "J1230+05", "12", "True", "nan")
				}
				rows[i], want[name] = append(rows[i], text), append(want[name], v)
			}
		}
		spec, above := xyz(), pick("", "# made in 2024, 3 of 4\n", "A catalogue of galaxies for the test\n\n")
		if lead := pick("", "#", "# ", "none"); lead == "none" {
			spec.Columns = names
		} else {
			above += lead + strings.Join(names, delimiter) + "\n"
		}
		read := func() (*Catalog, error) {
			text := above
			for _, row := range rows {
				text += strings.Join(row, delimiter) + "\n"
			}
			r.Logf("%q", text)
			spec.Paths = []string{saved(t, "table", text)}
			return readAll(t, 2, spec)
		}
		got, err := read()
		if err != nil || !slices.Equal(got.Points.X, want["x"]) || !slices.Equal(got.Points.Y, want["y"]) || !slices.Equal(got.Points.Z, want["z"]) {
			r.Fatalf("got %v, %v; want %v", got, err, want)
		}

		row, column := &rows[rapid.IntRange(0, len(rows)-1).Draw(r, "row")], slices.Index(names, pick("x", "y", "z"))
		switch damage := pick("cut", "drop", "add", "?", "1.2.3", "nan", "****"); damage {
		case "cut":
			*row = (*row)[:min(column+1, len(names)-1)]
		case "drop":
			*row = slices.Delete(*row, column, column+1)
		case "add":
			*row = append(*row, "1")
		default:
			(*row)[column] = damage
		}
		if got, err := read(); err == nil {
			r.Fatalf("the damaged table gave %+v", got.Points)
		}
	})
}
