// Package integrate computes the semi-analytic covariance of a correlation
// function (Rashkovetskyi et al. 2023, arXiv:2306.06320, appendix A) by
// Monte-Carlo sums over a random catalogue:
//
//	C = C4 + alpha C3 + alpha^2 C2,
//
// where alpha rescales the shot noise and Cn is a sum over n distinct points.
//
// It draws links: ordered pairs of points, with a density close to
// w_i w_k |xi_ik|. Any two links make a quadruple of C4, whose bins are those
// of the pair of heads and of the pair of tails; a link and a point make a
// triple of C3. So L draws give of the order of L^2 terms, and the inner loop is
// a pair count with neither xi nor random numbers in it. The draws form a
// Poisson process, which makes the sum over pairs of links unbiased.
//
// The work comes in independent batches, each seeded by its number. Every rank
// holds all the randoms and sums its share of the batches.
package integrate
