// Package count counts pairs of points in bins of their separation.
//
// Points are sorted into a [Tree]; a [Counter] adds the pairs of one or two
// trees to a [Histogram]. Every [Kernel] puts each pair in the bin that plain
// float64 arithmetic gives: the vector kernels work in float32, and hand the
// few pairs within their error bound of an edge to the float64 code.
//
// For a pair (x1, x2) with d = x2 - x1 and line of sight l: s = |d|,
// pi = d.l/|l|, mu = pi/s and rp^2 = s^2 - pi^2. An auto pair is counted once,
// no point pairs with itself, and two points at one place have s = mu = 0.
package count
