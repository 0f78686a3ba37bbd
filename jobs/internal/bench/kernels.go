package bench

import (
	"context"
	"fmt"
	"slices"

	"xicov/count"
	"xicov/internal/seeded"
)

func kernels(ctx context.Context, o Options) ([]Figure, error) {
	cases, err := countCases(ctx, o)
	if err != nil {
		return nil, err
	}
	var figures []Figure
	for _, c := range cases {
		more, err := c.onEveryKernel(ctx, o)
		if err != nil {
			return nil, err
		}
		figures = append(figures, more...)
	}
	return append(figures, Figure{Name: "limit: a bare increment of 20,000 cells", Value: incrementCost(o), Unit: "ns/pair"}), nil
}

// onEveryKernel times the case, and fails unless all kernels give the same counts.
func (c countCase) onEveryKernel(ctx context.Context, o Options) ([]Figure, error) {
	var want count.Histogram
	plain, err := timed(func() (err error) {
		want, err = c.count(ctx, count.Go, 1)
		return err
	})
	if err != nil {
		return nil, err
	}
	pairs := totalPairs(want)
	figures := []Figure{
		{Name: c.name + ": size", Value: pairs, Unit: "pairs"},
		{Name: c.name + ": go", Value: 1e9 * plain.cpu / pairs, Unit: "ns/pair"},
	}
	for _, kernel := range count.Kernels() {
		if kernel == count.Go {
			continue
		}
		var got count.Histogram
		spent, err := o.best(func() (usage, error) {
			return timed(func() (err error) {
				got, err = c.count(ctx, kernel, 1)
				return err
			})
		})
		if err != nil {
			return nil, err
		}
		if !slices.Equal(got.Pairs, want.Pairs) {
			return nil, fmt.Errorf("the %s kernel and the plain one disagree on %s", kernel, c.name)
		}
		name := fmt.Sprintf("%s: %s", c.name, kernel)
		gain := Figure{Name: name + " against go", Value: plain.cpu / spent.cpu, Unit: "times as fast"}
		if c.name == "slab" && kernel == count.AVX512 {
			gain.AtLeast = 5
		}
		figures = append(figures, Figure{Name: name, Value: 1e9 * spent.cpu / pairs, Unit: "ns/pair"}, gain)
	}
	return figures, nil
}

// count builds the tree and counts. It leaves the case's points in their order,
// since a sorted catalogue would flatter the next run.
func (c countCase) count(ctx context.Context, kernel count.Kernel, threads int) (count.Histogram, error) {
	c.options.Kernel, c.options.Threads = kernel, threads
	counter, err := count.NewCounter(c.options)
	if err != nil {
		return count.Histogram{}, err
	}
	p := *c.points
	p.X, p.Y, p.Z, p.W, p.Row = slices.Clone(p.X), slices.Clone(p.Y), slices.Clone(p.Z), slices.Clone(p.W), nil
	err = counter.Auto(ctx, count.NewTree(&p))
	return counter.Take(), err
}

func totalPairs(h count.Histogram) (pairs float64) {
	for _, n := range h.Pairs {
		pairs += float64(n)
	}
	return pairs
}

// incrementCost returns the nanoseconds of cells[index[i]]++, which any exact
// counter pays for each pair.
func incrementCost(o Options) float64 {
	index, stream := make([]uint16, 4096), seeded.New(1, "limit").Stream()
	for i := range index {
		index[i] = uint16(stream.IntN(20_000))
	}
	cells, rounds := new([1 << 16]uint32), o.size(200_000, 2000)
	spent, _ := timed(func() error {
		for range rounds {
			for rest := index; len(rest) >= 4; rest = rest[4:] {
				cells[rest[0]]++
				cells[rest[1]]++
				cells[rest[2]]++
				cells[rest[3]]++
			}
		}
		return nil
	})
	return 1e9 * spent.cpu / float64(rounds*len(index))
}
