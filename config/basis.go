package config

// Basis is the [basis] table.
type Basis struct {
	Kind string `toml:"kind" default:"spline" of:"tophat,spline,bao,table" help:"The family of functions."`
	S    Edges  `toml:"s" help:"The range of separations, and the number of functions."`
	Path Path   `toml:"path" help:"For kind table: a text table of s, then one column per function."`
}

// resolve runs before that of [bins], so it may fill in r.Bins.
func (b *Basis) resolve(*Run) error { return b.S.needRange("basis.s") }
