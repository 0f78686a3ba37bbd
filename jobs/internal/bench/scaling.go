package bench

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"runtime/debug"
	"time"

	"golang.org/x/sys/unix"

	"xicov/comm"
	"xicov/comm/local"
	"xicov/count"
	"xicov/decomp"
	"xicov/survey"
	"xicov/survey/mock"
	"xicov/survey/power"
)

// The network of the model: 100 Gbit/s InfiniBand, shared by a dozen ranks.
const (
	bytesPerSecond = 1e9
	secondsPerHop  = 2e-6
)

// rankReport is what one rank did in a shared count.
type rankReport struct {
	pairs, halo, own float64
	traffic
	// prepare and count are CPU seconds: in the decomposition with its trees, and in the count.
	prepare, count float64
}

// scaling runs the real decomposition and the real count on goroutines that
// stand in for ranks. Only the time that a cluster would take is modelled.
func scaling(ctx context.Context, o Options) ([]Figure, error) {
	allRanks := []int{1, 2, 6, 64, 256, 512}
	if o.Quick {
		allRanks = []int{1, 2, 16}
	}
	var figures []Figure
	for _, build := range []func(context.Context, Options) (countCase, error){largeBox, largeWedge} {
		c, err := build(ctx, o)
		if err != nil {
			return nil, err
		}
		c.options.Kernel = o.Kernel
		var alone rankReport
		for _, ranks := range allRanks {
			o.Log.Infof("scaling: %s of %d points on %d ranks", c.name, c.points.Len(), ranks)
			reports, err := shareOut(ctx, c, ranks)
			if err != nil {
				return nil, err
			}
			if ranks == 1 {
				alone = reports[0]
				figures = append(figures, Figure{Name: c.name + ": pairs", Value: alone.pairs, Unit: "pairs"})
				continue
			}
			if total := summed(reports, func(r rankReport) float64 { return r.pairs }); total != alone.pairs {
				return nil, fmt.Errorf("%d ranks count %.0f pairs in the %s, one counts %.0f", ranks, total, c.name, alone.pairs)
			}
			figures = append(figures, scalingFigures(c.name, alone, reports)...)
		}
	}
	return figures, nil
}

func scalingFigures(name string, alone rankReport, reports []rankReport) []Figure {
	ranks := float64(len(reports))
	mean := func(of func(rankReport) float64) float64 { return summed(reports, of) / ranks }
	most := func(of func(rankReport) float64) (value float64) {
		for _, r := range reports {
			value = max(value, of(r))
		}
		return value
	}
	pairs := func(r rankReport) float64 { return r.pairs }
	counting := func(r rankReport) float64 { return r.count }
	halo := func(r rankReport) float64 { return r.halo }
	sent := func(r rankReport) float64 { return r.bytes / 1e6 }
	// Ranks wait for each other once the halos are in, and again at the sum.
	seconds := most(func(r rankReport) float64 { return r.prepare + r.bytes/bytesPerSecond + r.hops*secondsPerHop }) + most(counting)
	figures := []Figure{
		{Name: "pairs of the busiest rank", Value: most(pairs) / mean(pairs), Unit: "x mean"},
		{Name: "counting time of the slowest rank", Value: most(counting) / mean(counting), Unit: "x mean"},
		{Name: "counting time, mean", Value: 1e3 * mean(counting), Unit: "CPU ms"},
		{Name: "decomposition and trees, mean", Value: 1e3 * mean(func(r rankReport) float64 { return r.prepare }), Unit: "CPU ms"},
		{Name: "own points, mean", Value: mean(func(r rankReport) float64 { return r.own }), Unit: "points"},
		{Name: "halo, mean", Value: mean(halo), Unit: "points"},
		{Name: "halo, largest", Value: most(halo), Unit: "points"},
		{Name: "sent, mean", Value: mean(sent), Unit: "MB"},
		{Name: "sent, most", Value: most(sent), Unit: "MB"},
		{Name: "sent by rank 0", Value: sent(reports[0]), Unit: "MB"},
		{Name: "parallel efficiency", Value: 100 * (alone.prepare + alone.count) / ranks / seconds, Unit: "%", Modelled: true},
	}
	if len(reports) == 256 {
		figures[0].AtMost = 1.15
	}
	for i := range figures {
		figures[i].Name = fmt.Sprintf("%s, %d ranks: %s", name, len(reports), figures[i].Name)
	}
	return figures
}

func summed(reports []rankReport, of func(rankReport) float64) (sum float64) {
	for _, r := range reports {
		sum += of(r)
	}
	return sum
}

// shareOut gives each rank a stretch of the rows, as a reader would, and counts their auto pairs.
func shareOut(ctx context.Context, c countCase, ranks int) ([]rankReport, error) {
	defer debug.FreeOSMemory()
	reports := make([]rankReport, ranks)
	// One rank counts at a time, so that none disturbs another's cache or clock.
	turn := make(chan struct{}, 1)
	return reports, local.Run(ranks, func(world comm.Comm) error {
		runtime.LockOSThread() // the thread's CPU time is then the rank's
		defer runtime.UnlockOSThread()
		report := &reports[world.Rank()]
		metered := &meter{Comm: world, traffic: &report.traffic}
		points := slab(c.points, world)
		start := threadCPU()
		domains, err := decomp.New(ctx, metered, decomp.Options{Box: c.options.Box, Reach: c.options.Binning.Reach()}, decomp.Load{First: points})
		if err != nil {
			return err
		}
		placed, err := domains.Place(ctx, points, decomp.Whole)
		if err != nil {
			return err
		}
		report.prepare, report.own, report.halo = threadCPU()-start-report.seconds, float64(points.Len()), float64(placed.HaloLen())

		turn <- struct{}{}
		sums, err := report.countShare(ctx, c.options, placed.Piece(0, 0))
		<-turn
		if err = comm.Agree(metered, err); err == nil {
			decomp.Sum(metered, &sums)
		}
		return err
	})
}

func (r *rankReport) countShare(ctx context.Context, options count.Options, piece *decomp.Piece) (count.Histogram, error) {
	start := threadCPU()
	counter, err := count.NewCounter(options)
	if err != nil {
		return count.Histogram{}, err
	}
	err = decomp.Auto(ctx, counter, piece)
	sums := counter.Take()
	r.count = threadCPU() - start
	for _, pairs := range sums.Pairs {
		r.pairs += float64(pairs)
	}
	return sums, err
}

// slab copies a rank's rows.
func slab(all *survey.Points, c comm.Comm) *survey.Points {
	lo, hi := all.Len()*c.Rank()/c.Size(), all.Len()*(c.Rank()+1)/c.Size()
	rows := make([]int32, hi-lo)
	for i := range rows {
		rows[i] = int32(lo + i)
	}
	return all.Take(rows)
}

func threadCPU() float64 {
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &now) // fails only for a bad argument
	return time.Duration(now.Nano()).Seconds()
}

// largeBox is 10 million lognormal points in a periodic box of 2 Gpc/h.
func largeBox(ctx context.Context, o Options) (countCase, error) {
	spectrum, err := power.EisensteinHu(power.Planck())
	if err != nil {
		return countCase{}, err
	}
	side := float64(o.size(2000, 300))
	box := survey.Box{side, side, side}
	points, err := draw(ctx, mock.Spec{Shape: mock.Box(box), Points: o.size(10_000_000, 30_000), Power: spectrum, Bias: 1.5})
	return countCase{"box", points, count.Options{Binning: smu(60, 30, 20, count.Z), Box: box}}, err
}

// largeWedge is 10 million weighted randoms over a quarter of the sky, with a peaked n(z).
func largeWedge(ctx context.Context, o Options) (countCase, error) {
	distances, err := survey.NewDistances(survey.FlatLCDM(0.31))
	if err != nil {
		return countCase{}, err
	}
	wedge := mock.Wedge{
		RA: [2]float64{100, 280}, Dec: [2]float64{-10, 60}, Z: [2]float64{0.4, 1.1}, Distances: distances,
		Profile: func(z float64) float64 { return math.Exp(-20 * (z - 0.7) * (z - 0.7)) },
	}
	points, err := draw(ctx, mock.Spec{Shape: wedge, Points: o.size(10_000_000, 30_000), FKP: 1500})
	return countCase{"wedge", points, count.Options{Binning: smu(60, 30, 20, count.Midpoint)}}, err
}
