package window

import "math"

// Only even orders occur, so a series holds order 2i at index i.

// sign returns (-1)^(l/2) for the order at index i.
func sign(i int) float64 { return float64(1 - 2*(i&1)) }

// multiplicity returns 2l+1 for the order at index i.
func multiplicity(i int) float64 { return float64(4*i + 1) }

// legendre fills out with the even Legendre polynomials at mu.
func legendre(mu float64, out []float64) {
	previous, current := 0.0, 1.0
	for l := range 2 * len(out) {
		if l%2 == 0 {
			out[l/2] = current
		}
		previous, current = current, (float64(2*l+1)*mu*current-float64(l)*previous)/float64(l+1)
	}
}

// legendreIntegral fills out with the integrals of the even Legendre polynomials over lo..hi.
func legendreIntegral(lo, hi float64, out []float64) {
	clear(out)
	for side, mu := range [2]float64{hi, lo} {
		previous, current := 0.0, 1.0
		for l := range 2 * len(out) {
			next := (float64(2*l+1)*mu*current - float64(l)*previous) / float64(l+1)
			if l%2 == 0 {
				out[l/2] += sign(side) * (next - previous) / float64(2*l+1)
			}
			previous, current = current, next
		}
	}
}

// sumSeries returns the value of a Legendre series at mu.
func sumSeries(series []float64, mu float64) float64 {
	polynomials := make([]float64, len(series))
	legendre(mu, polynomials)
	sum := 0.0
	for i, c := range series {
		sum += c * polynomials[i]
	}
	return sum
}

// threeJ returns the squared 3j symbol, with a zero lower row, of the orders at indices a, b and c.
func threeJ(a, b, c int) float64 {
	h := a + b + c
	if h < 2*max(a, b, c) {
		return 0
	}
	logFactorial := func(n int) float64 {
		value, _ := math.Lgamma(float64(n + 1))
		return value
	}
	sum := 2*logFactorial(h) - logFactorial(2*h+1)
	for _, i := range [3]int{a, b, c} {
		sum += logFactorial(2*h-4*i) - 2*logFactorial(h-2*i)
	}
	return math.Exp(sum)
}

// product multiplies Legendre series of two fixed lengths.
type product []productTerm

type productTerm struct {
	a, b, c int
	factor  float64
}

func newProduct(lengthA, lengthB int) product {
	var p product
	for a := range lengthA {
		for b := range lengthB {
			for c := max(a-b, b-a); c <= a+b; c++ {
				p = append(p, productTerm{a, b, c, multiplicity(c) * threeJ(a, b, c)})
			}
		}
	}
	return p
}

func (p product) multiply(out, a, b []float64) {
	clear(out)
	for _, t := range p {
		out[t.c] += t.factor * a[t.a] * b[t.b]
	}
}

// A bessel fills out with the radial functions of a transform at x.
type bessel func(x float64, out []float64)

// cylindrical is the bessel of the plane, which has one order.
func cylindrical(x float64, out []float64) { out[0] = math.J0(x) }

// spherical fills out with the even spherical Bessel functions.
func spherical(x float64, out []float64) {
	top := 2 * (len(out) - 1)
	if x < 1e-8 {
		clear(out)
		out[0] = 1
		return
	}
	sin, cos := math.Sincos(x)
	inverse := 1 / x
	j0 := sin * inverse
	j1 := (j0 - cos) * inverse
	out[0] = j0
	if x < float64(top) {
		sphericalByRatios(x, j0, j1, out)
		return
	}
	for l := 2; l <= top; l += 2 {
		j0 = float64(2*l-1)*inverse*j1 - j0
		j1 = float64(2*l+1)*inverse*j0 - j1
		out[l/2] = j0
	}
}

// sphericalByRatios serves where the upward recurrence is unstable: it takes
// the ratios j_l/j_(l-1) from their continued fraction.
func sphericalByRatios(x, j0, j1 float64, out []float64) {
	top := 2 * (len(out) - 1)
	ratio := 0.0
	for l := top + 16 + top/4; l >= 1; l-- {
		above := ratio
		ratio = x / (float64(2*l+1) - x*ratio)
		switch {
		case l == 1 && math.Abs(j1) > math.Abs(j0): // near a zero of j0 its ratio is ill-conditioned
			out[1] = j1 * above
		case l == 1:
			out[1] = j0 * ratio * above
		case l%2 == 1 && l < top:
			out[(l+1)/2] = ratio * above
		}
	}
	for i := 2; i < len(out); i++ {
		out[i] *= out[i-1]
	}
}
