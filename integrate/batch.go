package integrate

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"xicov/integrate/internal/kernel"
	"xicov/internal/seeded"
)

// worker is one thread's workspace.
type worker struct {
	*Integrator
	kernel *kernel.Kernel
	links  []kernel.Link
	trees  [2]kernel.Tree
	tally  tally
	// estimates holds a batch's estimate of each term, packed.
	estimates [][]float64
}

func (in *Integrator) newWorker() *worker {
	w := &worker{Integrator: in, kernel: kernel.New(in.options.Kernel, in.Geometry)}
	w.tally = newTally(in.layout, w.kernel)
	for _, term := range in.terms {
		w.estimates = append(w.estimates, make([]float64, triangle(term.Size)))
	}
	return w
}

// sum returns one batch's unbiased estimates of the terms. They last until the next call.
func (w *worker) sum(ctx context.Context, batch int) ([][]float64, error) {
	key, size := w.key.Item(int64(batch)), math.Sqrt(batchSize(batch))
	for _, values := range w.estimates {
		clear(values)
	}
	for i := range w.passes {
		if err := w.sumPass(ctx, &w.passes[i], size, key.Item(int64(i))); err != nil {
			return nil, err
		}
	}
	for i, l := range w.legs {
		w.sumPairs(l, size*w.levels[len(w.levels)-1].links/4, key.Text("pairs").Item(int64(i)))
	}
	return w.estimates, ctx.Err()
}

// sumPass pools the levels. The term is symmetric, so an element is met from
// both its row and its column, and the two are weighted by their numbers of pairs.
func (w *worker) sumPass(ctx context.Context, p *pass, size float64, key seeded.Key) error {
	density := make([]float64, w.sBins())
	w.tally.start(p)
	for i, level := range w.levels {
		links, key := size*p.share*level.links, key.Item(int64(i))
		first := w.plant(&w.trees[0], p.first, links, key.Item(0))
		second := first
		if p.second != p.first {
			second = w.plant(&w.trees[1], p.second, links, key.Item(1))
		}
		w.kernel.SetOutput(w.tally.output(level.rows))
		reach, visit := w.reach(level.rows), w.tally.add
		for leaf := range first.Leaves() {
			if err := ctx.Err(); err != nil {
				return err
			}
			w.kernel.Walk(first, leaf, second, reach, visit)
		}
		for row := range level.rows {
			density[row] += links * links / (p.first.mass * p.second.mass)
		}
	}
	w.layout.fold(w.estimates[p.term], w.terms[p.term].Offset, w.tally.finish(), p.heads, p.tails,
		func(a, b int) float64 { return 1 / (density[a] + density[b]) })
	return nil
}

func (w *worker) plant(tree *kernel.Tree, s *source, links float64, key seeded.Key) *kernel.Tree {
	w.links = s.draw(w.links[:0], links, key)
	tree.Build(len(w.links), func(i int) kernel.Link { return w.links[i] })
	return tree
}

// sumPairs estimates the terms that are sums over single links: the part of C2
// that has xi, and the jackknife's disconnected term. That one is a product of
// two sums, which come from independent draws so that no noise is squared.
func (w *worker) sumPairs(l *leg, links float64, key seeded.Key) {
	const draws = 2
	s, j := w.tracers[l.first].links[l.second], l.jackknife
	unit := s.mass / links / float64(1+same(l.first, l.second))
	shot := w.tracers[l.first].shot * w.tracers[l.second].shot * s.heads.weight * s.tails.weight
	c2, c2Jackknife := make([]float64, w.bins()), make([]float64, w.bins())
	var byRegion [draws]*mat.Dense
	for draw := range draws {
		if j != nil {
			byRegion[draw] = mat.NewDense(j.regions, j.bins, nil)
		}
		w.links = s.draw(w.links[:0], links, key.Item(int64(draw)))
		for i := range w.links {
			link := &w.links[i]
			bin := w.bin(&link.Head, &link.Tail)
			if bin < 0 {
				continue
			}
			weight := unit * float64(link.Weight)
			squared := weight * shot / draws * float64(s.heads.weightOf(link.HeadID)*s.tails.weightOf(link.TailID))
			if c2[bin] += squared; j == nil {
				continue
			}
			head, tail := regionsOf(link.Tag)
			c2Jackknife[bin] += squared * float64(j.factor(tagOf(head, head), tagOf(tail, tail), bin, bin))
			for _, region := range [2]int{head, tail} {
				byRegion[draw].RawRowView(region)[bin] += weight / 2
			}
		}
	}
	if w.foldDiagonal(l, l.c2, c2, l.poisson); j == nil {
		return
	}
	if w.foldDiagonal(l, j.c2, c2Jackknife, j.poisson); w.layout.ells > 0 {
		return // the paper's multipoles have no disconnected term
	}
	j.residuals(byRegion[0])
	j.residuals(byRegion[1])
	w.foldLeg(l, j.c4, func(sums []float64) { j.addScatter(sums, w.layout, l, byRegion[0], byRegion[1]) })
}

func (w *worker) foldDiagonal(l *leg, term int, sampled, counted []float64) {
	w.foldLeg(l, term, func(sums []float64) {
		for bin, sum := range sampled {
			w.layout.addPair(sums, l, bin, bin, sum+counted[bin])
		}
	})
}

// foldLeg adds to a term the symmetric part of a matrix over one leg's slots.
func (w *worker) foldLeg(l *leg, term int, fill func(sums []float64)) {
	clear(w.tally.sums)
	fill(w.tally.sums)
	w.layout.fold(w.estimates[term], l.offset, w.tally.sums, l, l, func(int, int) float64 { return 0.5 })
}
