package config

// Fit is the [fit] table.
type Fit struct{}

func (f *Fit) resolve(*Run) error { return nil }
