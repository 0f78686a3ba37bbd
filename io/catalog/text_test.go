package catalog

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"strings"
	"testing"
	"unicode/utf16"

	"xicov/survey"
)

func gzipped(text string) string {
	var out bytes.Buffer
	w, _ := gzip.NewWriterLevel(&out, gzip.BestSpeed)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return out.String()
}

func inUTF16(text string, bigEndian bool) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		if bigEndian {
			unit = unit<<8 | unit>>8
		}
		out = append(out, byte(unit), byte(unit>>8))
	}
	return string(out)
}

// savings are the ways of storing a text that change nothing in it.
var savings = map[string]func(string) string{
	"plain":          func(s string) string { return s },
	"no last break":  func(s string) string { return strings.TrimSuffix(s, "\n") },
	"Windows":        func(s string) string { return "\ufeff" + strings.ReplaceAll(s, "\n", "\r\n") + "\x1a" },
	"old Macintosh":  func(s string) string { return strings.ReplaceAll(s, "\n", "\r") },
	"UTF-16":         func(s string) string { return inUTF16("\ufeff"+strings.ReplaceAll(s, "\n", "\r\n"), false) },
	"UTF-16BE, bare": func(s string) string { return inUTF16(s, true) },
	"gzip":           gzipped,
	"gzip in two":    func(s string) string { return gzipped(s[:len(s)/2]) + gzipped(s[len(s)/2:]) },
}

func TestOrdinaryTextIsRead(t *testing.T) {
	const rows = "1.5 2 -3\n4 5.25 600\n"
	want := &survey.Points{X: []float64{1.5, 4}, Y: []float64{2, 5.25}, Z: []float64{-3, 600}, Row: []int64{0, 1}}
	for name, c := range map[string]struct{ text, columns string }{
		"header":                {text: "x y z\n" + rows},
		"commented header":      {text: "#X Y Z\n" + rows},
		"among comments":        {text: "# seed = 12\n# x y z\n# sorted by x\n" + rows},
		"listed in a comment":   {text: "# Columns: x, y, z\n" + rows},
		"EZmock":                {text: "# BOX_SIZE=2000\n# x(1) y(2) z(3)\n" + rows},
		"units":                 {text: "# x [Mpc/h] y [Mpc/h] z [Mpc/h]\n" + rows},
		"units in CSV":          {text: "x (Mpc/h),y (Mpc/h),z (Mpc/h)\n1.5,2,-3\n4,5.25,600\n"},
		"line of units":         {text: "x y z\nMpc Mpc Mpc\n--- --- ---\n" + rows},
		"MATLAB":                {text: "% made on 1 2 2024\n% x y z\n" + rows},
		"titles":                {text: "My mock 12\n\nA fine mock\n2\n\nx y z\n\n" + rows + "\n \n"},
		"named by the user":     {text: rows, columns: "x y z"},
		"renamed":               {text: "a b c\n" + rows, columns: "x y z"},
		"title without header":  {text: "Mock 12 of the first run\n" + rows, columns: "x y z"},
		"comments in the rows":  {text: "x y z\n1.5 2 -3 # first\n  # 7 8 9\n4 5.25 600\n"},
		"aligned":               {text: "  x\t\ty\t\tz\n  1.5\t\t2\t\t-3  \n  4\t\t5.25\t\t600\n"},
		"Fortran":               {text: "x y z\n0.15D+01 2. -.3d1\n+4E0 5.25 6D2\n"},
		"CSV":                   {text: "x, y, z\n1.5, 2, -3\n4, 5.25, 600\n"},
		"quoted":                {text: "\"name\",\"x\",\"y\",\"z\"\n\"a, \"\"b\"\" 1 2 3 4\",\"1.5\",\"2\",\"-3\"\n\"\",\"4\",\"5.25\",\"600\"\n"},
		"pandas":                {text: ",x,y,z\n0,1.5,2,-3\n1,4,5.25,600\n"},
		"spreadsheet":           {text: "Galaxies,,,\n,,,\nx,y,z,\n1.5,2,-3,\n,,,\n4,5.25,600,\n"},
		"title over labels":     {text: "Report,,,\nid,x,y,z\na,1.5,2,-3\nb,4,5.25,600\n"},
		"empty last column":     {text: "x,y,z,note\n1.5,2,-3,\n4,5.25,600,\n"},
		"German":                {text: "sep=;\nx;y;z;Gr\xf6\xdfe\n1,5;2;-3;a\n4;5,250;6,0E+02;b\n"},
		"semicolons and points": {text: "x;y;z\n1.5;2;-3\n4;5.25;600\n"},
		"tabs and commas":       {text: "x\ty\tz\n1,5\t2\t-3\n4\t5,25\t600\n"},
		"quoted commas":         {text: "x,y,z\n\"1,5\",2,-3\n4,\"5,25\",600\n"},
		"tabs and gaps":         {text: "the name\tmass\tx\ty\tz\nNGC 1\t\t1.5\t2\t-3\nNGC 2\t\t4\t5.25\t600\n"},
		"bars":                  {text: "| x | y | z |\n|---|---|---|\n| 1.5 | 2 | -3 |\n| 4 | 5.25 | 600 |\n"},
		"word processor":        {text: "x,y,z\n1.5\u00a0,2,\u22123\n4,5.25,600\n"},
		"words not needed":      {text: "id x y z mass\nfirst 1.5 2 -3 ****\nsecond 4 5.25 600 1e12\n"},
		"ECSV": {text: "# %ECSV 1.0\n# ---\n# datatype:\n# - {name: x, datatype: float64}\nx y z v note\n" +
			"1.5 2 -3 [1,2,3,4,5,6] \"\"\n4 5.25 600 [1,2,3,4,5,6] \"a b\"\n"},
	} {
		for how, save := range savings {
			t.Run(name+"/"+how, func(t *testing.T) {
				spec := xyz(saved(t, "table.dat", save(c.text)))
				spec.Columns = strings.Fields(c.columns)
				for _, ranks := range []int{1, 5} {
					got, err := readAll(t, ranks, spec)
					must(t, err)
					same(t, got.Points, want)
				}
			})
		}
	}
}

func TestBadTextIsRefusedWithItsCause(t *testing.T) {
	const rows = "1 2 3\n4 5 6\n"
	for name, c := range map[string]struct{ text, columns, cause string }{
		"short":                 {"x y z\n" + rows + "\n7 8\n", "", "line 5: the table has 3 columns, but this row has 2"},
		"long":                  {"x y z\n" + rows + "7 8 9 10\n", "", "line 4: the table has 3 columns, but this row has 4"},
		"short first":           {"x y z\n7 8\n" + rows, "", "line 2: the table has 3"},
		"short first, no names": {"7 8\n" + rows, "x y z", "line 1: the table has 3"},
		"word in the first":     {"a 8 9\n" + rows, "x y z", `line 1: column x holds "a"`},
		"words in the first":    {"x y z\nn.a. n.a. n.a. n.a.\n" + rows, "", "line 2: the table has 3"},
		"word row under names":  {"x y z\nfailed\n" + rows, "", "line 2: the table has 3"},
		"overflow in the first": {"*** *** ***\n" + rows, "x y z", `line 1: column x holds "***"`},
		"missing first":         {"nan nan nan\n" + rows, "x y z", "line 1: column x is NaN"},
		"empty cell":            {"x,y,z\n1,2,3\n4,,6\n", "", "line 3: column y is NaN or missing"},
		"infinite":              {"x y z\n" + rows + "1 1e999 1\n", "", "line 4: column y is infinite"},
		"spreadsheet's error":   {"x,y,z\n1,2,3\n#REF!,5,6\n", "", `line 3: column x holds "#REF!"`},
		"two files joined":      {"x y z\n" + rows + "x y z\n" + rows, "", "line 4: column x holds \"x\", which is not a number; if the line is not a row"},
		"footer":                {"x y z\n" + rows + "End of the table\n", "", "line 4"},
		"run together":          {"x y z\n" + rows + "1.5-200.5 3 4\n", "", "line 4"},
		"first of two faults":   {"x y z\n1 nan 3\n" + rows + "7 8\n", "", "line 2: column y"},
		"thousands":             {"x\ty\tz\n1,234\t2\t3\n4\t5\t6\n", "", `line 2: column x holds "1,234", whose separators are ambiguous`},
		"both marks":            {"x;y;z\n1,5;2,5;3\n1.234,5;5;6\n", "", "line 3: column x holds \"1.234,5\", whose separators"},
		"commas for both":       {"x,y,z\n1,5,2,5,3,5\n4,5,5,5,6,5\n", "", "line 1 has 3 names, but the rows have 6 columns"},
		"open quote":            {"x,y,z,n\n1,2,3,a\n1,2,3,a\n1,2,3,\"b\nc\"\n", "", "line 4: a quotation mark"},
		"open quote first":      {"n,x,y,z\n\"b\nc\",1,2,3\na,1,2,3\n", "", "line 2: a quotation mark"},
		"totals":                {"n,x,y,z\na,1,2,3\nb,4,5,6\nTotal,5,7,9\n", "", `line 4: "Total" looks like a summary`},
		"units in the first":    {"x y z\n1Mpc 2Mpc 3Mpc\n" + rows, "", `line 2: column x holds "1Mpc"`},
		"masked first":          {"x y z\n-- -- --\n" + rows, "", "line 2: column x is NaN or missing"},
		"no names":              {rows, "", "does not name its 3 columns; name them in data.columns"},
		"Patchy's randoms":      {rows, "x y z mass", "3 columns, but data.columns names 4"},
		"names disagree":        {"z y x\n" + rows, "x y z", "line 1 has x in another place"},
		"two headers":           {"# x y z\n# z y x\n" + rows, "", "could both be the header"},
		"name twice":            {"x y z x\n1 2 3 4\n", "", "x is ambiguous"},
		"missing column":        {"ra dec z\n" + rows, "", "no column x; the columns are ra, dec, z"},
		"pandas without names":  {"0,1,2\n1.5,2.5,3.5\n", "x y z", "line 1 may be a row or the numbers of the columns"},
		"only a header":         {"x,y,z\n", "", "no rows"},
		"only blanks":           {"\n \n\n", "", "only blank lines"},
		"prose":                 {"<html>\n<body>Not found</body>\n", "", "line 2"},
	} {
		for how, save := range savings {
			t.Run(name+"/"+how, func(t *testing.T) {
				spec := xyz(saved(t, "table.dat", save(c.text)))
				spec.Columns = strings.Fields(c.columns)
				for _, ranks := range []int{1, 5} {
					_, err := readAll(t, ranks, spec)
					refused(t, err, "table.dat", c.cause)
				}
			})
		}
	}
}

// The file is many blocks and batches long, so that every rank has a part of it.
func TestLongTextKeepsRowsAndLinesOnAnyRanks(t *testing.T) {
	const rows = 40_000
	var text strings.Builder
	text.WriteString("# x y z\n")
	for i := range rows {
		if i%1000 == 0 {
			text.WriteString("\n# a pause\n")
		}
		fmt.Fprintln(&text, i, 1/float64(i+3), i%7)
	}
	for _, how := range []string{"plain", "gzip", "UTF-16"} {
		spec := xyz(saved(t, "long", savings[how](text.String())))
		spec.Select = "z != 0"
		for _, ranks := range []int{1, 3} {
			got, err := readAll(t, ranks, spec)
			must(t, err)
			same(t, []int64{got.Rows, got.Kept, int64(got.Points.Len())}, []int64{rows, rows * 6 / 7, rows * 6 / 7})
			for i, row := range got.Points.Row {
				if want := int64(i + i/6 + 1); row != want || got.Points.Position(i) != [3]float64{float64(want), 1 / float64(want+3), float64(want % 7)} {
					t.Fatalf("%s, %d ranks: point %d is %v of row %d", how, ranks, i, got.Points.Position(i), row)
				}
			}
		}
		if middle := ReadSlab(t.Context(), spec, 1, 3); middle.rows < rows/8 || middle.rows > rows/2 {
			t.Errorf("%s: the second of three ranks reads %d of %d rows", how, middle.rows, rows)
		}
		spec.Weight = "1 / (x - 30001)"
		_, err := readAll(t, 3, spec)
		refused(t, err, fmt.Sprintf("line %d: data.weight", 1+2*31+30002))
	}
}

func TestHeaderWithoutRowsJoinsOtherFiles(t *testing.T) {
	got, err := readAll(t, 2, xyz(saved(t, "a", "# x y z\n"), saved(t, "b", "x,y,z\n"), saved(t, "c", "z y x\n1 2 3\n")))
	must(t, err)
	same(t, got.Points, &survey.Points{X: []float64{3}, Y: []float64{2}, Z: []float64{1}, Row: []int64{0}})
}

// Whatever the bytes, they are refused or give the same points on any ranks.
func FuzzText(f *testing.F) {
	for _, seed := range []string{"x y z\n1 2 3\n4 5 6", "# x y z\r\n1d0 .5 \"3\" # c\r\n", "t\nx;y;z;\n1,5;2;3;\n;;\n", "# %ECSV\nx y z\n1 2 [3]\n", "x\ty\tz\r1\t2\t3\r", "\xff\xfex\x00"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		spec := xyz(saved(t, "fuzz", text))
		one, err := readAll(t, 1, spec)
		many, errMany := readAll(t, 3, spec)
		if err != nil || errMany != nil {
			refused(t, err)
			refused(t, errMany)
			return
		}
		same(t, many.Points, one.Points)
	})
}
