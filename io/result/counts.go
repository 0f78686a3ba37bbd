package result

import (
	"fmt"
	"slices"

	"xicov/count"
	"xicov/estimate"
)

// Shape returns the shape in which an array over bins is stored.
func Shape(bins count.Binning) []int {
	n0, n1 := bins.Shape()
	if len(bins.Edges1) == 0 {
		return []int{n0}
	}
	return []int{n0, n1}
}

// Bins writes the counted edges, with their mode and line of sight.
func (w *Writer) Bins(bins count.Binning) {
	w.Floats("edges0", bins.Edges0)
	w.Text("edges0@mode", bins.Mode.String())
	w.Text("edges0@los", bins.Sight.String())
	if len(bins.Edges1) > 0 {
		w.Floats("edges1", bins.Edges1)
	}
}

// Bins reads what [Writer.Bins] wrote.
func (f *File) Bins() count.Binning {
	bins := count.Binning{
		Edges0: f.Floats("edges0"),
		Edges1: optional(f, "edges1", f.Floats),
		Mode:   choice(f, "edges0@mode", count.S, count.SMu, count.RpPi, count.Theta),
		Sight:  choice(f, "edges0@los", count.X, count.Y, count.Z, count.Midpoint, count.FirstPoint, count.EndPoint),
	}
	if twoAxes := bins.Mode == count.SMu || bins.Mode == count.RpPi; len(bins.Edges0) < 2 || twoAxes != (len(bins.Edges1) >= 2) {
		f.failf("the result is damaged: its edges do not fit mode %s", bins.Mode)
		return count.Binning{Edges0: []float64{0, 1}}
	}
	return bins
}

func choice[T fmt.Stringer](f *File, path string, choices ...T) T {
	name := f.Text(path)
	i := slices.IndexFunc(choices, func(c T) bool { return c.String() == name })
	if i < 0 {
		f.failf("/%s is %q, which this version does not know", path, name)
	}
	return choices[max(i, 0)]
}

// Counts writes each count of a set as group/NAME/{npairs,wpairs,norm}; the main set goes in
// "counts". A norm that differs between bins is an array, so wpairs/norm is always right.
func (w *Writer) Counts(group string, set estimate.Set, bins count.Binning) {
	shape := Shape(bins)
	for _, name := range set.Names() {
		c, at := set[name], group+"/"+name+"/"
		w.Floats(at+"wpairs", c.Weights, shape...)
		if c.Pairs != nil {
			w.Int64s(at+"npairs", c.Pairs, shape...)
		}
		if c.Separations != nil {
			w.Floats(at+"wseparations", c.Separations, shape...)
		}
		if c.BinNorms == nil {
			w.Float(at+"norm", c.Norm)
		} else {
			w.Floats(at+"norm", c.BinNorms, shape...)
			w.Float(at+"norm@whole", c.Norm)
		}
	}
}

// Counts reads what [Writer.Counts] wrote.
func (f *File) Counts(group string) estimate.Set {
	set := estimate.Set{}
	if !f.Has(group) {
		f.failf("this result of `xicov %s` has no pair counts in /%s", f.Kind, group)
	}
	for _, name := range f.List(group) {
		var c estimate.Counts
		at := group + "/" + name + "/"
		c.Weights = f.Floats(at + "wpairs")
		c.Pairs = optional(f, at+"npairs", f.Int64s)
		c.Separations = optional(f, at+"wseparations", f.Floats)
		if f.Shape(at+"norm") == nil {
			c.Norm = f.Float(at + "norm")
		} else {
			c.BinNorms, c.Norm = f.Floats(at+"norm"), f.Float(at+"norm@whole")
		}
		f.sameLength(group+"/"+name, len(c.Weights), len(c.Pairs), len(c.Separations), len(c.BinNorms))
		set[name] = c
	}
	return set
}

// sameLength checks that each optional array of a group is absent or has n entries.
func (f *File) sameLength(group string, n int, lengths ...int) {
	for _, length := range lengths {
		if length != 0 && length != n {
			f.failf("the result is damaged: /%s has arrays of %d and of %d entries", group, n, length)
		}
	}
}
