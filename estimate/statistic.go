package estimate

import (
	"slices"

	"xicov/count"
	"xicov/internal/fault"
)

// Kind is the form of a data vector.
type Kind string

// The kinds of data vector, with the order of their entries.
const (
	Xi         Kind = "xi"         // every bin; the second axis runs fastest
	Multipoles Kind = "multipoles" // every s bin of the first ell, then of the next
	Wedges     Kind = "wedges"     // every s bin of the first range of mu, then of the next
	Wp         Kind = "wp"         // 2 sum(xi dpi) for each rp bin
)

// maxEll is far above what any binning in mu resolves.
const maxEll = 64

// Statistic says which data vector to make from counts. The zero value is the
// usual one for the binning, from the Landy-Szalay estimator.
type Statistic struct {
	// Kind defaults to Multipoles for count.SMu, Wp for count.RpPi, else Xi.
	Kind      Kind
	Estimator Estimator
	// Ells are the orders of Multipoles: 0, 2 and 4 by default. Odd ones need signed mu.
	Ells []int
	// Edges0 and Edges1 are subsets of the counted edges; nil keeps them all.
	// Counts are summed into the coarser bins before xi is formed.
	Edges0, Edges1 []float64
	// PiMax, unless it is 0, leaves out the bins beyond it in |pi|.
	PiMax float64
	// Tracers lists the pairs of two tracers whose vectors follow each other,
	// out of First, Cross and Second. It is nil for one tracer.
	Tracers []int
	// AverageMu makes each of the Wedges the mean of xi over its counted bins of mu,
	// as in pycorr, in place of xi from their summed counts.
	AverageMu bool
	// SkipEmpty makes Multipoles, Wp and AverageMu average over the bins in which xi is
	// defined. Without it, one bin with no random pairs makes the entry NaN.
	SkipEmpty bool
}

// WithDefaults returns s with every choice that it leaves open filled in,
// except for the edges.
func (s Statistic) WithDefaults(mode count.Mode) Statistic {
	if s.Kind == "" {
		switch mode {
		case count.SMu:
			s.Kind = Multipoles
		case count.RpPi:
			s.Kind = Wp
		default:
			s.Kind = Xi
		}
	}
	if s.Kind == Multipoles && s.Ells == nil {
		s.Ells = []int{0, 2, 4}
		if mode == count.S {
			s.Ells = []int{0}
		}
	}
	if s.Estimator == "" {
		s.Estimator = LandySzalay
	}
	return s
}

func (s Statistic) validate(bins count.Binning) error {
	for i, tracers := range s.Tracers {
		if !slices.Contains([]int{First, Cross, Second}, tracers) || slices.Contains(s.Tracers[:i], tracers) {
			return fault.Inputf("statistic.tracers is %v; list each of 11, 12 and 22 at most once", s.Tracers)
		}
	}
	switch {
	case !slices.Contains([]Kind{Xi, Multipoles, Wedges, Wp}, s.Kind):
		return fault.Inputf("statistic.kind is %q; use xi, multipoles, wedges or wp", s.Kind)
	case s.Kind == Wedges && bins.Mode != count.SMu, s.Kind == Multipoles && bins.Mode != count.SMu && bins.Mode != count.S:
		return fault.Inputf("statistic.kind = %q needs bins.mode = \"smu\"", s.Kind)
	case s.Kind == Wp && bins.Mode != count.RpPi:
		return fault.Inputf("statistic.kind = \"wp\" needs bins.mode = \"rppi\"")
	case s.AverageMu && s.Kind != Wedges:
		return fault.Inputf("statistic.average_mu belongs to kind = %q, but the kind is %q", Wedges, s.Kind)
	case s.PiMax != 0 && bins.Mode != count.RpPi:
		return fault.Inputf("statistic.pi_max needs bins.mode = \"rppi\"")
	case s.Edges1 != nil && bins.Mode != count.SMu && bins.Mode != count.RpPi:
		return fault.Inputf("statistic.mu and statistic.pi need bins with that axis: bins.mode = \"smu\" or \"rppi\"")
	case s.Kind == Multipoles:
		if err := validateElls(s.Ells, bins); err != nil {
			return err
		}
	}
	return s.Estimator.validate()
}

func validateElls(ells []int, bins count.Binning) error {
	if len(ells) == 0 {
		return fault.Inputf("statistic.ells is empty")
	}
	for i, ell := range ells {
		switch {
		case ell < 0 || ell > maxEll || slices.Contains(ells[:i], ell):
			return fault.Inputf("statistic.ells is %v; list distinct orders from 0 to %d", ells, maxEll)
		case ell > 0 && bins.Mode != count.SMu:
			return fault.Inputf("statistic.ells has %d, which needs bins.mode = \"smu\"", ell)
		case ell%2 == 1 && !bins.Signed():
			return fault.Inputf("statistic.ells has the odd order %d, which needs bins.signed = true", ell)
		}
	}
	return nil
}

// rebinning returns the map from the counted bins to those of s.
func (s Statistic) rebinning(bins count.Binning) (rebinning, error) {
	r := identityRebinning(bins)
	key0, key1 := "s", "mu"
	switch bins.Mode {
	case count.RpPi:
		key0, key1 = "rp", "pi"
	case count.Theta:
		key0 = "theta"
	}
	var err error
	if s.Edges0 != nil {
		if r.cuts0, err = locateEdges(key0, s.Edges0, bins.Edges0); err != nil {
			return r, err
		}
	}
	if s.Edges1 != nil {
		if r.cuts1, err = locateEdges(key1, s.Edges1, bins.Edges1); err != nil {
			return r, err
		}
	}
	if s.PiMax != 0 {
		edges := pickEdges(bins.Edges1, r.cuts1)
		ends, err := locateEdges("pi_max", []float64{max(edges[0], -s.PiMax), s.PiMax}, edges)
		if err != nil {
			return r, err
		}
		r.cuts1 = r.cuts1[ends[0] : ends[1]+1]
	}
	return r, nil
}
