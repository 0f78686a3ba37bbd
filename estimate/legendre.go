package estimate

// legendreAt returns L_ell(mu), by Bonnet's recursion.
func legendreAt(ell int, mu float64) float64 {
	below, at := 0.0, 1.0
	for n := range ell {
		below, at = at, (float64(2*n+1)*mu*at-float64(n)*below)/float64(n+1)
	}
	return at
}

// legendrePrimitive is L_{ell+1} - L_{ell-1}, whose derivative is (2 ell + 1) L_ell.
func legendrePrimitive(ell int, mu float64) float64 {
	if ell == 0 {
		return mu
	}
	return legendreAt(ell+1, mu) - legendreAt(ell-1, mu)
}
