package bench

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"xicov/count"
	"xicov/survey"
	"xicov/survey/mock"
	"xicov/survey/power"
)

// countCase is a catalogue and the way in which its auto pairs are counted.
type countCase struct {
	name    string
	points  *survey.Points
	options count.Options
}

func evenEdges(lo, hi float64, bins int) []float64 {
	return floats.Span(make([]float64, bins+1), lo, hi)
}

func smu(reach float64, sBins, muBins int, sight count.Sight) count.Binning {
	return count.Binning{Mode: count.SMu, Sight: sight, Edges0: evenEdges(0, reach, sBins), Edges1: evenEdges(0, 1, muBins)}
}

func countCases(ctx context.Context, o Options) ([]countCase, error) {
	slab, err := slabCase(ctx, o)
	if err != nil {
		return nil, err
	}
	wedge, err := surveyCase(ctx, o)
	if err != nil {
		return nil, err
	}
	box, boxlog, err := boxCases(ctx, o)
	return []countCase{slab, wedge, box, boxlog}, err
}

// slabCase is one mock of the LC paper, without its clustering.
func slabCase(ctx context.Context, o Options) (countCase, error) {
	points, err := draw(ctx, mock.Spec{Shape: mock.Slab{1500, 1500, 300}, Points: o.size(155_250, 8000)})
	return countCase{"slab", points, count.Options{Binning: smu(200, 200, 100, count.Z)}}, err
}

// surveyCase is weighted randoms in a wedge with a peaked n(z).
func surveyCase(ctx context.Context, o Options) (countCase, error) {
	distances, err := survey.NewDistances(survey.FlatLCDM(0.31))
	if err != nil {
		return countCase{}, err
	}
	wedge := mock.Wedge{
		RA: [2]float64{-19, 19}, Dec: [2]float64{-15, 15}, Z: [2]float64{0.3, 0.58}, Distances: distances,
		Profile: func(z float64) float64 { return math.Exp(-50 * (z - 0.42) * (z - 0.42)) },
	}
	points, err := draw(ctx, mock.Spec{Shape: wedge, Points: o.size(200_000, 5000), FKP: 1500})
	return countCase{"survey", points, count.Options{Binning: smu(200, 50, 100, count.Midpoint)}}, err
}

// boxCases are a dense and a sparse count of one clustered box.
func boxCases(ctx context.Context, o Options) (dense, sparse countCase, err error) {
	linear := power.Planck()
	linear.Sigma8 = 0.62 // at z = 0.5
	spectrum, err := power.EisensteinHu(linear)
	if err != nil {
		return dense, sparse, err
	}
	box := survey.Box{1000, 1000, 1000}
	points, err := draw(ctx, mock.Spec{
		Shape: mock.Box(box), Points: o.size(500_000, 15_000), Cell: float64(o.size(8, 40)),
		Power: spectrum, Bias: 1.8, GrowthRate: 0.75,
	})
	logBins := count.Binning{Mode: count.S, Edges0: floats.LogSpan(make([]float64, 21), 0.1, 30)}
	return countCase{"box", points, count.Options{Binning: smu(150, 150, 120, count.Z), Box: box}},
		countCase{"boxlog", points, count.Options{Binning: logBins, Box: box}}, err
}

func draw(ctx context.Context, spec mock.Spec) (*survey.Points, error) {
	generator, err := mock.New(spec)
	if err != nil {
		return nil, err
	}
	return generator.Data(ctx, 0)
}
