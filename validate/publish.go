package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/google/renameio/v2"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// table prints a table whose first row is its header. A full run also puts it into
// validation.md and any other pages, between <!-- table NAME --> and <!-- end -->.
func (l *lab) table(name string, rows [][]string, otherPages ...string) error {
	var text strings.Builder
	for i, row := range rows {
		fmt.Fprintf(&text, "| %s |\n", strings.Join(row, " | "))
		if i == 0 {
			fmt.Fprintf(&text, "|%s\n", strings.Repeat(" --- |", len(row)))
		}
	}
	fmt.Printf("\n%s\n\n%s", name, text.String())
	if err := os.WriteFile(l.path(name+".md"), []byte(text.String()), 0o666); err != nil || l.quick {
		return err
	}
	for _, page := range append([]string{"validation.md"}, otherPages...) {
		if err := updatePage(filepath.Join(l.docs, page), name, text.String()); err != nil {
			return err
		}
	}
	return nil
}

func updatePage(path, name, table string) error {
	page, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	updated, err := replaceTable(string(page), name, table)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return renameio.WriteFile(path, []byte(updated), 0o666)
}

func replaceTable(page, name, table string) (string, error) {
	start, end := "<!-- table "+name+" -->\n", "<!-- end -->"
	before, rest, opened := strings.Cut(page, start)
	old, after, closed := strings.Cut(rest, end)
	if !opened || !closed || strings.Contains(old, "<!--") {
		return "", fmt.Errorf("has no place for a table; it needs the lines %q and %q", strings.TrimSpace(start), end)
	}
	return before + start + "\n" + table + "\n" + end + after, nil
}

// figure saves a plot as figures/NAME.svg, or in the work folder after a quick run.
func (l *lab) figure(name string, p *plot.Plot) error {
	dir := filepath.Join(l.docs, "figures")
	if l.quick {
		dir = l.dir
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	// Room for the legend, and for the last tick's label.
	p.Y.Max, p.X.Max = p.Y.Max+0.15*(p.Y.Max-p.Y.Min), p.X.Max+0.03*(p.X.Max-p.X.Min)
	return p.Save(17*vg.Centimeter, 10*vg.Centimeter, filepath.Join(dir, name+".svg"))
}

// A curve is one line of a plot, or its points if dots is set.
type curve struct {
	label  string
	x, y   []float64
	colour int
	dots   bool
	dashed bool
}

// newPlot draws curves on labelled axes.
func newPlot(x, y string, curves ...curve) (*plot.Plot, error) {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text, p.Legend.Top = x, y, true
	for _, c := range curves {
		points := make(plotter.XYs, len(c.x))
		for i := range points {
			points[i] = plotter.XY{X: c.x[i], Y: c.y[i]}
		}
		line, dots, err := plotter.NewLinePoints(points)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", c.label, err)
		}
		line.Color, line.Width = plotutil.DarkColors[c.colour%len(plotutil.DarkColors)], vg.Points(1.2)
		dots.Color, dots.Shape = line.Color, draw.CircleGlyph{}
		if c.dashed {
			line.Dashes = plotutil.Dashes(1)
		}
		var drawn interface {
			plot.Plotter
			plot.Thumbnailer
		} = line
		if c.dots {
			drawn = dots
		}
		p.Add(drawn)
		if c.label != "" {
			p.Legend.Add(c.label, drawn)
		}
	}
	return p, nil
}
