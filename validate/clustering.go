package main

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"xicov/io/catalog"
)

// writeClustering gives both models one clustering. It takes the mocks' own xi, ends it smoothly
// at the xi_max of xicov integrate, and writes it as xi.txt and its Fourier transform as power.txt.
func (l *lab) writeClustering(source string) error {
	const fade, end = 180.0, 240.0
	table, err := catalog.ReadTable(l.path(source))
	if err != nil {
		return err
	}
	r, poles := table.Columns[0], table.Columns[1:]
	if len(poles) != 3 || len(r) < 2 || r[len(r)-1] < end {
		return fmt.Errorf("%s must hold three multipoles up to %g Mpc/h", source, end)
	}
	var xi, power strings.Builder
	for i := range r {
		taper := (1 + math.Cos(math.Pi*min(max((r[i]-fade)/(end-fade), 0), 1))) / 2
		for _, pole := range poles {
			pole[i] *= taper
		}
		fmt.Fprintln(&xi, r[i], poles[0][i], poles[1][i], poles[2][i])
	}
	for _, k := range floats.Span(make([]float64, 1501), 0, 1.5) {
		var p [3]float64
		for i := range r {
			for order, wave := range planeWave(k * r[i]) {
				p[order] += 4 * math.Pi * r[i] * r[i] * (r[1] - r[0]) * poles[order][i] * wave
			}
		}
		fmt.Fprintln(&power, k, p[0], p[1], p[2])
	}
	return errors.Join(l.write("xi.txt", xi.String()), l.write("power.txt", power.String()))
}

// planeWave returns i^l j_l(x) for l = 0, 2 and 4.
func planeWave(x float64) [3]float64 {
	y := x * x
	if x < 0.2 { // the closed forms cancel here
		return [3]float64{1 - y/6 + y*y/120, -y / 15 * (1 - y/14), y * y / 945}
	}
	sin, cos := math.Sincos(x)
	return [3]float64{sin / x, 3*cos/y - (3/y-1)*sin/x, (105/(y*y)-45/y+1)*sin/x - (105/y-10)*cos/y}
}
