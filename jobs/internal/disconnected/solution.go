package disconnected

import (
	"context"
	"fmt"
	"io"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"

	"xicov/estimate"
	"xicov/integrate/window"
	"xicov/internal/monitor"
	"xicov/io/result"
)

// Solution is a covariance with all that is stored beside it.
type Solution struct {
	*Problem
	window        *window.Window
	statistic     result.Statistic
	covariance    result.Covariance
	parts         map[string]*mat.SymDense
	eigenvalues   []float64 // of the mocks' excess, the largest first
	signalToNoise []float64
}

// Solve computes the covariance for a window, which it may change.
func (p *Problem) Solve(ctx context.Context, w *window.Window, log *monitor.Log) (*Solution, error) {
	switch ratio := p.run.Covariance.Ratio; {
	case ratio > 0:
		w.SetAlpha(1 / ratio)
		if p.mocks != nil && p.mocks.ratio > 0 && p.mocks.ratio != ratio {
			log.Warnf("the mocks have %g randoms per galaxy and covariance.ratio is %g; the difference in noise is taken for a connected part", p.mocks.ratio, ratio)
		}
	case p.mocks != nil && p.mocks.ratio > 0:
		w.SetAlpha(1 / p.mocks.ratio)
	}
	used := w
	if p.run.Analytic.Diagonal {
		used = w.Diagonal()
	}
	c, err := window.Disconnected(ctx, p.layout.Statistic, used, p.spectra)
	if err != nil {
		return nil, err
	}
	for _, warning := range c.Warnings {
		log.Warnf("%s", warning)
	}
	s := &Solution{
		Problem: p, window: w, statistic: p.layout.labels,
		covariance: result.Covariance{Method: "analytic", Matrix: p.layout.matrix(c.Total()), Ratio: 1 / w.Alpha[0]},
		parts:      map[string]*mat.SymDense{"signal": p.layout.matrix(c.Signal), "mixed": p.layout.matrix(c.Mixed), "shot": p.layout.matrix(c.Shot)},
	}
	s.statistic.Value = p.layout.vector(c.Mean)
	total := s.covariance.Matrix
	if p.mocks != nil {
		if s.parts["connected"], s.eigenvalues, err = window.Connected(p.mocks.matrix, total, p.run.Analytic.Rank); err != nil {
			return nil, err
		}
		total.AddSym(total, s.parts["connected"])
	}
	s.covariance.Correction = "none: a model has no sampling noise"
	if s.covariance.Precision, err = estimate.Invert(total); err != nil {
		s.covariance.Correction = err.Error()
		log.Warnf("no precision matrix is written: %v; %s", err, p.whySingular())
	}
	s.signalToNoise = make([]float64, len(s.statistic.X))
	for _, series := range s.statistic.Series() {
		var block mat.SymDense
		block.SubsetSym(total, series.Entries)
		for i, value := range window.SignalToNoise(series.Of(s.statistic.Value), &block) {
			s.signalToNoise[series.Entries[i]] = value
		}
	}
	return s, nil
}

func (p *Problem) whySingular() string {
	if p.layout.Fourier && p.layout.Projected && p.layout.Shapes() > 0 {
		return "the projected spectrum is nearly a sum of the multipoles"
	}
	return "bins finer than the window resolves repeat each other, and P(k, mu) must not be negative"
}

// Write fills in a result.
func (s *Solution) Write(out *result.Writer) error {
	out.Statistic(s.statistic)
	out.Covariance(s.covariance)
	for name, part := range s.parts {
		out.Matrix("covariance/"+name, part)
	}
	out.Floats("statistic/signal_to_noise", s.signalToNoise)
	if s.mocks != nil {
		out.Floats("covariance/connected_eigenvalues", s.eigenvalues)
		out.Int("covariance@connected_mocks", s.mocks.count)
	}
	if w := s.window; len(w.R) > 1 {
		writeWindow(out, windowGroup, w)
	}
	out.Float("covariance@shot_noise_power", s.window.S0[0]/s.window.W0[0])
	return nil
}

// Describe prints what the table of a result does not show.
func (s *Solution) Describe(out io.Writer) error {
	var text strings.Builder
	text.WriteString("\nsignal-to-noise of each curve, up to the last bin:")
	for _, series := range s.statistic.Series() {
		fmt.Fprintf(&text, " %.1f", s.signalToNoise[series.Entries[len(series.Entries)-1]])
	}
	if s.mocks != nil {
		shown := s.eigenvalues[:min(len(s.eigenvalues), s.run.Analytic.Rank+4)]
		// The edge of the Marchenko-Pastur law.
		noise := math.Pow(1+math.Sqrt(float64(len(s.eigenvalues))/float64(s.mocks.count-1)), 2) - 1
		fmt.Fprintf(&text, "\neigenvalues of the mocks' excess: %.3g\nthe positive ones among the first %d are kept; the noise of %d mocks alone gives %.2g, and more in correlated bins",
			shown, s.run.Analytic.Rank, s.mocks.count, noise)
	}
	_, err := fmt.Fprintln(out, text.String())
	return err
}
