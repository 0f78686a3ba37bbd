package catalog

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"xicov/internal/fault"
	"xicov/io/internal/tabular"
	"xicov/survey"
)

// maxTableValues bounds a Table, which every rank holds whole.
const maxTableValues = 1 << 27

// Table is a small table or a matrix of finite numbers, with at least one row.
type Table struct {
	// Names has an entry for each column; it is "" where the file gives none.
	Names []string
	// Columns[j][i] is the value in row i of column j.
	Columns [][]float64
}

// ReadTable reads all the columns of a file in any of the catalogues' formats.
// It makes no collective call.
//
// order lists the names that the caller expects, such as "k", "P0", "P2". If
// the file's columns are the first few of these, they are put in that order.
// Otherwise they keep the file's, which separate HDF5 datasets do not have.
func ReadTable(path string, order ...string) (*Table, error) {
	if _, err := fileSizes([]string{path}); err != nil {
		return nil, err
	}
	t, err := readTable(path, order)
	return t, inFile(path, err)
}

func readTable(path string, order []string) (*Table, error) {
	source, err := open(path, request{fits: func([]tabular.Column) error { return nil }})
	if err != nil {
		return nil, err
	}
	defer source.Close()
	needs, err := tableNeeds(source, order)
	if err != nil {
		return nil, err
	}
	columns := source.Columns()
	t := &Table{Columns: make([][]float64, len(needs))}
	for _, need := range needs {
		t.Names = append(t.Names, columns[need.Column].Name)
	}
	err = source.Scan(tabular.Whole(), needs, func(b *tabular.Batch) error {
		if (len(t.Columns[0])+b.Rows)*len(needs) > maxTableValues {
			return fmt.Errorf("a table may hold at most %d numbers", maxTableValues)
		}
		for j, need := range needs {
			values := b.Values[j].Numbers
			if i := firstNonFinite(values); i >= 0 {
				return fmt.Errorf("%s: column %s is %s", b.Where(i), need.Label(columns), describe(values[i]))
			}
			t.Columns[j] = append(t.Columns[j], values...)
		}
		return nil
	})
	if err == nil && len(t.Columns[0]) == 0 {
		err = errors.New("the table has no rows")
	}
	if err != nil {
		return nil, err
	}
	return t, nil
}

// tableNeeds asks for every number of every column.
func tableNeeds(source tabular.Source, order []string) ([]tabular.Need, error) {
	columns := source.Columns()
	var indices []int
	for _, name := range order[:min(len(order), len(columns))] {
		if i, err := tabular.Find(columns, name); err == nil && !slices.Contains(indices, i) {
			indices = append(indices, i)
		}
	}
	if len(indices) < len(columns) {
		if group, ok := source.(*hdf5Table); ok && len(group.arrays) > 1 {
			cure := "store the table as one 2-D dataset"
			if len(order) > 0 {
				cure += ", or call them " + strings.Join(order, ", ")
			}
			return nil, fmt.Errorf("the datasets %s have no order; %s", tabular.Names(columns), cure)
		}
		indices = indices[:0]
		for i := range columns {
			indices = append(indices, i)
		}
	}
	var needs []tabular.Need
	for _, i := range indices {
		if kind := columns[i].Kind; kind == tabular.Text || kind == tabular.Other {
			return nil, fmt.Errorf("column %s does not hold numbers", columns[i].Name)
		}
		for element := range columns[i].Width {
			needs = append(needs, tabular.Need{Column: i, Element: element})
		}
	}
	if len(needs) == 0 {
		return nil, errors.New("the table has no columns")
	}
	return needs, nil
}

// ReadDistances reads a table of redshift and comoving distance. If it has more
// than two columns, names must name them all, with "z" and "distance" among them.
func ReadDistances(path string, names []string) (*survey.Distances, error) {
	order := names
	if names == nil {
		order = []string{"z", "distance"}
	}
	t, err := ReadTable(path, order...)
	if err != nil {
		return nil, err
	}
	find := func(names []string, want string) int {
		return slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, want) })
	}
	if names == nil {
		if names = t.Names; len(names) == 2 && find(names, "z") != 1 {
			names = order
		}
	}
	z, distance := find(names, "z"), find(names, "distance")
	if len(names) != len(t.Columns) || z < 0 || distance < 0 {
		return nil, fault.Inputf("%s: the table has %d columns; cosmology.table_columns must name each, with z and distance among them, as in [\"z\", \"E\", \"distance\"]",
			path, len(t.Columns))
	}
	d, err := survey.NewTableDistances(t.Columns[z], t.Columns[distance])
	return d, inFile(path, err)
}

func firstNonFinite(values []float64) int {
	for i, v := range values {
		if !(math.Abs(v) <= math.MaxFloat64) {
			return i
		}
	}
	return -1
}

// describe names a value that is not finite.
func describe(v float64) string {
	if math.IsNaN(v) {
		return "NaN or missing"
	}
	return "infinite"
}
