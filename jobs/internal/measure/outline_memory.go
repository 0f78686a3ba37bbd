package measure

import (
	"context"
	"math"
	"slices"

	"xicov/comm"
	"xicov/comm/local"
	"xicov/config"
	"xicov/decomp"
	"xicov/internal/memory"
	"xicov/io/catalog"
)

// Bytes for each point, and for each bin.
const (
	treeBytes = 14
	// sortBytes are taken, for a moment, for each point of the largest catalogue.
	sortBytes = 17
	// garbage is the heap's size over its live data.
	garbage        = 1.1
	threadBinBytes = 52
	tallyBinBytes  = 16
)

// columnBytes returns the size of a point that is read in this way, with its row.
func columnBytes(spec catalog.Spec) float64 {
	bytes := 32 + 8*len(spec.BitWeights) + 8*len(spec.Extra)
	if spec.Weight != "" && spec.Weight != "1" {
		bytes += 8
	}
	return float64(bytes)
}

// Memory predicts the peak memory of the measurement with the given threads on
// each rank. It leaves out the halos.
func (o *Outline) Memory(threads int) memory.Need {
	m := o.measurer
	regions := m.regions()
	var held, largest float64
	bytesOf := map[*catalogue]float64{}
	for _, s := range o.stocks {
		held += s.size * s.bytes
		if m.run.Job == config.JobSuite && !s.shared && !s.drawn {
			held += s.size * s.bytes // the next mock is read meanwhile
		}
		for _, c := range o.counted {
			if c.points == s.sample && m.isLC() && !s.drawn && float64(c.size) < s.size-1 {
				bytesOf[c] = s.bytes // a set is a copy
			}
		}
	}
	for _, c := range o.counted {
		bytes := bytesOf[c] + treeBytes
		if c.parts > 1 {
			bytes += 4
		}
		if regions > 0 {
			bytes += 4
		}
		held, largest = held+bytes*float64(c.size), max(largest, float64(c.size))
	}
	tallies := float64((1 + 2*regions) * (len(o.terms) + len(o.once) + 1))
	slack := min(memory.Slack, held/2)
	if m.run.Job == config.JobSuite {
		slack = memory.Slack
	}
	return memory.Need{
		Shared:  garbage * (held + sortBytes*largest),
		PerRank: slack + float64(m.Binning.Size())*(threadBinBytes*float64(threads)+garbage*tallyBinBytes*tallies),
	}
}

// regions returns the number of jackknife regions that the run asks for, if any.
func (m *Measurer) regions() int {
	if m.run.Covariance.Method != config.MethodJackknife {
		return 0
	}
	return m.run.Jackknife.Regions
}

// haloSample is the number of points that stand in for a catalogue's shape.
const haloSample = 1 << 14

// Halo decomposes the sample of the largest catalogue for a few numbers of
// ranks, and returns the function for [memory.Need.Halo] that passes through them.
func (o *Outline) Halo(ctx context.Context) (func(ranks int) float64, error) {
	largest := slices.MaxFunc(o.counted, func(a, b *catalogue) int { return int(a.size - b.size) })
	// The side of a domain with its halo is about linear in that of the domain.
	sides, held := []float64{1}, []float64{1}
	for _, ranks := range []int{2, 4, 16, 64} {
		share, err := o.measurer.heldShare(ctx, largest, ranks)
		if err != nil {
			return nil, err
		}
		sides, held = append(sides, 1/math.Cbrt(float64(ranks))), append(held, math.Cbrt(share))
	}
	return func(ranks int) float64 {
		side, i := 1/math.Cbrt(float64(ranks)), 1
		for i < len(sides)-1 && side < sides[i] {
			i++
		}
		withHalo := held[i] + (side-sides[i])*(held[i-1]-held[i])/(sides[i-1]-sides[i])
		return math.Pow(max(1, withHalo/side), 3)
	}, nil
}

// heldShare returns the largest share of a catalogue that any of the ranks holds.
func (m *Measurer) heldShare(ctx context.Context, c *catalogue, ranks int) (float64, error) {
	n := min(haloSample, c.points.Len())
	held := make([]int, ranks)
	err := local.Run(ranks, func(group comm.Comm) error {
		mine := copyRows(c.points, n*group.Rank()/ranks, n*(group.Rank()+1)/ranks)
		// The share gives the sample's points as many pairs as the catalogue's.
		load := decomp.Load{First: mine, Share: float64(c.size) / float64(c.parts*max(n, 1))}
		domains, err := decomp.New(ctx, group, decomp.Options{Box: m.box, Reach: m.Binning.Reach()}, load)
		if err == nil {
			err = domains.Distribute(ctx, mine)
		}
		if err != nil {
			return err
		}
		halo, err := domains.Halo(ctx, mine)
		held[group.Rank()] = mine.Len() + halo.Len()
		return err
	})
	return float64(slices.Max(held)) / float64(max(n, 1)), err
}
