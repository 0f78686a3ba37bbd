package survey

import (
	"math"
	"testing"
)

func TestSincosDegrees(t *testing.T) {
	for angle := -45.0; angle <= 45; angle += 1.0 / 256 {
		wantSin, wantCos := math.Sincos(angle * degree)
		for _, turns := range []float64{0, -1, 3, 1 << 30} {
			for quadrant := range 4 {
				shifted := angle + 360*turns + 90*float64(quadrant) // exact
				// Each of the two is good to a unit in the last place.
				if sin, cos := sincosDegrees(shifted); math.Abs(sin-wantSin) > 4e-16*math.Abs(wantSin) || math.Abs(cos-wantCos) > 4e-16*math.Abs(wantCos) {
					t.Fatalf("%v degrees: got %v, %v; want %v, %v", shifted, sin, cos, wantSin, wantCos)
				}
				wantSin, wantCos = wantCos, -wantSin
			}
		}
	}
}
