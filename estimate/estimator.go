package estimate

import (
	"math"
	"slices"

	"xicov/count"
	"xicov/internal/fault"
)

// Estimator is a formula for xi in terms of normalised counts. The empty string
// means LandySzalay. Shifted randoms replace the randoms in the numerator.
type Estimator string

// The estimators, as compared by Kerscher, Szapudi & Szalay 2000, ApJ 535, L13.
const (
	LandySzalay  Estimator = "landy-szalay"  // (DD - DR - RD + RR) / RR
	Natural      Estimator = "natural"       // (DD - RR) / RR
	DavisPeebles Estimator = "davis-peebles" // (DD - DR) / DR
	Hamilton     Estimator = "hamilton"      // DD RR / (DR RD) - 1
	Hewett       Estimator = "hewett"        // (DD - DR) / RR
)

// validate reports an unknown estimator.
func (e Estimator) validate() error {
	known := []Estimator{LandySzalay, Natural, DavisPeebles, Hamilton, Hewett}
	if e != "" && !slices.Contains(known, e) {
		return fault.Inputf("statistic.estimator is %q; use one of %q", e, known)
	}
	return nil
}

// Xi returns xi in each counted bin for a pair of tracers. It is NaN where the
// denominator is 0.
func (e Estimator) Xi(set Set, tracers int, bins count.Binning) ([]float64, error) {
	return e.xi(set, tracers, identityRebinning(bins))
}

func (e Estimator) xi(set Set, tracers int, r rebinning) ([]float64, error) {
	if err := e.validate(); err != nil {
		return nil, err
	}
	t, err := gatherTerms(set, tracers, r)
	if err != nil {
		return nil, err
	}
	if e == Hamilton && t.shifted {
		return nil, fault.Inputf("the Hamilton estimator has no form with shifted randoms; use %s", LandySzalay)
	}
	xi, expected := e.fraction(t)
	for i := range xi {
		if xi[i] /= expected[i]; expected[i] == 0 || t.rr[i] == 0 {
			xi[i] = math.NaN()
		}
	}
	return xi, nil
}

// fraction returns the numerator and the denominator of xi, which the continuous
// estimator sums into v and T. The T of Davis and Peebles has no factor 2, which
// corrects the printed eq. 22 of Storey-Fisher and Hogg (2021).
func (e Estimator) fraction(t terms) (excess, expected []float64) {
	excess, expected = make([]float64, len(t.dd)), slices.Clone(t.rr)
	for i, dd := range t.dd {
		switch e {
		case Natural:
			excess[i] = dd - t.ss[i]
		case DavisPeebles:
			excess[i], expected[i] = dd-t.ds[i], t.dr[i]
		case Hamilton:
			excess[i], expected[i] = dd*t.rr[i]-t.dr[i]*t.rd[i], t.dr[i]*t.rd[i]
		case Hewett:
			excess[i] = dd - t.ds[i]
		default:
			excess[i] = dd - t.ds[i] - t.sd[i] + t.ss[i]
		}
	}
	return excess, expected
}

// terms are the normalised counts that the estimators are made of. Without
// shifted randoms, ds, sd and ss are dr, rd and rr.
type terms struct {
	dd, dr, rd, rr, ds, sd, ss []float64
	shifted                    bool
}

func gatherTerms(set Set, tracers int, r rebinning) (terms, error) {
	var err error
	// term returns a count, or its stand-in if the set has none.
	term := func(kind string, mirrored bool, standIn []float64) []float64 {
		name := Name(kind, tracers)
		counts, found := set[name]
		switch {
		case !found && standIn != nil:
			return standIn
		case !found:
			err = fault.Inputf("there are no %s counts; they were not among those counted", name)
		case len(counts.Weights) != r.fine0*r.fine1:
			err = fault.Inputf("the %s counts have %d bins, but the edges make %d", name, len(counts.Weights), r.fine0*r.fine1)
		default:
			return r.shares(counts, mirrored)
		}
		return nil
	}
	// reverse returns RD or SD, which is DR or DS seen from the pair's other end.
	reverse := func(kind, forwardKind string, forward []float64) []float64 {
		if _, counted := set[Name(kind, tracers)]; counted || !r.signed {
			return term(kind, false, forward)
		}
		return term(forwardKind, true, forward)
	}
	t := terms{dd: term("DD", false, nil), rr: term("RR", false, nil)}
	t.dr = term("DR", false, t.rr)
	t.rd = reverse("RD", "DR", t.dr)
	t.ds, t.sd, t.ss = t.dr, t.rd, t.rr
	if _, t.shifted = set[Name("SS", tracers)]; t.shifted {
		t.ss, t.ds = term("SS", false, nil), term("DS", false, nil)
		t.sd = reverse("SD", "DS", t.ds)
	}
	return t, err
}
