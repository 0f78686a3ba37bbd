package jobs

import (
	"context"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"xicov/comm"
	"xicov/config"
	"xicov/count"
	"xicov/estimate"
	"xicov/integrate"
	"xicov/internal/fault"
	"xicov/internal/memory"
	"xicov/io/catalog"
	"xicov/jobs/internal/footprint"
	"xicov/jobs/internal/integral"
	"xicov/jobs/internal/measure"
	"xicov/survey"
)

// boxRandoms is the number of uniform points that the sums run over in a box without randoms.
const boxRandoms = 2_000_000

// surveyCatalogues holds the catalogues of an integration. Its methods are collective.
type surveyCatalogues struct {
	*integration
	// reading is the run as the catalogues are read and counted.
	reading *config.Run
	input   *measure.Input
	// rows is the size of all the randoms that every rank holds.
	rows float64
}

// readingRun returns a run of one catalogue, without its bins. The first mock stands for a suite.
func (job *integration) readingRun() (*config.Run, error) {
	run := *job.run
	run.Bins, run.Covariance.Method = config.Bins{}, ""
	id, err := measure.StandIn(&run, job.Log)
	if err != nil {
		return nil, err
	}
	named := func(c config.Catalog) config.Catalog {
		c.Path = slices.Clone(c.Path)
		for i, path := range c.Path {
			c.Path[i] = config.Path(strings.ReplaceAll(string(path), config.IDMark, id))
		}
		return c
	}
	for _, table := range []**config.Catalog{&run.Data, &run.Shifted, &run.Data2, &run.Shifted2} {
		if *table != nil {
			*table = new(named(**table))
		}
	}
	for tracer, table := range []**config.Randoms{&run.Randoms, &run.Randoms2} {
		switch {
		case *table != nil:
			*table = new(**table)
			(*table).Catalog = named((*table).Catalog)
		case job.fitsJackknife() && (tracer == 0 || run.Data2 != nil): // a region's DR has no closed form
			*table = job.uniformInBox()
		}
	}
	return &run, nil
}

func (job *integration) uniformInBox() *config.Randoms {
	return &config.Randoms{Uniform: job.problem.Box[:], Split: config.Split{Auto: true}}
}

func (c *surveyCatalogues) measurer(bins count.Binning, tracers []int) (*measure.Measurer, error) {
	options := c.measuring()
	options.Binning, options.Tracers = bins, tracers
	return measure.New(c.reading, options)
}

// open checks the catalogues' headers.
func (job *integration) open() (c *surveyCatalogues, m *measure.Measurer, err error) {
	c = &surveyCatalogues{integration: job}
	c.reading, err = job.readingRun()
	if err = comm.Agree(job.Comm, err); err != nil {
		return nil, nil, err
	}
	if m, err = c.measurer(job.problem.Statistic.Bins(), nil); err != nil {
		return nil, nil, err
	}
	err = job.onRoot(func() error {
		for _, source := range measure.Sources(c.reading, measure.All) {
			spec, err := m.Spec(source, "")
			if err != nil {
				return err
			}
			headers, err := catalog.Inspect(spec)
			if err != nil {
				return err
			}
			for _, header := range headers {
				c.rows += float64(header.Rows)
			}
		}
		return nil
	})
	c.rows = comm.Total(job.Comm, c.rows)
	return c, m, err
}

// need counts the points as they are read, each rank's copy of all of them, the sums and the threads' links.
func (c *surveyCatalogues) need() memory.Need {
	entries := float64(c.problem.Statistic.Len())
	return memory.Need{Shared: 70 * c.rows, PerRank: 55*c.rows + 1000*entries*entries + 4e7*float64(c.Threads)}
}

func (job *integration) load(ctx context.Context) (*surveyCatalogues, error) {
	c, m, err := job.open()
	if err == nil {
		_, err = job.ranksThatFit(c.need())
	}
	if err != nil {
		return nil, err
	}
	if c.input, err = m.Load(ctx, "", measure.All); err != nil {
		return nil, err
	}
	if job.describeInput(c.input); job.fitsJackknife() {
		_, err = m.FindRegions(c.input)
	}
	for _, warning := range c.input.Warnings {
		job.Log.Warnf("%s", warning)
	}
	return c, err
}

// count keeps the finished counts among the checkpoints, so that a continued run has the same xi.
func (c *surveyCatalogues) count(ctx context.Context, bins count.Binning, tracers []int, regions int) (estimate.Measurement, error) {
	m, err := c.measurer(bins, tracers)
	if err != nil {
		return estimate.Measurement{}, err
	}
	keyed, input := *c.reading, *c.input
	keyed.Jackknife.Regions, input.Regions = regions, regions
	if m.Journal, err = c.openJournal(ctx, &keyed, c.store, m); err != nil {
		return estimate.Measurement{}, err
	}
	sets, err := m.Count(ctx, &input)
	if err != nil {
		return estimate.Measurement{}, err
	}
	return sets[0], m.Journal.Flush(m)
}

// measureXi counts in bins that widen outwards, where xi is smooth and faint.
func (c *surveyCatalogues) measureXi(ctx context.Context) (correlations []*integrate.Correlation, err error) {
	const sBins, muBins = 48, 10
	reach := c.run.Integrate.XiMax
	bins := count.Binning{Mode: count.SMu, Sight: min(c.run.Binning().Sight, count.Midpoint), Edges1: floats.Span(make([]float64, muBins+1), 0, 1)}
	for i := range sBins + 1 {
		bins.Edges0 = append(bins.Edges0, reach*math.Pow(float64(i)/sBins, 1.5))
	}
	c.Log.Infof("measuring xi up to %g", reach)
	counts, err := c.count(ctx, bins, nil, 0)
	if err != nil {
		return nil, err
	}
	for _, pair := range integral.InputPairs(c.run) {
		xi, err := integral.RefineCounts(counts.Total, pair, bins, reach)
		if err != nil {
			return nil, fault.Inputf("the galaxies are too few to measure xi (%w); give integrate.xi", err)
		}
		correlations = append(correlations, xi)
	}
	return correlations, nil
}

// measureJackknife returns, for each tracer, the regions' shares of xi.
func (c *surveyCatalogues) measureJackknife(ctx context.Context) (shares []*mat.Dense, err error) {
	bins, autos := c.problem.Statistic.Bins(), []int{estimate.Only}
	var tracers []int
	if c.run.Data2 != nil {
		autos = []int{estimate.First, estimate.Second}
		tracers = autos
	}
	c.Log.Infof("measuring the jackknife of %d regions", c.input.Regions)
	counts, err := c.count(ctx, bins, tracers, c.input.Regions)
	if err != nil {
		return nil, err
	}
	for _, pair := range autos {
		share, err := counts.RegionShares(pair, bins)
		if err != nil {
			return nil, err
		}
		shares = append(shares, share)
	}
	return shares, nil
}

// tracers draws the randoms of a box that has none, and finds what the randoms stand for.
func (c *surveyCatalogues) tracers() (tracers []integrate.Tracer, err error) {
	for i, sample := range c.input.Samples {
		table := []*config.Randoms{c.reading.Randoms, c.reading.Randoms2}[i]
		t := integrate.Tracer{Uniform: table == nil || c.problem.Box.Periodic() && slices.Equal(table.Uniform, c.problem.Box[:])}
		if table != nil {
			t.Randoms = sample.Randoms[0].Points
		} else if t.Randoms, err = c.drawBox(sample); err != nil {
			return nil, err
		}
		switch galaxies := footprint.Sum(c.Comm, sample.Data); {
		case sample.Shifted != nil:
			t.Shifted = sample.Shifted[0].Points
			t.Galaxies = c.galaxiesFor(t.Shifted, galaxies)
		case table == nil || table.Uniform != nil: // points of weight 1, so the galaxies' weights count as noise
			t.Galaxies = galaxies.Weight * math.Abs(galaxies.Weight) / galaxies.Squares
		default:
			t.Galaxies = c.galaxiesFor(t.Randoms, galaxies)
		}
		tracers = append(tracers, t)
	}
	return tracers, nil
}

func (c *surveyCatalogues) drawBox(sample measure.Sample) (*survey.Points, error) {
	run := *c.reading
	run.Randoms, run.Randoms2 = c.uniformInBox(), c.uniformInBox()
	m, err := measure.New(&run, measure.Options{Comm: c.Comm, Binning: c.problem.Statistic.Bins()})
	if err != nil {
		return nil, err
	}
	return m.Uniform("", sample, 0, boxRandoms)
}

// galaxiesFor returns the galaxies' summed weight on the scale of the randoms' weights.
func (c *surveyCatalogues) galaxiesFor(points *survey.Points, galaxies footprint.Sums) float64 {
	const alike = 1.2 // completeness weights that the randoms lack stay below this
	randoms := footprint.Sum(c.Comm, points)
	byNumber := galaxies.Count * randoms.Weight / randoms.Count
	if c.run.Integrate.Normalize == "number" {
		return byNumber
	}
	if ratio := galaxies.Weight / byNumber; ratio > alike || ratio < 1/alike {
		c.Log.Warnf("the galaxies' mean weight is %.3g times the randoms', which divides the shot noise by as much; "+
			"if the two are on different scales, set integrate.normalize = \"number\"", ratio)
	}
	return galaxies.Weight
}
