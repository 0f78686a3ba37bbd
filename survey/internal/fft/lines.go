// Package fft turns a half spectrum into a real field on a three-dimensional
// mesh. Unlike gonum's transforms, which take one line at a time, these take
// many interleaved lines, so that every inner loop runs along memory with one
// twiddle factor and no axis needs a strided gather.
package fft

import "math"

// GoodSize returns the smallest even number, at least n, with no prime factor above 5.
func GoodSize(n int) int {
	for n = max(n+n%2, 2); ; n += 2 {
		rest := n
		for _, prime := range []int{2, 3, 5} {
			for rest%prime == 0 {
				rest /= prime
			}
		}
		if rest == 1 {
			return n
		}
	}
}

// roots holds exp(2 pi i j/n) for the transform of length n.
type roots []complex128

func newRoots(n int) roots {
	w := make(roots, n)
	for j := range w {
		sin, cos := math.Sincos(2 * math.Pi * float64(j) / float64(n))
		w[j] = complex(cos, sin)
	}
	return w
}

// transform sums x[j*lines+q] exp(2 pi i jk/n) over j for each line q, by
// Stockham's passes between x and spare. It returns the one of the two that
// holds the result, and then the other.
func (w roots) transform(x, spare []complex128) (result, free []complex128) {
	run := len(x) / len(w)
	for n := len(w); n > 1; {
		radix, pass := 5, w.pass5
		switch {
		case n%4 == 0:
			radix, pass = 4, w.pass4
		case n%2 == 0:
			radix, pass = 2, w.pass2
		case n%3 == 0:
			radix, pass = 3, w.pass3
		}
		part := len(x) / radix
		for p := range n / radix {
			pass(spare[radix*p*run:], x[p*run:], run, part, p*len(w)/n)
		}
		x, spare, n, run = spare, x, n/radix, run*radix
	}
	return x, spare
}

func timesI(z complex128) complex128 { return complex(-imag(z), real(z)) }

func scale(f float64, z complex128) complex128 { return complex(f*real(z), f*imag(z)) }

// Each pass combines runs of x that lie part apart into adjacent runs of y,
// and turns the t-th of them by w[t*turn].

func (w roots) pass2(y, x []complex128, run, part, turn int) {
	x0, x1, y0, y1 := x[:run], x[part:][:run], y[:run], y[run:][:run]
	w1 := w[turn]
	for q, a := range x0 {
		b := x1[q]
		y0[q], y1[q] = a+b, (a-b)*w1
	}
}

func (w roots) pass3(y, x []complex128, run, part, turn int) {
	const sin120 = 0.8660254037844386
	x0, x1, x2 := x[:run], x[part:][:run], x[2*part:][:run]
	y0, y1, y2 := y[:run], y[run:][:run], y[2*run:][:run]
	w1, w2 := w[turn], w[2*turn]
	for q, a := range x0 {
		sum, odd := x1[q]+x2[q], timesI(scale(sin120, x1[q]-x2[q]))
		even := a - scale(0.5, sum)
		y0[q], y1[q], y2[q] = a+sum, (even+odd)*w1, (even-odd)*w2
	}
}

func (w roots) pass4(y, x []complex128, run, part, turn int) {
	x0, x1, x2, x3 := x[:run], x[part:][:run], x[2*part:][:run], x[3*part:][:run]
	y0, y1, y2, y3 := y[:run], y[run:][:run], y[2*run:][:run], y[3*run:][:run]
	if turn == 0 {
		for q, a := range x0 {
			ac, ca, bd, db := a+x2[q], a-x2[q], x1[q]+x3[q], timesI(x1[q]-x3[q])
			y0[q], y1[q], y2[q], y3[q] = ac+bd, ca+db, ac-bd, ca-db
		}
		return
	}
	w1, w2, w3 := w[turn], w[2*turn], w[3*turn]
	for q, a := range x0 {
		ac, ca, bd, db := a+x2[q], a-x2[q], x1[q]+x3[q], timesI(x1[q]-x3[q])
		y0[q], y1[q], y2[q], y3[q] = ac+bd, (ca+db)*w1, (ac-bd)*w2, (ca-db)*w3
	}
}

func (w roots) pass5(y, x []complex128, run, part, turn int) {
	const cos72, sin72, cos144, sin144 = 0.30901699437494745, 0.9510565162951535, -0.8090169943749475, 0.5877852522924731
	x0, x1, x2, x3, x4 := x[:run], x[part:][:run], x[2*part:][:run], x[3*part:][:run], x[4*part:][:run]
	y0, y1, y2, y3, y4 := y[:run], y[run:][:run], y[2*run:][:run], y[3*run:][:run], y[4*run:][:run]
	w1, w2, w3, w4 := w[turn], w[2*turn], w[3*turn], w[4*turn]
	for q, a := range x0 {
		sum1, sum2, diff1, diff2 := x1[q]+x4[q], x2[q]+x3[q], x1[q]-x4[q], x2[q]-x3[q]
		even1, even2 := a+scale(cos72, sum1)+scale(cos144, sum2), a+scale(cos144, sum1)+scale(cos72, sum2)
		odd1, odd2 := timesI(scale(sin72, diff1)+scale(sin144, diff2)), timesI(scale(sin144, diff1)-scale(sin72, diff2))
		y0[q], y1[q], y2[q] = a+sum1+sum2, (even1+odd1)*w1, (even2+odd2)*w2
		y3[q], y4[q] = (even2-odd2)*w3, (even1-odd1)*w4
	}
}
