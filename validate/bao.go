package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"xicov/estimate"
	"xicov/internal/table"
	"xicov/io/catalog"
	"xicov/io/result"
)

// trueAlpha is that of the paper's mocks.
const trueAlpha = 0.9987

// The template's damping is the smoothing by the mocks' cells, cell / sqrt(3).
const baoRun = `[geometry]
box = 750

[cosmology]
omega_m = 0.307115
sigma8 = 0.62

[mock]
path = "mocks/{id}.h5"
xi = "mocks/xi.txt"
count = %d
density = %g
bias = 2
alpha = %g
cell = 9.375

[data]
path = "mocks/{id}.h5"

[basis]
kind = "spline"
s = { min = 36, max = 156, count = 15 }

[fit]
result = "spline.h5"
damping = 5.41
`

// bao repeats section 3 of Storey-Fisher and Hogg (2021): splines against top hats,
// and the BAO scale of every mock from both fits. The pairs are counted once.
func bao(ctx context.Context, l *lab) error {
	if err := l.write("run.toml", fmt.Sprintf(baoRun, size(l, 1000, 24), size(l, 2e-4, 5e-5), trueAlpha)); err != nil {
		return err
	}
	for _, step := range [][]string{
		{"mocks", "mock", "run.toml"},
		{"spline", "suite", "run.toml", "--set", "output=spline.h5"},
		{"tophat", "derive", "spline.h5", "-o", "tophat.h5", "--set", "basis.kind=tophat"},
		{"alpha", "fit", "run.toml", "--set", "output=alpha.h5"},
	} {
		if _, err := l.xicov(ctx, step[0], step[1:]...); err != nil {
			return err
		}
	}
	return errors.Join(publishAlphas(l), publishCurves(l))
}

func readPart[T result.Fit | result.Basis](l *lab, name string, part func(*result.File) T) (value T, err error) {
	file, err := result.Open(l.path(name + ".h5"))
	if err != nil {
		return value, err
	}
	defer file.Close()
	value = part(file)
	return value, file.Err()
}

func publishAlphas(l *lab) error {
	const lowest, width, bins = 0.9, 0.008, 25
	fit, err := readPart(l, "alpha", (*result.File).Fit)
	if err != nil {
		return err
	}
	rows := [][]string{{"method", "median α", "spread", "standard deviation", "median stated error", "flagged"}}
	var curves []curve
	for colour, m := range fit.Methods {
		s := estimate.SummarizeAlphas(m.Fits)
		histogram, stated := curve{label: m.Name, colour: colour, y: make([]float64, bins)}, []float64(nil)
		for bin := range bins {
			histogram.x = append(histogram.x, lowest+(float64(bin)+0.5)*width)
		}
		for _, d := range m.Fits {
			if bin := math.Floor((d.Alpha - lowest) / width); d.Outcome == estimate.Converged && bin >= 0 && bin < bins {
				histogram.y[int(bin)]++
			}
			if d.Outcome == estimate.Converged && !math.IsNaN(d.Error) {
				stated = append(stated, d.Error)
			}
		}
		row := []string{m.Name, estimated{s.Median, s.MedianError}.format(4), fixed(s.Spread, 4), fixed(s.Deviation, 4), "", fmt.Sprint(s.Flagged, " of ", len(m.Fits))}
		if slices.Sort(stated); stated != nil {
			row[4] = fixed(stated[len(stated)/2], 4)
		}
		rows, curves = append(rows, row), append(curves, histogram)
		l.expect(math.Abs(s.Median-trueAlpha) < 4*s.MedianError, "%s: the median alpha is %s, not %g", m.Name, row[1], trueAlpha)
		l.expect(s.Flagged*20 < s.Used, "%s: %s fits are flagged", m.Name, row[5])
	}
	plot, err := newPlot("α", "mocks", curves...)
	if err != nil {
		return err
	}
	return errors.Join(l.table("bao-alpha", rows), l.figure("bao-alpha", plot))
}

// publishCurves compares the mean curve of each basis with the mocks' exact xi, as the paper's figure 2 does.
func publishCurves(l *lab) error {
	columns, err := catalog.ReadTable(l.path("mocks/xi.txt"))
	if err != nil {
		return err
	}
	truth, err := table.New(columns.Columns[0], columns.Columns[1])
	if err != nil {
		return err
	}
	rows := [][]string{{"basis", "rms of the mean curve − true ξ", "largest", "rms error of one mock"}}
	var curves []curve
	var offsets []float64
	exact := curve{label: "true", colour: 2, dashed: true}
	for colour, name := range []string{"tophat", "spline"} {
		b, err := readPart(l, name, (*result.File).Basis)
		if err != nil {
			return err
		}
		drawn := curve{label: name, x: b.Curve.X, colour: colour}
		exact.x, exact.y = b.Curve.X, nil
		var squares, largest, variance float64
		for i, s := range b.Curve.X {
			offset, points := b.Curve.Xi[i]-truth.At(s), float64(len(b.Curve.X))
			squares, largest, variance = squares+offset*offset/points, max(largest, math.Abs(offset)), variance+b.Curve.Error[i]*b.Curve.Error[i]/points
			drawn.y, exact.y = append(drawn.y, s*s*b.Curve.Xi[i]), append(exact.y, s*s*truth.At(s))
		}
		curves, offsets = append(curves, drawn), append(offsets, math.Sqrt(squares))
		rows = append(rows, []string{name, fixed(math.Sqrt(squares), 5), fixed(largest, 5), fixed(math.Sqrt(variance), 5)})
	}
	l.expect(offsets[1] < offsets[0]/3, "the splines are off by %g, and the top hats by %g", offsets[1], offsets[0])
	plot, err := newPlot("s [Mpc/h]", "s² ξ [(Mpc/h)²]", append(curves, exact)...)
	if err != nil {
		return err
	}
	return errors.Join(l.table("bao-curves", rows), l.figure("bao-curves", plot))
}
