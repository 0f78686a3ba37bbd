package config

// Suite is the [suite] table.
type Suite struct {
	RanksPerMock int `toml:"ranks_per_mock" min:"1" help:"Ranks that count one mock together. Default: the fewest that fit the memory and leave no rank idle."`
}

func (s *Suite) resolve(*Run) error { return nil }

// Covariance is the [covariance] table.
type Covariance struct {
	Method     string  `toml:"method" of:"lc,sample,jackknife" help:"suite: lc (the default with randoms) or sample. xi: jackknife."`
	Ratio      float64 `toml:"ratio" above:"0" inf:"ok" help:"M: randoms per galaxy in the measurement whose covariance is wanted; inf is allowed with lc."`
	SmallRatio float64 `toml:"small_ratio" above:"0" help:"lc: M_a, the size of each of a mock's two random sets, in randoms per galaxy."`
}

// resolve is called for every job but mock.
func (c *Covariance) resolve(r *Run) error {
	if r.Job == JobSuite && c.Method == "" {
		c.Method = "sample"
		if r.Randoms != nil {
			c.Method = "lc"
		}
	}
	return nil
}
