package power

import (
	"math"
	"testing"
)

func TestCorrelationOfAGaussianSpectrum(t *testing.T) {
	const width, damping, alpha = 12.0, 5.0, 1.1
	p := Spectrum(func(k float64) float64 { return math.Exp(-k * k * width * width / 2) })
	variance := width*width/(alpha*alpha) + damping*damping
	peak := math.Pow(2*math.Pi*variance, -1.5) / (alpha * alpha * alpha)
	for i, got := range p.Dilate(alpha).Correlation(2, 40, damping) {
		r := 2 * float64(i)
		if want := peak * math.Exp(-r*r/(2*variance)); math.Abs(got-want) > 1e-10*peak {
			t.Errorf("xi(%g) = %g, want %g", r, got, want)
		}
	}
}

func TestSigmaOfWhiteNoiseIsOneOverTheVolume(t *testing.T) {
	got := Spectrum(func(float64) float64 { return 1 }).sigma(8)
	if want := 1 / math.Sqrt(4*math.Pi/3*512); math.Abs(got/want-1) > 1e-3 {
		t.Errorf("sigma = %g, want %g", got, want)
	}
}

func TestEisensteinHuHasItsAcousticPeak(t *testing.T) {
	l := Planck()
	matter, baryons := l.OmegaM*l.H*l.H, l.OmegaB*l.H*l.H
	transfer := newTransfer(matter, baryons)
	// The paper's eq. 26 approximates the sound horizon to 2%.
	if want := 44.5 * math.Log(9.83/matter) / math.Sqrt(1+10*math.Pow(baryons, 0.75)); math.Abs(transfer.horizon/want-1) > 0.02 {
		t.Errorf("the sound horizon is %g Mpc, want %g", transfer.horizon, want)
	}
	if got := transfer.at(1e-6); math.Abs(got-1) > 1e-4 {
		t.Errorf("T(0) = %g", got)
	}
	p, err := EisensteinHu(l)
	if err != nil {
		t.Fatal(err)
	}
	xi, peak := p.Correlation(1, 130, 1), 90
	for r := 90; r < len(xi); r++ {
		if xi[r] > xi[peak] {
			peak = r
		}
	}
	if want := transfer.horizon * l.H; math.Abs(float64(peak)-want) > 3 || math.Abs(p.sigma(8)-l.Sigma8) > 1e-12 {
		t.Errorf("the peak is at %d Mpc/h, want about %g; sigma8 = %g", peak, want, p.sigma(8))
	}
}

func TestTableContinuesAsAPowerLaw(t *testing.T) {
	exact := func(k float64) float64 { return k / ((1 + k*k*2500) * (1 + k*k*2500)) }
	var ks, ps []float64
	for k := 1e-4; k < 10; k *= 1.05 {
		ks, ps = append(ks, k), append(ps, exact(k))
	}
	p, err := FromTable(ks, ps)
	if err != nil {
		t.Fatal(err)
	}
	for k := 1e-5; k < 100; k *= 1.7 {
		if math.Abs(p(k)/exact(k)-1) > 1e-3 {
			t.Errorf("P(%g) = %g, want %g", k, p(k), exact(k))
		}
	}
	if _, err := FromTable([]float64{1, 2}, []float64{1, -1}); err == nil {
		t.Error("a negative power is accepted")
	}
}
