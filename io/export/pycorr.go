package export

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"xicov/estimate"
	"xicov/io/result"
)

type column struct {
	label  string
	values []float64
}

// pycorr gives the files of pycorr's save_txt: the statistic, and xi in the counted bins.
func (s *source) pycorr() []output {
	var outputs []output
	add := func(stem string, tracers int, columns []column) {
		outputs = append(outputs, streamed(fileName(stem, tracers, ".txt"), func(out io.Writer) error {
			return writeColumns(out, s.pycorrHeader(tracers), columns)
		}))
	}
	if s.binned() && s.Statistic.Value != nil && s.Statistic.Kind != result.Power && s.bins.Edges0 != nil {
		for _, curves := range s.Statistic.ByTracers() {
			add("pycorr_statistic", curves[0].Tracers, s.statisticColumns(curves))
		}
	}
	for _, tracers := range s.tracerPairs() {
		if xi := s.countedXi(tracers); xi != nil {
			add("pycorr_counted", tracers, s.countedColumns(tracers, xi))
		}
	}
	return outputs
}

// countedXi returns xi in the counted bins, or nil if the result cannot give it.
func (s *source) countedXi(tracers int) []float64 {
	if tracers == estimate.Only {
		return s.xi
	}
	xi, _ := estimate.Estimator(s.Statistic.Estimator).Xi(s.counts, tracers, s.bins)
	return xi
}

func (s *source) pycorrHeader(tracers int) []string {
	autocorr := "True"
	if tracers == estimate.Cross {
		autocorr = "False"
	}
	lines := []string{"mode = " + s.bins.Mode.String(), "autocorr = " + autocorr}
	for _, kind := range s.countKinds(tracers) {
		for member, size := range s.sizes(kind, tracers) {
			text := "None"
			if size >= 0 {
				text = strconv.Itoa(size)
			}
			lines = append(lines, fmt.Sprintf("%c1%c2.size%d = %s", kind[0], kind[1], member+1, text))
		}
	}
	return append(lines, "los_type = "+s.bins.Sight.String(), "bin_type = auto")
}

// countKinds returns the counts of a pair of tracers under the names that other programs
// expect, which include RD and SD even where they mirror DR and DS.
func (s *source) countKinds(tracers int) []string {
	has := func(kind string) bool { return s.counts[estimate.Name(kind, tracers)].Weights != nil }
	switch {
	case has("SS"):
		return []string{"DD", "DS", "SD", "SS", "RR"}
	case has("DR"):
		return []string{"DD", "DR", "RD", "RR"}
	}
	return []string{"DD", "RR"}
}

// sizes returns the numbers of objects on the two sides of a count, or -1 where unknown.
func (s *source) sizes(kind string, tracers int) [2]int {
	read := func(kind, attribute string) int {
		if path := "counts/" + estimate.Name(kind, tracers) + "@" + attribute; s.file.Has(path) {
			return s.file.Int(path)
		}
		return -1
	}
	if _, counted := s.counts[estimate.Name(kind, tracers)]; !counted {
		return [2]int{read(reversed(kind), "size2"), read(reversed(kind), "size1")}
	}
	return [2]int{read(kind, "size1"), read(kind, "size2")}
}

func reversed(kind string) string { return kind[1:] + kind[:1] }

func (s *source) statisticColumns(curves []result.Series) []column {
	st, sigma := s.Statistic, s.Covariance.Sigma()
	coarse, tracers := binsOf(st.Edges0), curves[0].Tracers
	if estimate.Kind(st.Kind) == estimate.Xi && st.Second != nil {
		var all result.Series
		for _, curve := range curves {
			all.Entries = append(all.Entries, curve.Entries...)
		}
		slices.Sort(all.Entries)
		return s.gridColumns(tracers, coarse, binsOf(st.Edges1), all.Of(st.Value), all.Of(sigma))
	}
	columns := []column{{st.Axis + "mid", middles(coarse)}, {st.Axis + "avg", s.meanSeparations(tracers, coarse, everything())}}
	for _, quantity := range []column{{"corr", st.Value}, {"std", sigma}} {
		for _, curve := range curves {
			label := fmt.Sprintf("%s(%s)", quantity.label, st.Axis)
			if lo, hi, ok := st.SecondRange(curve); ok {
				label = fmt.Sprintf("%s(%s,[%.2f,%.2f])", quantity.label, st.Axis, lo, hi)
			} else if estimate.Kind(st.Kind) == estimate.Multipoles {
				label = fmt.Sprintf("%s%d(%s)", quantity.label, curve.Ell, st.Axis)
			}
			if quantity.values != nil {
				columns = append(columns, column{label, curve.Of(quantity.values)})
			}
		}
	}
	return columns
}

func (s *source) countedColumns(tracers int, xi []float64) []column {
	return s.gridColumns(tracers, binsOf(s.bins.Edges0), s.signedBins(), s.unfold(xi, 1), nil)
}

// gridColumns has a row for each bin, the second axis running fastest. There may be no second axis.
func (s *source) gridColumns(tracers int, first, second []bin, xi, sigma []float64) []column {
	name0, name1 := result.AxisNames(s.bins.Mode)
	columns := []column{{label: name0 + "mid"}, {label: name0 + "avg"}, {label: name1 + "mid"}, {label: name1 + "avg"}}
	arguments := "(" + name0 + "," + name1 + ")"
	if second == nil {
		second, columns, arguments = []bin{everything()}, columns[:2], "("+name0+")"
	}
	means := make([][]float64, len(second))
	for i1, b := range second {
		if s.folded() && b.hi <= 0 {
			b = bin{-b.hi, -b.lo}
		}
		means[i1] = s.meanSeparations(tracers, first, b)
	}
	for i0, b0 := range first {
		for i1, b1 := range second {
			row := []float64{b0.middle(), means[i1][i0], b1.middle(), b1.middle()}
			for i := range columns {
				columns[i].values = append(columns[i].values, row[i])
			}
		}
	}
	columns = append(columns, column{"corr" + arguments, xi})
	if sigma != nil {
		columns = append(columns, column{"std" + arguments, sigma})
	}
	return columns
}

func writeColumns(out io.Writer, header []string, columns []column) error {
	labels, row := make([]string, len(columns)), make([]float64, len(columns))
	for i, c := range columns {
		labels[i] = c.label
	}
	if err := writeComments(out, append(header, strings.Join(labels, " "))); err != nil {
		return err
	}
	for i := range columns[0].values {
		for j, c := range columns {
			row[j] = c.values[i]
		}
		if err := writeRow(out, row, 12); err != nil {
			return err
		}
	}
	return nil
}
