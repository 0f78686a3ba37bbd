package decomp_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"xicov/comm"
	"xicov/comm/local"
	"xicov/count"
	"xicov/decomp"
	"xicov/survey"
)

// clump returns points whose density falls a thousandfold from the centre outwards.
func clump(seed uint64, n int) *survey.Points {
	rng, p := rand.New(rand.NewPCG(seed, 0)), new(survey.Points)
	for range n {
		p.X, p.Y, p.Z = append(p.X, 30*rng.NormFloat64()), append(p.Y, 20*rng.NormFloat64()), append(p.Z, 10*rng.NormFloat64())
	}
	return p
}

func TestRanksGetEqualWorkRatherThanEqualPoints(t *testing.T) {
	const ranks, reach = 7, 10
	work := make([]float64, ranks)
	err := local.Run(ranks, func(c comm.Comm) error {
		p := clump(uint64(c.Rank()), 10_000)
		d, err := decomp.New(t.Context(), c, decomp.Options{Reach: reach}, decomp.Load{First: p})
		if err != nil {
			return err
		}
		placed, errPlace := d.Place(t.Context(), p, decomp.Whole)
		counter, err := count.NewCounter(count.Options{Binning: count.Binning{Edges0: []float64{0, reach}}})
		if err = errors.Join(errPlace, err); err == nil {
			err = decomp.Auto(t.Context(), counter, placed.Piece(0, 0))
			work[c.Rank()] = float64(counter.Take().Pairs[0]) + decomp.PointCost*float64(p.Len())
		}
		return err
	})
	// Equal numbers of points would give a ratio of 2.
	if ratio := slices.Max(work) / slices.Min(work); err != nil || ratio > 1.15 {
		t.Errorf("work %.3g, error %v", work, err)
	}
}

func TestAFarPointDoesNotSpoilTheCuts(t *testing.T) {
	sizes := make([]int, 4)
	err := local.Run(len(sizes), func(c comm.Comm) error {
		p := clump(uint64(c.Rank()), 2000)
		p.X[0] = 1e7
		d, err := decomp.New(t.Context(), c, decomp.Options{Reach: 1}, decomp.Load{First: p})
		if err == nil {
			err = d.Distribute(t.Context(), p)
		}
		sizes[c.Rank()] = p.Len()
		return err
	})
	if err != nil || slices.Max(sizes) > 2100 {
		t.Errorf("points %v, error %v", sizes, err)
	}
}

func TestEveryColumnTravelsWithItsPointAndTheHaloIsWhole(t *testing.T) {
	const ranks, n, reach = 5, 600, 12
	all := clump(1, n)
	all.Bits, all.Extra = make([][]uint64, 2), make([][]float64, 1)
	for i := range n {
		all.W, all.Row = append(all.W, float64(i)/2), append(all.Row, int64(i))
		all.Part, all.Region = append(all.Part, int32(i%3)), append(all.Region, int32(i%7))
		all.Bits[0], all.Bits[1], all.Extra[0] = append(all.Bits[0], uint64(i)<<40), append(all.Bits[1], uint64(i)), append(all.Extra[0], -float64(i))
	}
	err := local.Run(ranks, func(c comm.Comm) error {
		own := where(all, func(i int) bool { return i%(ranks-1) == c.Rank() }) // none for the last rank
		d, err := decomp.New(t.Context(), c, decomp.Options{Reach: reach}, decomp.Load{First: own})
		if err != nil {
			return err
		}
		err = d.Distribute(t.Context(), own)
		halo, errHalo := d.Halo(t.Context(), own)
		held := map[int64]int{}
		for _, p := range []*survey.Points{own, halo} {
			for i, row := range p.Row {
				if held[row]++; fmt.Sprint(p.Slice(i, i+1)) != fmt.Sprint(all.Slice(int(row), int(row)+1)) || (d.Owner(p.Position(i)) == c.Rank()) != (p == own) {
					err = fmt.Errorf("row %d arrives as %v", row, p.Slice(i, i+1))
				}
			}
		}
		for i := range own.Len() {
			for j := range n {
				if math.Hypot(math.Hypot(own.X[i]-all.X[j], own.Y[i]-all.Y[j]), own.Z[i]-all.Z[j]) <= reach && held[int64(j)] != 1 {
					err = fmt.Errorf("row %d is within reach, and held %d times", j, held[int64(j)])
				}
			}
		}
		if total := comm.Total(c, int64(own.Len())); total != n {
			err = fmt.Errorf("the ranks own %d points", total)
		}
		return errors.Join(err, errHalo)
	})
	if err != nil {
		t.Error(err)
	}
}

func TestAStopOnOneRankEndsPlacingOnAll(t *testing.T) {
	err := local.Run(3, func(c comm.Comm) error {
		p := clump(uint64(c.Rank()), 100)
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		d, err := decomp.New(ctx, c, decomp.Options{Reach: 5}, decomp.Load{First: p})
		if c.Rank() == 1 {
			stop()
		}
		if err == nil {
			_, err = d.Place(ctx, p, decomp.Whole)
		}
		if !errors.Is(err, context.Canceled) {
			return errors.Join(fmt.Errorf("rank %d was not stopped", c.Rank()), err)
		}
		return nil
	})
	if err != nil {
		t.Error(err)
	}
}

func TestOneRankCopiesNothing(t *testing.T) {
	p := clump(1, 100)
	column := &p.X[0]
	d, err := decomp.New(t.Context(), local.Single(), decomp.Options{Reach: 5}, decomp.Load{First: p})
	if err != nil {
		t.Fatal(err)
	}
	placed, err := d.Place(t.Context(), p, decomp.Whole)
	if err != nil || &placed.Piece(0, 0).Points().X[0] != column || placed.HaloLen() != 0 {
		t.Errorf("the points were copied; error %v", err)
	}
}
