package estimate

// Split describes a Landy-Szalay measurement whose RR counts only the pairs
// within equal parts of the randoms. Equation numbers are those of Keihanen et
// al. 2019, A&A 631, A73. One part is the ordinary estimator.
type Split struct {
	Data, Randoms float64 // numbers of points
	Parts         float64
}

// SplitBin describes a bin for the terms of [Split].
type SplitBin struct {
	Xi float64
	// PairShare is the share of all random pairs that fall in the bin (Gp, eq. 4).
	PairShare float64
	// EdgeExcess is Gt/Gp^2 - 1 (eq. 10): 0 in a periodic box, positive in a survey.
	EdgeExcess float64
	// TripletXi is the mean xi between the ends of two pairs that share a point.
	TripletXi float64
}

// Ratio returns the number of randoms per galaxy.
func (s Split) Ratio() float64 { return s.Randoms / s.Data }

// Cost returns the number of pairs counted, in units of DD (eq. 27).
func (s Split) Cost() float64 {
	m := s.Ratio()
	return 1 + 2*m + m*m/s.Parts
}

// AddedVariance returns the variance that the randoms add where xi is near 0,
// in units of the Poisson variance of the data (eq. 28).
func (s Split) AddedVariance() float64 {
	m := s.Ratio()
	return 2/m + s.Parts/(m*m)
}

// poisson is the bracket of eq. 14 for a bin with the given clustering.
func (b SplitBin) poisson(xi float64) float64 {
	return 1/((1+xi)*b.PairShare) - 2*b.EdgeExcess - 1
}

// randomPoisson is the Poisson term of split RR, the second form of eq. 23.
func (s Split) randomPoisson(b SplitBin) float64 {
	return 2 * b.poisson(0) / (s.Randoms * (s.Randoms/s.Parts - 1))
}

// Bias returns the mean of the estimate minus the true xi (eq. 24).
func (s Split) Bias(b SplitBin) float64 {
	edge := b.EdgeExcess / s.Randoms
	return (b.Xi-1)*(4*edge+s.randomPoisson(b)) + 4*edge
}

// Variance returns the variance of xi in a bin as two terms: what infinitely
// many randoms would leave, and what these randoms add. It is eq. 25 with the
// two terms in q of eq. 18, which the printed eq. 25 lacks. The first term
// ignores higher correlations, and so is too low for clustered data.
func (s Split) Variance(b SplitBin) (data, randoms float64) {
	nd, nr, xi, triplets := s.Data, s.Randoms, b.Xi, 1+b.EdgeExcess
	data = (1+xi)*(1+xi)*2*b.poisson(xi)/(nd*(nd-1)) +
		4*xi*xi*b.EdgeExcess/nd +
		4*(nd-2)/(nd-1)*(b.TripletXi-xi*xi)*triplets/nd
	randoms = 4*b.poisson(0)/(nd*nr) +
		(1-xi)*(1-xi)*s.randomPoisson(b) +
		4*xi*xi*b.EdgeExcess/nr +
		4*(nd-1)/nd*b.TripletXi*triplets/nr
	return data, randoms
}

// ExcessVariance returns what splitting adds to the variance that the same
// randoms give whole (eq. 26), in units of the data's Poisson variance.
func (s Split) ExcessVariance(b SplitBin) float64 {
	whole := s
	whole.Parts = 1
	_, split := s.Variance(b)
	_, unsplit := whole.Variance(b)
	return (split - unsplit) * b.PairShare * s.Data * (s.Data - 1) / (2 * (1 + b.Xi))
}
