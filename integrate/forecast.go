package integrate

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"time"

	"github.com/zeebo/xxh3"
)

// Cost is the predicted cost of a Problem on one thread of this processor.
type Cost struct {
	// Merit is R_inv^2 between the halves times the seconds of summing.
	Merit float64
	// SetUp, Batch and Pair are the seconds of counting the random pairs, of a full batch and of one pair.
	SetUp, Batch, Pair float64
	// Neighbours is the share of all pairs that lie within the reach of xi.
	Neighbours float64
}

// Forecast sums the first batches for about a second, and times a full one. The
// problem may hold one in thinning of the randoms, which changes only the set-up.
func Forecast(ctx context.Context, p Problem, o Options, thinning float64) (Cost, error) {
	const budget = time.Second
	o.Threads, o.censusPairs = 1, censusPairs/16
	in, err := New(ctx, p, o)
	if err != nil {
		return Cost{}, err
	}
	sums, started := in.NewSums(), time.Now()
	for err == nil && batchSize(sums.Next) < 1 && (sums.Next == 0 || time.Since(started) < budget/3) {
		err = in.Advance(ctx, sums, sums.Next+Subsamples, time.Hour)
	}
	if err != nil {
		return Cost{}, err
	}
	started = time.Now()
	if _, err := in.workers[0].sum(ctx, math.MaxInt32); err != nil {
		return Cost{}, err
	}
	seconds, noise := time.Since(started).Seconds(), sums.Model(nil).Convergence().Typical
	points := in.tracers[0].random
	c := Cost{Merit: noise * noise * sums.Effort() * seconds, Batch: seconds, Pair: seconds / (3 * batchPairs), Neighbours: points.neighbourShare(p.reach())}
	if n := float64(len(points.points)) * thinning; !in.tracers[0].uniform {
		c.SetUp = float64(len(in.legs)) * c.Pair * min(n*n/2*points.neighbourShare(in.SEdges[in.sBins()]), 3*censusPairs)
	}
	return c, nil
}

// Fingerprint identifies everything that the sums depend on, however the ranks
// shared the randoms. Sums with equal fingerprints can continue each other.
func (in *Integrator) Fingerprint() string {
	hash := xxh3.New()
	var buffer []byte
	add := func(values ...float32) {
		for _, value := range values {
			buffer = binary.LittleEndian.AppendUint32(buffer, math.Float32bits(value))
		}
		if len(buffer) > 1<<16 {
			_, _ = hash.Write(buffer) // never fails
			buffer = buffer[:0]
		}
	}
	for _, t := range in.tracers {
		for _, cl := range []*cloud{t.summed, t.random} {
			add(float32(len(cl.points)), float32(t.shot))
			for _, p := range cl.points {
				add(p.at[0], p.at[1], p.at[2], p.weight, float32(p.region))
			}
		}
		for _, s := range t.links {
			for _, node := range s.xi.nodes {
				add(node[:]...)
			}
			add(float32(s.xi.reach))
		}
	}
	_, _ = hash.Write(buffer)
	_, _ = fmt.Fprintln(hash, in.key, in.Geometry, in.statistic, in.terms, batchPairs)
	return fmt.Sprintf("%x", hash.Sum128().Bytes())
}
