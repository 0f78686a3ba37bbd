package survey

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
)

func mustDistances(t *testing.T, c Cosmology) *Distances {
	t.Helper()
	d, err := NewDistances(c)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestDistancesMatchClosedForms(t *testing.T) {
	cases := map[Cosmology]func(z float64) float64{
		FlatLCDM(1):         func(z float64) float64 { return -2 * math.Expm1(-math.Log1p(z)/2) },
		FlatLCDM(0):         func(z float64) float64 { return z },
		{OmegaK: 1, W0: -1}: math.Log1p,
		{W0: -2.0 / 3}:      func(z float64) float64 { return 2 * math.Expm1(math.Log1p(z)/2) },
	}
	for c, exact := range cases {
		d := mustDistances(t, c)
		for z := 1e-20; z < 1e7; z *= 1.07 {
			got := d.Distance(z)
			if !(math.Abs(got/(hubbleDistance*exact(z))-1) < 1e-12) {
				t.Fatalf("%+v: distance(%g) = %.15g, want %.15g", c, z, got, hubbleDistance*exact(z))
			}
			if back := d.Redshift(got); !(math.Abs(back/z-1) < 1e-10) {
				t.Fatalf("%+v: redshift %g comes back as %g", c, z, back)
			}
		}
	}
}

func TestDistancesMatchQuadrature(t *testing.T) {
	for _, c := range []Cosmology{FlatLCDM(0.31), {0.3, 0.05, -0.8, -0.7}, {0.3, -0.95, -1, 0}} {
		d := mustDistances(t, c)
		inverse := func(z float64) float64 {
			dark := math.Pow(1+z, 3*(1+c.W0+c.Wa)) * math.Exp(-3*c.Wa*z/(1+z))
			return hubbleDistance / math.Sqrt(c.OmegaM*(1+z)*(1+z)*(1+z)+c.OmegaK*(1+z)*(1+z)+(1-c.OmegaM-c.OmegaK)*dark)
		}
		for z := 0.001; z < 8; z *= 1.3 {
			if got, want := d.Distance(z), quad.Fixed(inverse, 0, z, 400, nil, 0); !(math.Abs(got/want-1) < 1e-12) {
				t.Errorf("%+v: distance(%g) = %.15g, want %.15g", c, z, got, want)
			}
		}
	}
}

func TestImpossibleRedshiftsHaveNoDistance(t *testing.T) {
	flat, bounce := mustDistances(t, FlatLCDM(0.3)), mustDistances(t, Cosmology{OmegaK: -1, W0: -1})
	for _, got := range []float64{flat.Distance(-0.1), flat.Distance(math.Inf(1)), flat.Distance(math.NaN()),
		flat.Redshift(-1), flat.Redshift(1e5), bounce.Distance(0.42)} {
		if !math.IsNaN(got) {
			t.Errorf("got %g, want NaN", got)
		}
	}
	if _, hi := bounce.Range(); math.Abs(hi-(math.Sqrt2-1)) > 1e-6 {
		t.Errorf("the bounce is at z = %g, want sqrt(2) - 1", hi)
	}
	if flat.Distance(0) != 0 || flat.Redshift(0) != 0 {
		t.Error("the observer is not at redshift 0")
	}
}

func TestTableDistancesFollowTheirCosmology(t *testing.T) {
	exact := mustDistances(t, FlatLCDM(0.31))
	var z, distance []float64
	for i := range 201 {
		z = append(z, float64(i)/100)
		distance = append(distance, exact.Distance(z[i]))
	}
	d, err := NewTableDistances(z, distance)
	if err != nil {
		t.Fatal(err)
	}
	for at := 0.0137; at < 2; at += 0.0731 {
		if got := d.Distance(at); math.Abs(got/exact.Distance(at)-1) > 1e-8 || math.Abs(d.Redshift(got)-at) > 1e-13 {
			t.Errorf("z = %g: distance %g, and back %g", at, got, d.Redshift(got))
		}
	}
	if !math.IsNaN(d.Distance(2.01)) {
		t.Error("the table is extrapolated")
	}
	if _, err := NewTableDistances([]float64{0, 1, 2}, []float64{0, 5, 4}); err == nil {
		t.Error("a falling distance is accepted")
	}
}

func TestSkyRoundTrip(t *testing.T) {
	for _, sky := range [][3]float64{{0, 0, 2}, {359.9, -30, 1000}, {180, 89.9, 1}, {-10, 5, 7}, {730, 5, 7}} {
		ra, dec, distance := PositionToSky(SkyToPosition(sky[0], sky[1], sky[2]))
		if math.Abs(ra-math.Mod(sky[0]+360, 360))+math.Abs(dec-sky[1])+math.Abs(distance/sky[2]-1) > 1e-12 {
			t.Errorf("%v comes back as %g, %g, %g", sky, ra, dec, distance)
		}
	}
}
