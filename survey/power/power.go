// Package power holds isotropic power spectra: tables, a built-in linear
// spectrum, and their correlation functions. k is in h/Mpc and P in (Mpc/h)^3.
package power

import (
	"math"

	"xicov/internal/fault"
	"xicov/internal/table"
)

// Spectrum is P(k) for k > 0.
type Spectrum func(k float64) float64

// FromTable interpolates P(k), and continues it beyond each end as the power
// law of the two nearest rows, which may not grow away from the table.
func FromTable(k, p []float64) (Spectrum, error) {
	if _, err := table.New(k, p); err != nil {
		return nil, fault.Inputf("the table of k and P(k): %w", err)
	}
	var logK, values []float64
	for i := range k {
		if k[i] < 0 || p[i] < 0 {
			return nil, fault.Inputf("row %d of the table of k and P(k) is %g, %g; neither may be negative", i+1, k[i], p[i])
		}
		if k[i] > 0 {
			logK, values = append(logK, math.Log(k[i])), append(values, p[i])
		}
	}
	inside, err := table.New(logK, values)
	if err != nil {
		return nil, fault.Inputf("the table of k > 0 and P(k): %w", err)
	}
	last := len(logK) - 1
	decay := func(end, next int) float64 {
		if values[end] == 0 || values[end] >= values[next] {
			return 0
		}
		return math.Log(values[next]/values[end]) / math.Abs(logK[next]-logK[end])
	}
	low, high := decay(0, 1), decay(last, last-1)
	return func(k float64) float64 {
		x := math.Log(k)
		return max(inside.At(x), 0) * math.Exp(-low*max(logK[0]-x, 0)-high*max(x-logK[last], 0))
	}, nil
}

// Dilate returns the spectrum whose correlation function is xi(alpha r).
func (p Spectrum) Dilate(alpha float64) Spectrum {
	return func(k float64) float64 { return p(k/alpha) / (alpha * alpha * alpha) }
}

// Scale returns the spectrum times a factor.
func (p Spectrum) Scale(factor float64) Spectrum {
	return func(k float64) float64 { return factor * p(k) }
}

// sigma returns the rms of the field in spheres of the given radius.
func (p Spectrum) sigma(radius float64) float64 {
	const first, step, steps = 1e-3, 0.004, 3500 // in ln(kR), up to kR = 1200
	sum := 0.0
	for i := range steps {
		x := first * math.Exp(float64(i)*step)
		sin, cos := math.Sincos(x)
		window, k := 3*(sin-x*cos)/(x*x*x), x/radius
		sum += k * k * k * p(k) * window * window
	}
	return math.Sqrt(sum * step / (2 * math.Pi * math.Pi))
}

// Correlation returns xi at r = 0, step, ..., (count-1) step, for the spectrum
// times exp(-(k damping)^2 / 2). The damping must be positive.
func (p Spectrum) Correlation(step float64, count int, damping float64) []float64 {
	// A sum over evenly spaced k is exact but for images at multiples of 2 pi/dk.
	dk := 2 * math.Pi / max(8000, 16*step*float64(count))
	xi := make([]float64, count)
	for k := dk; k*damping < 7; k += dk {
		weight := p(k) * math.Exp(-k*k*damping*damping/2) * k * dk / (2 * math.Pi * math.Pi)
		xi[0] += weight * k
		sin, cos := math.Sincos(k * step)
		turn, phase := complex(cos, sin), complex(weight, 0)
		for i := 1; i < count; i++ {
			phase *= turn
			xi[i] += imag(phase)
		}
	}
	for i := 1; i < count; i++ {
		xi[i] /= float64(i) * step
	}
	return xi
}
