package config

// Analytic is the [analytic] table.
type Analytic struct {
	Power  Path   `toml:"power" help:"A text table of k, P0[, P2, P4]."`
	Window Path   `toml:"window" help:"Window functions saved earlier. Left out: counted from [randoms], or diagonal for a box."`
	Of     string `toml:"of" of:"pk,xi" help:"Whose covariance: pk (with k) or xi (with [statistic])."`
	K      Edges  `toml:"k" help:"Edges in k, in h/Mpc."`
}

func (a *Analytic) resolve(*Run) error { return a.K.needRange("analytic.k") }
