package jobs

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"xicov/config"
	"xicov/integrate"
	"xicov/internal/fault"
	"xicov/internal/monitor"
	"xicov/internal/seeded"
	"xicov/jobs/internal/integral"
	"xicov/jobs/internal/measure"
	"xicov/survey"
)

// forecastRandoms is the most randoms of a catalogue that a forecast sums over.
const forecastRandoms = 300_000

// forecastIntegrate sums the first batches, and scales their noise to the tolerance.
func forecastIntegrate(ctx context.Context, env *Env, run *config.Run) (f forecast, err error) {
	job, err := newIntegration(env, run)
	if err != nil {
		return f, err
	}
	c, m, err := job.open()
	if err != nil {
		return f, err
	}
	f.Memory = c.need()
	if c.input, err = m.Load(ctx, "", measure.All); err == nil && job.fitsJackknife() {
		_, err = m.FindRegions(c.input)
	}
	if err != nil {
		return f, err
	}
	p := job.problem
	if p.Tracers, err = c.tracers(); err != nil {
		return f, err
	}
	p.Regions = c.input.Regions
	thinning := max(1, float64(p.Tracers[0].Randoms.Len())/forecastRandoms)
	for i := range p.Tracers {
		p.Tracers[i].Randoms, p.Tracers[i].Shifted = thinned(p.Tracers[i].Randoms), thinned(p.Tracers[i].Shifted)
	}
	if job.problem.Xi == nil {
		f.Notes = append(f.Notes, "xi is still to be measured, so the cost is that of typical galaxies; it grows as the fourth power of xi, at most")
		for range integral.InputPairs(run) {
			p.Xi = append(p.Xi, typicalCorrelation(run.Integrate.XiMax))
		}
	}
	cost, err := integrate.Forecast(ctx, p, job.options(), thinning)
	if fault.Status(err) == fault.BadInput && thinning > 1 {
		f.Notes = append(f.Notes, fmt.Sprintf("the cost is not known, since in a sample of the randoms %v", err))
		return f, nil
	}
	settings := run.Integrate
	summing := cost.Merit / (settings.Tolerance * settings.Tolerance)
	if settings.Batches > 0 {
		summing = cost.Batch * integrate.EffortOf(settings.Batches)
	}
	f.CoreSeconds = cost.SetUp + summing + c.countedPairs()*cost.Neighbours*cost.Pair
	f.Notes = append(f.Notes, fmt.Sprintf("the sums take %s of one core, and leave R_inv between the halves at %.2g; half of that takes four times as long",
		monitor.Duration(summing), math.Sqrt(cost.Merit/max(summing, 1e-9))))
	return f, err
}

// countedPairs returns the pairs, at any separation, of the measurements that the run leaves to the data.
func (c *surveyCatalogues) countedPairs() (pairs float64) {
	var galaxies, randoms float64
	for _, sample := range c.input.Samples {
		galaxies += float64(sample.Data.Len())
		for _, set := range append(sample.Randoms, sample.Shifted...) {
			randoms += float64(set.Points.Len())
		}
	}
	for _, needed := range []bool{c.problem.Xi == nil, c.fitsJackknife()} {
		if needed {
			pairs += galaxies * (galaxies + 3*randoms) / 2 // with split randoms
		}
	}
	return pairs
}

func thinned(p *survey.Points) *survey.Points {
	if p == nil || p.Len() <= forecastRandoms {
		return p
	}
	var kept []int32
	key := seeded.New(0, "forecast")
	for i := range p.Len() {
		if key.Item(int64(i)).IntN(p.Len()) < forecastRandoms {
			kept = append(kept, int32(i))
		}
	}
	return p.Take(kept)
}

// typicalCorrelation is roughly that of luminous red galaxies.
func typicalCorrelation(reach float64) *integrate.Correlation {
	r := floats.Span(make([]float64, 500), 0, reach)
	xi := make([]float64, len(r))
	for i, s := range r {
		xi[i] = math.Pow(9/(s+1), 1.6) / (1 + s*s/2500)
	}
	correlation, _ := integrate.NewCorrelation(r, [][]float64{xi}, reach) // the table is sound
	return correlation
}
