package window

import (
	"fmt"
	"math"
	"slices"

	"xicov/internal/fault"
)

const (
	maxEntries = 3000 // of a data vector
	maxWedges  = 12
	maxValues  = 9e7  // tabulated, 8 bytes each
	maxWork    = 1e12 // multiplications in the transforms of xi: some minutes

	// xi is negligible beyond these separations, in Mpc/h and in radians.
	spatialTail, angularTail = 800, 0.3
	// vanished is the share of its value at r = 0 below which a window has ended.
	vanished = 1e-3
	// The shares of a variance that the end of the integral over k should lose, is warned of and may lose.
	aimedLoss, notedLoss, allowedLoss = 1e-6, 2e-3, 2e-2
)

// Check refuses a statistic that is malformed or too large, or whose bins the spectra plainly
// do not cover. It needs no window, so it can precede the counting.
func (s Statistic) Check(spectra []*Spectrum) error {
	if s.bins() < 1 || s.Edges[0] < 0 || !(s.narrowest() > 0) {
		return fault.Inputf("the bin edges must increase from 0 or above")
	}
	for _, ell := range s.Ells {
		if ell < 0 || ell%2 != 0 || ell >= 2*Orders {
			return fault.Inputf("the analytic covariance has even multipoles from 0 to %d, not %d", 2*(Orders-1), ell)
		}
	}
	if len(s.Wedges) > maxWedges+1 {
		return fault.Inputf("%d bins of mu are finer than the grids resolve; ask for multipoles, or for at most %d wedges", len(s.Wedges)-1, maxWedges)
	}
	shapes := s.Shapes()
	if s.Projected {
		shapes++
	}
	if size := shapes * s.bins() * len(spectra); size < 1 || size > maxEntries {
		return fault.Inputf("the data vector has %d entries; the limits are 1 and %d, so use wider bins", size, maxEntries)
	}
	top := s.Edges[s.bins()]
	start := 1 / top // longer waves hold about 1% of the variance of the last bin
	if s.Fourier {
		start = max(s.Edges[0], s.Edges[1]/5) // under 1% of the first bin's modes
	}
	for _, p := range spectra {
		if p.first() > start {
			return fault.Inputf("%s: starts at k = %g and does not cover the range needed; these bins need it from %.3g", p.name, p.first(), start)
		}
		if s.Fourier && p.last() < top {
			return fault.Inputf("%s: ends at k = %g and does not cover the bins, which end at %g; extend it or end them sooner", p.name, p.last(), top)
		}
	}
	return nil
}

func (s Statistic) narrowest() float64 {
	width := math.Inf(1)
	for i := range s.bins() {
		width = min(width, s.Edges[i+1]-s.Edges[i])
	}
	return width
}

// CheckWindow refuses what [Disconnected] would, without computing anything.
func (s Statistic) CheckWindow(w *Window, spectra []*Spectrum) error {
	_, err := plan(s, w, spectra)
	return err
}

// plan checks the inputs against each other and chooses the grids.
func plan(s Statistic, w *Window, spectra []*Spectrum) (*calculation, error) {
	if err := s.Check(spectra); err != nil {
		return nil, err
	}
	switch {
	case len(spectra) != len(w.W0):
		return nil, fault.Inputf("the window is of %d tracer(s), which need %d spectra, but %d are given", w.Tracers(), len(w.W0), len(spectra))
	case w.Angular && s.Shapes() > 0:
		return nil, fault.Inputf("an angular window has no multipoles or wedges")
	case s.Projected && w.constant() && !w.Angular && w.Depth == 0:
		return nil, fault.Inputf("a projected statistic has a diagonal limit only in a periodic box")
	}
	c := &calculation{Statistic: s, window: w, spectra: spectra}
	for _, p := range spectra {
		c.powerOrders = max(c.powerOrders, len(p.poles))
	}
	for _, q := range w.Q {
		c.windowOrders = max(c.windowOrders, len(q))
	}
	var err error
	if c.q, err = w.correlations(); err != nil {
		return nil, err
	}
	grids := c.planCorrelation
	if s.Fourier {
		grids = c.planPower
	}
	for _, step := range []func() error{c.checkWindowEnd, c.layOut, grids} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// correlationReach returns the separation that xi needs the windows to reach, unless they vanish sooner.
func (c *calculation) correlationReach() float64 {
	if c.window.Angular {
		return c.Edges[c.bins()] + angularTail
	}
	return c.Edges[c.bins()] + spatialTail
}

func (c *calculation) checkWindowEnd() error {
	w := c.window
	local := !c.Fourier && (w.Angular || !c.Projected)
	if w.constant() || local && w.end() >= c.correlationReach() || w.Angular && w.end() >= math.Pi {
		return nil
	}
	for _, k := range Keys(w.Tracers()) {
		monopole := w.Q[k][0]
		if share := math.Abs(monopole[len(monopole)-1]) / slices.Max(monopole); share > vanished {
			return fault.Inputf("the window ends too soon: at r = %g, %s still has %.2g of its peak; tabulate it until it falls below %g", w.end(), k, share, vanished)
		}
	}
	return nil
}

func (c *calculation) planPower() error {
	w, top := c.window, c.Edges[c.bins()]
	if w.constant() {
		c.warnOfFewModes()
		return nil
	}
	c.reach = w.end()
	if finest := 0.5 / c.reach; c.narrowest() < finest {
		return fault.Inputf("a bin of width %.3g is finer than the window resolves; bins must be wider than %.3g", c.narrowest(), finest)
	}
	// The window mixes in modes from beyond the last bin, which matter to the mean alone.
	c.kTop = top + max(top/2, 100/c.reach)
	for _, p := range c.spectra {
		if p.last() < top+20/c.reach {
			c.warnings = append(c.warnings, fmt.Sprintf("%s ends at k = %g, so the predicted mean of the last bins is too low; the covariance is not affected", p.name, p.last()))
		}
	}
	frequency := max(c.kTop+top, 20*panelPhase/c.reach)
	if err := c.checkMemory(panelNodes * c.reach * frequency / panelPhase); err != nil {
		return err
	}
	c.r.addWaves(0, c.reach, frequency)
	return nil
}

// warnOfFewModes names the first bin that is too thin to hold a mode.
func (c *calculation) warnOfFewModes() {
	dimensions := 3
	if c.window.Angular {
		dimensions = 2
	}
	size := c.window.W0[0] * c.window.W0[0] / c.q[Key{Signal11, Signal11}].origin
	for i := range c.bins() {
		if modes := size * modeDensity(c.Edges[i], c.Edges[i+1], dimensions); modes < 1 {
			c.warnings = append(c.warnings, fmt.Sprintf("the bin %g..%g is finer than this volume resolves: it holds %.2g modes", c.Edges[i], c.Edges[i+1], modes))
			return
		}
	}
}

func (c *calculation) planCorrelation() error {
	c.reach = min(c.window.end(), c.correlationReach())
	c.r = separations(c.Edges, c.reach, c.Projected && !c.window.Angular)
	if err := c.checkMemory(float64(len(c.r.x))); err != nil {
		return err
	}
	// A Bessel function costs about as much as this many of the multiplications that use it.
	const besselCost = 100
	work := (c.tableRows() + besselCost) * float64(len(c.r.x)) * panelNodes * c.frequency() / panelPhase
	affordable := maxWork / work
	for t := 0; t < len(c.spectra); t += 2 {
		p := c.spectra[t]
		loss := c.losses(p, c.window.S0[t/2]/c.window.W0[t])
		end := len(p.k) - 1
		if loss[end] > allowedLoss {
			return fault.Inputf("%s: ends at k = %g and does not cover the range needed: the smallest bins would lose about %.2g of their variance; extend it, or use wider bins that start further out",
				p.name, p.last(), loss[end])
		}
		if loss[end] > notedLoss {
			c.warnings = append(c.warnings, fmt.Sprintf("%s ends at k = %g, which may cost the smallest bins %.1g of their variance", p.name, p.last(), loss[end]))
		}
		// Settle for a larger loss where the grid would grow beyond a few seconds' work.
		for end > 1 && (loss[end-1] < aimedLoss || p.k[end] > affordable/100 && loss[end-1] < notedLoss/2) {
			end--
		}
		c.kTop = max(c.kTop, p.k[end])
	}
	if c.kTop > affordable {
		return fault.Inputf("a bin of width %.3g is finer than the grids resolve: it needs the spectrum up to k = %.3g, and the limit is %.3g; use wider or fewer bins", c.narrowest(), c.kTop, affordable)
	}
	return nil
}

// frequency returns the largest frequency in k of the integrands.
func (c *calculation) frequency() float64 {
	if c.Fourier {
		return c.reach
	}
	return c.reach + c.Edges[c.bins()]
}

// tableRows returns the number of functions of r that are transformed.
func (c *calculation) tableRows() float64 {
	rows := 0
	for _, b := range c.blocks {
		for _, v := range c.views(b) {
			rows += len(b.series) * c.orders(v) * len(c.spectra)
		}
	}
	return float64(rows)
}

func (c *calculation) checkMemory(points float64) error {
	tables := float64(len(c.spectra))
	if values := c.tableRows() * (tables + 2) / tables * points; values > maxValues {
		return fault.Inputf("the bins are finer than the grids resolve: %d entries on %.0f radii need %.2g values, and the limit is %.2g; use wider or fewer bins", c.size, points, values, maxValues)
	}
	return nil
}
