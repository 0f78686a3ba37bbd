package measure

import (
	"cmp"
	"context"
	"math"
	"slices"

	"xicov/config"
	"xicov/estimate"
	"xicov/io/catalog"
	"xicov/survey"
)

// sampleSize is the most points that an outline keeps of a catalogue.
const sampleSize = 1 << 18

// Outline describes what one measurement will hold and count, without holding
// it. It belongs to a Measurer of one rank.
type Outline struct {
	// Sizes has an entry for each catalogue that is read or drawn.
	Sizes []CatalogSize
	// Splits describes the randoms of each tracer of each cap, unless they are
	// the two small sets of the Linear Construction.
	Splits []estimate.Split
	// Warnings are what reading the samples found suspect.
	Warnings []string

	measurer *Measurer
	stocks   []*stock
	// counted are the catalogues that enter terms. Their points are samples.
	counted []*catalogue
	// terms are counted for each mock, and once for the whole of a suite.
	terms, once []*term
}

// CatalogSize is the number of points of a table of the run file.
type CatalogSize struct {
	Table  string
	Points float64
}

// stock is a catalogue as it is read or drawn, before any sets are taken from it.
type stock struct {
	size   float64
	files  int
	sample *survey.Points
	// seconds is the CPU time to read or draw it.
	seconds float64
	// shared marks one that serves all mocks, and drawn one that is in no file.
	shared, drawn bool
	// bytes is the size of a point's columns.
	bytes float64
}

// Rows checks the headers of a source's files for a mock, and returns their rows.
func (m *Measurer) Rows(s Source, id string) (rows int64, err error) {
	spec, err := m.Spec(s, id)
	if err != nil {
		return 0, err
	}
	infos, err := catalog.Inspect(spec)
	for _, info := range infos {
		rows += info.Rows
	}
	return rows, err
}

// Outline reads a mock's headers, and samples of its catalogues if sampled is
// set. Without samples every row counts as selected, and only
// [Outline.Memory] may be called.
func (m *Measurer) Outline(ctx context.Context, id string, sampled bool) (*Outline, error) {
	o := &Outline{measurer: m}
	stocks := map[[2]int]map[Role]*stock{}
	for _, s := range Sources(m.run, All) {
		found, err := o.readStock(ctx, s, id, sampled)
		if err != nil {
			return nil, err
		}
		if s.Role == Data {
			stocks[[2]int{s.Cap, s.Tracer}] = map[Role]*stock{}
		}
		stocks[[2]int{s.Cap, s.Tracer}][s.Role] = found
		o.note(s.Table, s.capName, found)
	}
	for cap := range max(1, len(m.run.Geometry.Caps)) {
		var tracers []tracer
		for i := range tracersOf(m.run) {
			t, err := o.outlineTracer(Sample{Cap: cap, Tracer: i}, stocks[[2]int{cap, i}], sampled)
			if err != nil {
				return nil, err
			}
			tracers, o.counted = append(tracers, t), append(o.counted, t.catalogues()...)
		}
		for _, pair := range m.tracerPairs() {
			o.addTerms(m.termsOf(term{tracers: pair}, tracers[max(pair/10-1, 0)], tracers[max(pair%10-1, 0)]))
		}
	}
	return o, nil
}

func (o *Outline) note(table, capName string, s *stock) {
	if capName != "" {
		table += " " + capName
	}
	o.Sizes, o.stocks = append(o.Sizes, CatalogSize{table, s.size}), append(o.stocks, s)
}

func (o *Outline) addTerms(terms []*term) {
	run := o.measurer.run
	shared := run.Job == config.JobSuite && run.Covariance.Method == config.MethodSample && !run.DrawsUniform() &&
		!slices.ContainsFunc(Sources(run, Random), func(s Source) bool { return s.IsSuite() })
	for _, t := range terms {
		if shared && t.kind == "RR" {
			o.once = append(o.once, t)
		} else {
			o.terms = append(o.terms, t)
		}
	}
}

func (o *Outline) readStock(ctx context.Context, s Source, id string, sampled bool) (*stock, error) {
	m := o.measurer
	rows, err := m.Rows(s, id)
	if err != nil {
		return nil, err
	}
	spec, err := m.Spec(s, id)
	found := &stock{
		size: float64(rows), files: len(spec.Paths), sample: new(survey.Points), bytes: columnBytes(spec),
		shared: m.run.Job == config.JobSuite && s.Role == Random && !s.IsSuite(),
	}
	if err != nil || !sampled {
		return found, err
	}
	var read *catalog.Sampled
	found.seconds, err = warmSeconds(func() (err error) {
		read, err = catalog.Sample(ctx, spec, rows, sampleSize)
		return err
	})
	if err != nil {
		return nil, err
	}
	found.seconds *= max(1, float64(read.Rows)/float64(read.Read))
	found.size, found.sample = float64(read.Kept), read.Points
	found.bytes += 8 * float64(len(read.Points.Bits)-len(spec.BitWeights))
	o.Warnings = append(o.Warnings, read.Warnings...)
	if m.run.Angular() && s.Position != nil {
		err = toDirections(s, read.Points)
	}
	return found, err
}

// secondsPerDraw is what a uniform random costs; it is under 1% of any count.
const secondsPerDraw = 1e-8

func (o *Outline) outlineTracer(s Sample, stocks map[Role]*stock, sampled bool) (t tracer, err error) {
	m, data := o.measurer, stocks[Data]
	settings := tablesOf(m.run, s.Tracer).randoms
	t.data = &catalogue{points: data.sample, size: int64(data.size), parts: 1}
	if settings != nil && settings.Uniform != nil {
		ratio := m.run.Covariance.Ratio
		if m.isLC() {
			ratio = 2 * m.run.Covariance.SmallRatio
		} else if ratio == 0 || math.IsInf(ratio, 1) {
			ratio = defaultUniformRatio
		}
		size := ratio * data.size
		drawn := &stock{size: size, sample: new(survey.Points), seconds: size * secondsPerDraw, drawn: true, bytes: columnBytes(catalog.Spec{})}
		if sampled {
			var in Input
			if err := m.checkCuboid(&in, data.sample, tablesOf(m.run, s.Tracer)); err != nil {
				return t, err
			}
			o.Warnings = append(o.Warnings, in.Warnings...)
			drawn.sample, err = m.Uniform("", s, 0, min(size, sampleSize))
		}
		stocks[Random] = drawn
		o.note("randoms"+tablesOf(m.run, s.Tracer).suffix, "", drawn)
	}
	t.randoms, t.shifted = m.outlineSets(stocks[Random], settings, data.size), m.outlineSets(stocks[Shifted], settings, data.size)
	if len(t.randoms) == 1 {
		o.Splits = append(o.Splits, estimate.Split{Data: data.size, Randoms: float64(t.randoms[0].size), Parts: float64(t.randoms[0].parts)})
	}
	return t, err
}

func (m *Measurer) isLC() bool {
	return m.run.Job == config.JobSuite && m.run.Covariance.Method == config.MethodLC
}

// outlineSets returns the one set of randoms that a stock is, or the two that the Linear Construction takes from it.
func (m *Measurer) outlineSets(from *stock, settings *config.Randoms, data float64) []*catalogue {
	if from == nil {
		return nil
	}
	if settings == nil {
		settings = new(config.Randoms)
	}
	set := catalogue{points: from.sample, size: int64(from.size), splitAbove: settings.SplitAbove}
	set.parts = cmp.Or(settings.Split.Parts, AutoParts(set.size, int64(data)))
	if settings.Split.Files {
		set.parts = from.files
	}
	if !m.isLC() {
		return []*catalogue{&set}
	}
	if set.size, set.parts = set.size/2, max(1, set.parts/2); !settings.Split.Files {
		ratio := m.run.Covariance.SmallRatio
		set.size, set.parts = min(set.size, int64(ratio*data)), int(ratio)
	}
	twin := set
	return []*catalogue{&set, &twin}
}
