// Package report presents a result to people: as a table in the terminal, as JSON,
// or as one self-contained HTML page of plots.
package report

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"unicode"

	"xicov/io/result"
)

// mostCurvesAcross is how many curves fit side by side in a terminal.
const mostCurvesAcross = 5

type column struct {
	label string
	cells []string
}

type titledTable struct {
	title   string
	columns []column
}

func newTable(labels ...string) []column {
	columns := make([]column, len(labels))
	for i, label := range labels {
		columns[i].label = label
	}
	return columns
}

func addRow(columns []column, cells ...string) {
	for i, cell := range cells {
		columns[i].cells = append(columns[i].cells, cell)
	}
}

// Text writes a result as tables. Every line but their rows starts with #.
func Text(out io.Writer, f *result.File) error {
	s, err := f.Summary()
	if err != nil {
		return err
	}
	var text bytes.Buffer
	comment(&text, "%s", f.Path)
	for _, fact := range describe(f, s) {
		comment(&text, "%-11s %s", strings.TrimPrefix(fact.Name+":", ":"), fact.Value)
	}
	for _, mock := range s.Mocks.LeftOut {
		comment(&text, "%-11s %s: %s", "left out:", mock.ID, mock.Reason)
	}
	for _, warning := range f.Warnings {
		comment(&text, "%-11s %s", "warning:", warning)
	}
	tables := basisTables(f, s.Statistic)
	if tables == nil {
		for _, curves := range s.Statistic.ByTracers() {
			tables = append(tables, titledTable{tracerName(curves[0].Tracers), statisticTable(s.Statistic, s.Covariance.Sigma(), curves)})
		}
	}
	for _, table := range append(tables, fitTables(f)...) {
		comment(&text, "%s", table.title)
		writeTable(&text, table.columns)
	}
	if err := f.Err(); err != nil {
		return err
	}
	_, err = text.WriteTo(out)
	return err
}

func comment(out *bytes.Buffer, format string, args ...any) {
	out.WriteString(strings.TrimRight("# "+printable(fmt.Sprintf(format, args...)), " ") + "\n")
}

// printable keeps a file's text on its line, and from steering the terminal.
func printable(text string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsControl(c) {
			return ' '
		}
		return c
	}, text)
}

func numbers(label, format string, values []float64) column {
	c := column{label: label}
	for _, value := range values {
		c.cells = append(c.cells, strings.ToLower(fmt.Sprintf(format, value)))
	}
	return c
}

// statisticTable puts a few curves side by side, and many one below the other.
func statisticTable(st result.Statistic, sigma []float64, curves []result.Series) []column {
	x := curves[0].Of(st.X)
	label := func(name, unit string) string { return strings.ReplaceAll(withUnit(name, unit), " ", "") }
	values := func(name string, curve result.Series) []column {
		errorName := "error"
		if st.Value == nil {
			errorName = label("error_of_"+name, valueUnit(st, curve))
		}
		return []column{numbers(label(name, valueUnit(st, curve)), "%.5e", curve.Of(st.Value)), numbers(errorName, "%.3e", curve.Of(sigma))}
	}
	if len(curves) <= mostCurvesAcross && !slices.ContainsFunc(curves, func(c result.Series) bool { return !slices.Equal(c.Of(st.X), x) }) {
		columns := []column{numbers(label(st.Axis, unitOf(st.Axis)), "%.6g", x)}
		for _, curve := range curves {
			columns = append(columns, values(curveName(st, curve), curve)...)
		}
		return columns
	}
	var all result.Series
	for _, curve := range curves {
		all.Entries = append(all.Entries, curve.Entries...)
	}
	slices.Sort(all.Entries)
	second := numbers(label(st.SecondAxis, unitOf(st.SecondAxis)), "%.6g", all.Of(st.Second))
	if st.Second == nil {
		second.label = "ell"
		for _, entry := range all.Entries {
			second.cells = append(second.cells, fmt.Sprint(st.Ell[entry]))
		}
	}
	return append([]column{numbers(label(st.Axis, unitOf(st.Axis)), "%.6g", all.Of(st.X)), second}, values("value", all)...)
}

// writeTable leaves out the columns that have no cells.
func writeTable(out *bytes.Buffer, columns []column) {
	columns = slices.DeleteFunc(columns, func(c column) bool { return c.cells == nil })
	var table bytes.Buffer
	aligned := tabwriter.NewWriter(&table, 0, 0, 2, ' ', tabwriter.AlignRight)
	for row := -1; row < len(columns[0].cells); row++ {
		for _, c := range columns {
			cell := c.label
			if row >= 0 {
				cell = c.cells[row]
			}
			_, _ = io.WriteString(aligned, printable(cell)+"\t") // into memory
		}
		_, _ = io.WriteString(aligned, "\n")
	}
	_ = aligned.Flush()
	table.Bytes()[0] = '#'
	_, _ = table.WriteTo(out)
}
