package report

import (
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"maps"
	"path/filepath"
	"slices"

	"xicov/internal/monitor"
	"xicov/io/result"
)

//go:embed page.html
var pageTemplate string

// page is what the template shows. Only the figures are markup: they hold no text from the file.
type page struct {
	Title, Path string
	Facts       []fact
	Warnings    []string
	Figures     []figure
	LeftOut     []result.LeftOut
	Outliers    []fact
	HasMocks    bool
	Phases      []phase
	Run         string
}

type figure struct {
	ID, Title, Caption string
	SVG                template.HTML
}

type phase struct {
	Name, Time, Percent string
}

// subject is a result that is being drawn.
type subject struct {
	result.Summary
	file *result.File
}

// HTML writes a result as one page that needs no other file and no script.
func HTML(out io.Writer, f *result.File) error {
	summary, err := f.Summary()
	if err != nil {
		return err
	}
	s := &subject{summary, f}
	content := page{
		Title: filepath.Base(f.Path), Path: f.Path, Facts: describe(f, summary), Warnings: f.Warnings, Figures: s.figures(),
		LeftOut: s.Mocks.LeftOut, Outliers: s.outlierFacts(), HasMocks: s.Mocks.Vectors != nil || s.Mocks.LeftOut != nil,
		Phases: phases(f.Header), Run: f.Run,
	}
	if err := f.Err(); err != nil {
		return err
	}
	return template.Must(template.New("page").Parse(pageTemplate)).Execute(out, content)
}

// figures draws every figure that the result has the data for.
func (s *subject) figures() []figure {
	var all []figure
	for _, draw := range []func() []figure{
		s.fitFigures, s.basisFigures, s.statisticFigures, s.correlationFigures, s.errorFigures, s.eigenvalueFigures,
		s.partFigures, s.ratioFigures, s.convergenceFigures, s.distanceFigures, s.samplingFigures, s.windowFigures, s.signalFigures,
	} {
		all = append(all, draw()...)
	}
	return all
}

// one returns a list of one figure, or of none if nothing could be drawn.
func one(id, title, caption, svg string) []figure {
	if svg == "" {
		return nil
	}
	return []figure{{id, title, caption, template.HTML(svg)}} // vgsvg escapes its text
}

func phases(h result.Header) []phase {
	var all []phase
	for _, name := range slices.SortedFunc(maps.Keys(h.Times), func(a, b string) int {
		return cmp.Or(cmp.Compare(h.Times[b], h.Times[a]), cmp.Compare(a, b))
	}) {
		if seconds := h.Times[name]; seconds > 0 {
			all = append(all, phase{name, monitor.Duration(seconds), fmt.Sprintf("%.1f", 100*seconds/h.Seconds())})
		}
	}
	return all
}
