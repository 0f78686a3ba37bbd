package report

import (
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// The size of a figure, in points.
const (
	figureWidth  = 400
	figureHeight = 290
	legendRow    = 15
)

// mark is how a curve is drawn.
type mark int

const (
	dots   mark = iota // with error bars
	solid              // with an error band
	dashed             // a guide
	bars               // a histogram; x holds the edges
)

type curve struct {
	name   string // in the legend, unless empty
	mark   mark
	colour color.NRGBA
	x, y   []float64
	spread []float64 // the error of y; may be nil
}

type chart struct {
	xLabel, yLabel string
	logX, logY     bool
	xTicks         plot.Ticker // nil for the usual ones
	curves         []curve
}

// colourOf returns the colours of Okabe and Ito, which colour-blind readers tell apart.
func colourOf(i int) color.NRGBA {
	colours := []color.NRGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}}
	return colours[i%len(colours)]
}

func grey() color.NRGBA { return color.NRGBA{110, 110, 110, 255} }

func (c *chart) add(curves ...curve) { c.curves = append(c.curves, curves...) }

// guide adds a dashed line.
func (c *chart) guide(name string, x0, y0, x1, y1 float64) {
	c.add(curve{name: name, mark: dashed, colour: grey(), x: []float64{x0, x1}, y: []float64{y0, y1}})
}

// drawable bounds what an axis can hold without overflow.
func drawable(x float64, log bool) bool { return math.Abs(x) < 1e100 && (!log || x > 1e-100) }

// points returns what can be drawn of a curve, with the errors below and above each point.
func (c *chart) points(of curve) (xys plotter.XYs, errs plotter.YErrors) {
	for i, y := range of.y {
		if !drawable(of.x[i], c.logX) || !drawable(y, c.logY) {
			continue
		}
		var below, above float64
		if of.spread != nil && drawable(of.spread[i], false) {
			below, above = of.spread[i], of.spread[i]
		}
		if c.logY {
			below = min(below, 0.9*y)
		}
		xys, errs = append(xys, plotter.XY{X: of.x[i], Y: y}), append(errs, struct{ Low, High float64 }{below, above})
	}
	return xys, errs
}

// svg draws the chart. It returns "" if no point can be drawn.
func (c *chart) svg() string {
	p := newPlot(c.xLabel, c.yLabel)
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 232}, color.Gray{Y: 232}
	p.Add(grid)
	empty := true
	for _, of := range c.curves {
		if xys, errs := c.points(of); len(xys) > 0 {
			p.Add(plotters(of, xys, errs)...)
			empty = empty && of.mark == dashed
		}
	}
	if empty {
		return ""
	}
	fitAxis(&p.X, c.logX, 0.02)
	fitAxis(&p.Y, c.logY, 0.05)
	if len(c.curves) > 0 && c.curves[0].mark == bars && !c.logY {
		p.Y.Min = 0 // bars rise from the foot of the axis
	}
	if c.xTicks != nil {
		p.X.Tick.Marker = c.xTicks
	}
	p.Y.Tick.Marker = padded{p.Y.Tick.Marker}
	return render(figureHeight, func(canvas draw.Canvas) { p.Draw(c.legend(canvas, p.X.Tick.Label)) })
}

func plotters(of curve, xys plotter.XYs, errs plotter.YErrors) []plot.Plotter {
	stroke := lineStyle(of)
	switch of.mark {
	case dots:
		scatter := &plotter.Scatter{XYs: xys, GlyphStyle: glyphStyle(of)}
		if of.spread == nil {
			return []plot.Plotter{scatter}
		}
		stroke.Width = 0.8
		return []plot.Plotter{&plotter.YErrorBars{XYs: xys, YErrors: errs, LineStyle: stroke}, scatter}
	case bars:
		histogram := &plotter.Histogram{FillColor: tint(of.colour), LineStyle: stroke}
		for i, y := range of.y {
			histogram.Bins = append(histogram.Bins, plotter.HistogramBin{Min: of.x[i], Max: of.x[i+1], Weight: y})
		}
		return []plot.Plotter{histogram}
	}
	line := &plotter.Line{XYs: xys, LineStyle: stroke}
	if of.spread == nil {
		return []plot.Plotter{line}
	}
	var outline plotter.XYs
	for i, point := range xys {
		outline = append(outline, plotter.XY{X: point.X, Y: point.Y + errs[i].High})
	}
	for i, point := range slices.Backward(xys) {
		outline = append(outline, plotter.XY{X: point.X, Y: point.Y - errs[i].Low})
	}
	return []plot.Plotter{&plotter.Polygon{XYs: []plotter.XYs{outline}, Color: tint(of.colour)}, line}
}

func tint(colour color.NRGBA) color.NRGBA {
	colour.A = 56
	return colour
}

func lineStyle(of curve) draw.LineStyle {
	if of.mark == dashed {
		return draw.LineStyle{Color: of.colour, Width: 0.8, Dashes: []vg.Length{4, 3}}
	}
	return draw.LineStyle{Color: of.colour, Width: 1.4}
}

func glyphStyle(of curve) draw.GlyphStyle {
	radius := vg.Length(2.2)
	if len(of.y) > 100 {
		radius = 1.4
	}
	return draw.GlyphStyle{Color: of.colour, Radius: radius, Shape: draw.CircleGlyph{}}
}

// legend draws the names above the plot, where they hide no data, and returns the rest of the canvas.
func (c *chart) legend(canvas draw.Canvas, style draw.TextStyle) draw.Canvas {
	const indent, sample = 44, 16
	style.XAlign, style.YAlign, style.Font.Size = draw.XLeft, draw.YCenter, 11
	at, rows := vg.Point{X: canvas.Max.X, Y: canvas.Max.Y + legendRow/2}, 0
	for _, of := range c.curves {
		if xys, _ := c.points(of); of.name == "" || len(xys) == 0 {
			continue
		}
		width := sample + 4 + 1.15*style.Width(of.name) // room for a wider font
		if at.X+width > canvas.Max.X {
			at, rows = vg.Point{X: indent, Y: at.Y - legendRow}, rows+1
		}
		if of.mark == dots {
			canvas.DrawGlyphNoClip(glyphStyle(of), vg.Point{X: at.X + sample - 4, Y: at.Y})
		} else {
			canvas.StrokeLine2(lineStyle(of), at.X, at.Y, at.X+sample, at.Y)
		}
		canvas.FillText(style, vg.Point{X: at.X + sample + 4, Y: at.Y}, of.name)
		at.X += width + 14
	}
	return draw.Crop(canvas, 0, 0, 0, -vg.Length(rows*legendRow+4))
}

func newPlot(xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	p.X.Label.Text, p.Y.Label.Text = xLabel, yLabel
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font.Variant, axis.Tick.Label.Font.Variant = "Sans", "Sans"
		axis.Label.TextStyle.Font.Size, axis.Tick.Label.Font.Size = 11, 10
		axis.Label.Padding, axis.Padding, axis.Tick.Length = 4, 0, 5
		axis.Tick.Marker = plot.TickerFunc(linearTicks)
	}
	return p
}

// render returns an SVG element with what paint draws on white.
func render(height vg.Length, paint func(draw.Canvas)) string {
	const margin = 6
	image := vgsvg.New(figureWidth, height)
	canvas := draw.New(image)
	canvas.SetColor(color.White)
	canvas.Fill(canvas.Path())
	paint(draw.Crop(canvas, margin, -margin, margin, -margin))
	var text strings.Builder
	_, _ = image.WriteTo(&text) // into memory
	svg := text.String()
	return strings.NewReplacer(
		// Arial and Helvetica have the widths of the font that the layout was measured in.
		"font-family:Liberation Sans", "font-family:Liberation Sans,Arial,Helvetica,sans-serif",
		// A matrix fills its axes with sharp cells.
		"<image ", `<image preserveAspectRatio="none" style="image-rendering:pixelated" `,
	).Replace(svg[strings.Index(svg, "<svg"):])
}
