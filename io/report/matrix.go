package report

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"xicov/estimate"
	"xicov/io/result"
)

const (
	// mostPixels bounds the picture of a matrix: a larger one shows every second, third ... entry.
	mostPixels = 1024
	// mostEigenvalues keeps a report within seconds.
	mostEigenvalues = 2000
)

// correlation returns the covariance over the products of the standard deviations, for some entries.
func correlation(covariance *mat.SymDense, entries []int) *mat.SymDense {
	m := mat.NewSymDense(len(entries), nil)
	for i, a := range entries {
		for j, b := range entries[:i+1] {
			m.SetSym(i, j, covariance.At(a, b)/(math.Sqrt(covariance.At(a, a))*math.Sqrt(covariance.At(b, b))))
		}
	}
	return m
}

// block is a run of entries that belong to one curve.
type block struct {
	name       string
	start, end float64
}

// blocks returns the curves as ranges of entries, or nil if they interleave or are too many to name.
func (s *subject) blocks() []block {
	var blocks []block
	for _, part := range s.Statistic.Series() {
		first, last := part.Entries[0], part.Entries[len(part.Entries)-1]
		if last-first >= len(part.Entries) || len(blocks) == 9 {
			return nil
		}
		name := typeset(curveName(s.Statistic, part))
		if _, _, isWedge := s.Statistic.SecondRange(part); isWedge {
			name = fmt.Sprint(typeset(s.Statistic.SecondAxis), part.Ell+1)
		}
		if part.Tracers != estimate.Only {
			name = fmt.Sprint(name, "\n", part.Tracers)
		}
		blocks = append(blocks, block{name, float64(first), float64(last + 1)})
	}
	return blocks
}

// entryAxis labels an axis that runs along the data vector, on which entry i spans i to i+1.
func (s *subject) entryAxis() (label string, ticks plot.Ticker) {
	st, blocks := s.Statistic, s.blocks()
	var marks []plot.Tick
	switch {
	case len(blocks) == 1:
		for i := 0; i < len(st.X); i += len(st.X)/7 + 1 {
			marks = append(marks, plot.Tick{Value: float64(i) + 0.5, Label: fmt.Sprintf("%.4g", st.X[i])})
		}
		return withUnit(typeset(st.Axis), unitOf(st.Axis)), plot.ConstantTicks(marks)
	case blocks != nil:
		for _, b := range blocks {
			marks = append(marks, plot.Tick{Value: (b.start + b.end) / 2, Label: b.name})
		}
		return fmt.Sprintf("%s: %.4g to %.4g in each block", withUnit(typeset(st.Axis), unitOf(st.Axis)), slices.Min(st.X), slices.Max(st.X)),
			plot.ConstantTicks(marks)
	}
	return "entry of the data vector", plot.TickerFunc(linearTicks)
}

// diverging is blue at -1, white at 0, red at 1 and beyond, and grey for NaN.
func diverging(x float64) color.NRGBA {
	if math.IsNaN(x) {
		return color.NRGBA{190, 190, 190, 255}
	}
	end := [3]float64{165, 15, 38}
	if x < 0 {
		end = [3]float64{24, 78, 150}
	}
	mix := func(i int) uint8 { return uint8(math.Round(255 * math.Pow(end[i]/255, min(math.Abs(x), 1)))) }
	return color.NRGBA{mix(0), mix(1), mix(2), 255}
}

// picture has the first row at the bottom.
func picture(columns, rows int, at func(column, row int) float64) image.Image {
	pixels := image.NewNRGBA(image.Rect(0, 0, columns, rows))
	for row := range rows {
		for column := range columns {
			pixels.SetNRGBA(column, rows-1-row, diverging(at(column, row)))
		}
	}
	return pixels
}

func (s *subject) correlationFigures() []figure {
	if s.Covariance.Matrix == nil {
		return nil
	}
	n := s.Covariance.Matrix.SymmetricDim()
	var entries []int
	for i := 0; i < n; i += (n-1)/mostPixels + 1 {
		entries = append(entries, i)
	}
	size := float64(n)
	label, ticks := s.entryAxis()
	p := newPlot(label, label)
	p.X.Tick.Marker, p.Y.Tick.Marker = ticks, padded{ticks}
	p.Add(plotter.NewImage(picture(len(entries), len(entries), correlation(s.Covariance.Matrix, entries).At), 0, 0, size, size))
	for _, b := range s.blocks() {
		p.Add(&plotter.Line{XYs: plotter.XYs{{X: b.end}, {X: b.end, Y: size}}, LineStyle: draw.LineStyle{Color: grey(), Width: 0.5}},
			&plotter.Line{XYs: plotter.XYs{{Y: b.end}, {X: size, Y: b.end}}, LineStyle: draw.LineStyle{Color: grey(), Width: 0.5}})
	}
	const shades = 101
	scale := newPlot(" ", "correlation coefficient")
	scale.X.Tick.Marker, scale.X.Width, scale.X.Tick.Width = plot.ConstantTicks{{Value: 0.5, Label: " "}}, 0, 0
	scale.Y.Tick.Marker = padded{scale.Y.Tick.Marker}
	scale.X.Color, scale.X.Tick.Color = color.Transparent, color.Transparent
	scale.Add(plotter.NewImage(picture(1, shades, func(_, row int) float64 { return 2*float64(row)/(shades-1) - 1 }), 0, -1, 1, 1))
	svg := render(figureHeight, func(canvas draw.Canvas) {
		p.Draw(draw.Crop(canvas, 4, -90, 0, 0))
		scale.Draw(draw.Crop(canvas, 310, -12, 0, 0))
	})
	return one("correlation", "Correlation matrix", "Each element over the two standard deviations. Grey marks an entry without a positive variance.", svg)
}

func (s *subject) eigenvalueFigures() []figure {
	var entries []int
	for i, variance := range result.Diagonal(s.Covariance.Matrix) {
		if variance > 0 {
			entries = append(entries, i)
		}
	}
	if len(entries) == 0 || len(entries) > mostEigenvalues {
		return nil
	}
	m := correlation(s.Covariance.Matrix, entries)
	var eigen mat.EigenSym
	if !drawable(mat.Sum(m), false) || !eigen.Factorize(m, false) {
		return nil
	}
	values := eigen.Values(nil)
	slices.Reverse(values)
	rank := countFrom(1, len(values))
	negative := floats.ScaleTo(make([]float64, len(values)), -1, values)
	c := chart{xLabel: "mode, from the largest", yLabel: "eigenvalue", logY: true}
	c.add(curve{name: "positive", colour: colourOf(0), x: rank, y: values}, curve{name: "negative (size)", colour: colourOf(1), x: rank, y: negative})
	caption := fmt.Sprintf("Of the correlation matrix. All are positive; the condition number is %.3g.", values[0]/values[len(values)-1])
	if bad := floats.Count(func(x float64) bool { return x <= 1e-12*values[0] }, values); bad > 0 {
		caption = fmt.Sprintf("Of the correlation matrix. %d of %d are zero or negative: the covariance cannot be inverted.", bad, len(values))
	}
	if dropped := s.Covariance.Matrix.SymmetricDim() - len(entries); dropped > 0 {
		caption += fmt.Sprintf(" Entries without a positive variance are left out: %d.", dropped)
	}
	return one("eigenvalues", "Eigenvalues", caption, c.svg())
}

func countFrom(first float64, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = first + float64(i)
	}
	return values
}
