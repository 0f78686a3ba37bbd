package export

import (
	"fmt"
	"slices"
	"strconv"

	"xicov/estimate"
	"xicov/io/result"
)

// lsstypes gives the objects of github.com/adematti/lsstypes: the statistic, its
// covariance, and the counts. An object is a group whose members are all datasets.
func (s *source) lsstypes() []output {
	var outputs []output
	add := func(name string, fill func(*result.Writer)) {
		outputs = append(outputs, output{name, func(path string) error {
			return result.WriteBare(path, func(w *result.Writer) error { fill(w); return nil })
		}})
	}
	if s.binned() && s.Statistic.Value != nil {
		add("lsstypes_statistic.h5", func(w *result.Writer) { s.observable(w, "/") })
	}
	if s.binned() && s.Covariance.Matrix != nil {
		add("lsstypes_covariance.h5", func(w *result.Writer) {
			w.Text("name", "covariance_matrix")
			w.Matrix("value", s.Covariance.Matrix)
			if s.Covariance.Method == "sample" {
				w.Int("@nobs", s.Covariance.Samples)
			}
			s.observable(w, "observable/")
		})
	}
	for _, tracers := range s.tracerPairs() {
		if s.counts[estimate.Name("DD", tracers)].Weights != nil && s.counts[estimate.Name("RR", tracers)].Weights != nil {
			add(fileName("lsstypes_counts", tracers, ".h5"), func(w *result.Writer) { s.correlation(w, tracers) })
		}
	}
	return outputs
}

func writeTree(w *result.Writer, at, name, labelName string, labels []string) {
	w.Text(at+"name", name)
	w.Text(at+"labels_names", labelName)
	w.Texts(at+"labels_values", labels)
}

type coordinate struct {
	name string
	bins []bin
}

// writeLeaf writes values over one or two coordinates.
func writeLeaf(w *result.Writer, at, name string, coordinates []coordinate, values []column) {
	var coordinateNames, valueNames []string
	var shape []int
	for _, c := range coordinates {
		var edges []float64
		for _, b := range c.bins {
			edges = append(edges, b.lo, b.hi)
		}
		w.Floats(at+c.name, middles(c.bins))
		w.Floats(at+c.name+"_edges", edges, len(c.bins), 2)
		coordinateNames, shape = append(coordinateNames, c.name), append(shape, len(c.bins))
	}
	for _, v := range values {
		w.Floats(at+v.label, v.values, shape...)
		valueNames = append(valueNames, v.label)
	}
	w.Text(at+"name", name)
	w.Texts(at+"coords_names", coordinateNames)
	w.Texts(at+"values_names", valueNames)
}

// observable writes the statistic, so that its values in turn are the data vector.
func (s *source) observable(w *result.Writer, at string) {
	groups := s.Statistic.ByTracers()
	if s.Statistic.Tracers == nil {
		s.curves(w, at, groups[0])
		return
	}
	var labels []string
	for _, curves := range groups {
		label := strconv.Itoa(curves[0].Tracers)
		s.curves(w, at+label+"/", curves)
		labels = append(labels, label)
	}
	writeTree(w, at, "tree_base", "tracers", labels)
}

func (s *source) curves(w *result.Writer, at string, curves []result.Series) {
	st := s.Statistic
	axes := []coordinate{{st.Axis, binsOf(st.Edges0)}}
	var labels []string
	switch estimate.Kind(st.Kind) {
	case estimate.Multipoles, result.Power:
		name := "count2_correlation_pole"
		if st.Kind == result.Power {
			name = "mesh2_spectrum_pole"
		}
		for _, curve := range curves {
			label := strconv.Itoa(curve.Ell)
			writeLeaf(w, at+label+"/", name, axes, s.leafValues(curve))
			w.Int(at+label+"/meta/ell", curve.Ell)
			labels = append(labels, label)
		}
		writeTree(w, at, name+"s", "ells", labels)
	case estimate.Wedges:
		for i, curve := range curves {
			label, mu := fmt.Sprint("w", i+1), s.secondRange(curve)
			writeLeaf(w, at+label+"/", "count2_correlation_wedge", axes, s.leafValues(curve))
			w.Floats(at+label+"/meta/mu_edges", []float64{mu.lo, mu.hi})
			labels = append(labels, label)
		}
		writeTree(w, at, "count2_correlation_wedges", "wedges", labels)
	case estimate.Wp:
		piMax := s.secondRange(curves[0]).hi
		writeLeaf(w, at, "count2_correlation_wp", axes, s.leafValues(curves[0]))
		w.Floats(at+"meta/pi_edges", []float64{-piMax, piMax})
	default:
		if st.Second != nil {
			axes = append(axes, coordinate{st.SecondAxis, binsOf(st.Edges1)})
		}
		writeLeaf(w, at, "count2_correlation_binned", axes, s.gridValues(curves))
	}
}

// leafValues returns a curve with the weights that lsstypes rebins it by: ones where unknown.
func (s *source) leafValues(curve result.Series) []column {
	n := len(curve.Entries)
	value, zeros, ones := curve.Of(s.Statistic.Value), make([]float64, n), slices.Repeat([]float64{1}, n)
	if value == nil {
		value = zeros
	}
	if s.Statistic.Kind == result.Power {
		return []column{{"value", value}, {"num_shotnoise", zeros}, {"norm", ones}, {"nmodes", ones}}
	}
	rr0, norm := ones, ones
	if rr, ok := s.counts[estimate.Name("RR", curve.Tracers)]; ok {
		rr0 = s.rebin(rr.Normalized(), binsOf(s.Statistic.Edges0), s.secondRange(curve))
	}
	if dd, ok := s.counts[estimate.Name("DD", curve.Tracers)]; ok {
		norm = slices.Repeat([]float64{dd.Norm * orders("DD", curve.Tracers)}, n)
	}
	return []column{{"value", value}, {"RR0", rr0}, {"norm", norm}}
}

// gridValues interleaves the curves, which are the bins of the second axis.
func (s *source) gridValues(curves []result.Series) []column {
	var grid []column
	for j, curve := range curves {
		for k, c := range s.leafValues(curve) {
			if j == 0 {
				grid = append(grid, column{c.label, make([]float64, len(curves)*len(c.values))})
			}
			for i, value := range c.values {
				grid[k].values[i*len(curves)+j] = value
			}
		}
	}
	return grid
}

// orders is the factor between pycorr's norm and ours: it counts an auto pair in both orders.
func orders(kind string, tracers int) float64 {
	if kind[0] == kind[1] && tracers != estimate.Cross {
		return 2
	}
	return 1
}

// correlation writes the counts as a Count2Correlation.
func (s *source) correlation(w *result.Writer, tracers int) {
	estimator, kinds := s.lsstypesEstimator(tracers)
	writeTree(w, "/", "count2_correlation", "count_names", kinds)
	w.Text("meta/estimator", estimator)
	name0, name1 := result.AxisNames(s.bins.Mode)
	axes := []coordinate{{name0, binsOf(s.bins.Edges0)}}
	if name1 != "" {
		axes = append(axes, coordinate{name1, s.signedBins()})
	}
	for _, kind := range kinds {
		c, counted := s.counts[estimate.Name(kind, tracers)]
		if !counted {
			c = s.counts[estimate.Name(reversed(kind), tracers)]
		}
		shares, norms := c.Normalized(), make([]float64, len(c.Weights))
		for i := range norms {
			norms[i] = c.NormAt(i) * orders(kind, tracers)
		}
		if !counted && s.bins.Signed() {
			shares = s.mirror(shares)
		}
		writeLeaf(w, kind+"/", "count2", axes, []column{{"normalized_counts", s.unfold(shares, 0.5)}, {"norm", s.unfold(norms, 1)}})
		if sizes := s.sizes(kind, tracers); sizes[0] >= 0 && sizes[1] >= 0 {
			w.Int(kind+"@size1", sizes[0])
			w.Int(kind+"@size2", sizes[1])
		}
	}
}

// lsstypesEstimator returns the estimator as lsstypes names it, or as a formula in the
// counts, which it evaluates; and the counts that it takes.
func (s *source) lsstypesEstimator(tracers int) (string, []string) {
	kinds := s.countKinds(tracers)
	if len(kinds) == 2 { // a box, where every estimator is the natural one
		return "natural", kinds
	}
	ds, sd, ss := kinds[1], kinds[2], kinds[3]
	unique := func(kinds ...string) []string { return slices.Compact(kinds) }
	switch estimate.Estimator(s.Statistic.Estimator) {
	case estimate.Natural:
		return "natural", unique("DD", "RR", ss)
	case estimate.DavisPeebles:
		if _, counted := s.counts[estimate.Name("DR", tracers)]; !counted {
			return fmt.Sprintf("(DD - %s) / RR", ds), []string{"DD", "RR", ds}
		}
		return fmt.Sprintf("(DD - %s) / DR + 0 * RR", ds), unique("DD", "RR", "DR", ds) // lsstypes rebins by RR
	case estimate.Hamilton:
		return "DD * RR / (DR * RD) - 1", []string{"DD", "RR", "DR", "RD"}
	case estimate.Hewett:
		return fmt.Sprintf("(DD - %s) / RR", ds), []string{"DD", "RR", ds}
	}
	if ss == "RR" {
		return "landyszalay", []string{"DD", "RR", ds, sd}
	}
	return "landyszalay", []string{"DD", "RR", ds, sd, ss}
}
