package disconnected

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"xicov/config"
	"xicov/estimate"
	"xicov/integrate/window"
	"xicov/io/result"
)

// layout maps the data vector of package window onto that of the result.
type layout struct {
	window.Statistic
	labels result.Statistic
	// source holds each entry's index in the vector of package window.
	source []int
}

func newLayout(run *config.Run) layout {
	a := &run.Analytic
	var l layout
	switch a.Of {
	case config.OfCl:
		l.Statistic = window.Statistic{Fourier: true, Edges: a.Ell.Values}
		l.labels = result.Statistic{Kind: result.Power, Axis: "ell", Edges0: a.Ell.Values}
	case config.OfPk:
		l.Statistic = window.Statistic{Fourier: true, Edges: a.K.Values, Ells: a.Ells, Wedges: a.Wedges.Values}
		l.labels = result.Statistic{Kind: result.Power, Axis: "k", Edges0: a.K.Values, Edges1: l.Wedges}
		if l.Wedges != nil {
			l.labels.SecondAxis = "mu"
		}
	default:
		l.setCorrelation(run)
	}
	l.Projected = a.Projected != "" || run.Angular()
	if a.Projected == config.ProjectedAlone || run.Angular() {
		l.Ells, l.Wedges, l.labels.Edges1, l.labels.SecondAxis = nil, nil, nil, ""
		if a.Of == config.OfXi && !run.Angular() {
			l.labels.Kind, l.labels.Axis = config.KindXi, "rp"
		}
	}
	pairs := []int{estimate.Only}
	if a.Tracers() > 1 {
		if pairs = run.Statistic.Tracers; pairs == nil {
			pairs = []int{estimate.First, estimate.Cross, estimate.Second}
		}
	}
	for _, pair := range pairs {
		l.addTracers(pair, run.Angular())
	}
	return l
}

func (l *layout) setCorrelation(run *config.Run) {
	l.labels = result.NewStatistic(run.Projection(), nil)
	l.labels.Labels = estimate.Labels{}
	l.Edges = slices.Clone(l.labels.Edges0)
	switch {
	case run.Angular():
		floats.Scale(math.Pi/180, l.Edges)
	case run.Statistic.Kind == config.KindMultipoles:
		l.Ells = run.Statistic.Ells
	case run.Bins.Mode == config.ModeS:
		l.Wedges = []float64{0, 1}
	default:
		l.Wedges = l.labels.Edges1
	}
}

// addTracers appends the entries of one pair of tracers.
func (l *layout) addTracers(pair int, angular bool) {
	edges, shapes := l.labels.Edges0, l.Shapes()
	bins, curves := len(edges)-1, shapes
	if l.Projected {
		curves++
	}
	offset := max(0, slices.Index([]int{estimate.First, estimate.Cross, estimate.Second}, pair)) * curves * bins
	for i := range curves * bins {
		shape, bin := i/bins, i%bins
		if l.labels.Kind == config.KindXi && i < shapes*bins { // mu runs fastest
			shape, bin = i%shapes, i/shapes
		}
		ell, mu := shape, 0.0
		switch {
		case shape == shapes && (shapes > 0 || l.Fourier && !angular):
			ell = result.Projected
		case shape == shapes:
		case l.Wedges == nil:
			ell = l.Ells[shape]
		default:
			mu = (l.Wedges[shape] + l.Wedges[shape+1]) / 2
		}
		labels := &l.labels.Labels
		labels.X, labels.Ell = append(labels.X, (edges[bin]+edges[bin+1])/2), append(labels.Ell, ell)
		if l.Wedges != nil && l.labels.Edges1 != nil {
			labels.Second = append(labels.Second, mu)
		}
		if pair != estimate.Only {
			labels.Tracers = append(labels.Tracers, pair)
		}
		l.source = append(l.source, offset+shape*bins+bin)
	}
}

func (l *layout) vector(from []float64) []float64 {
	return result.Series{Entries: l.source}.Of(from)
}

func (l *layout) matrix(from mat.Symmetric) *mat.SymDense {
	var m mat.SymDense
	m.SubsetSym(from, l.source)
	return &m
}
