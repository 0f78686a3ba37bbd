package config

// Mock is the [mock] table.
type Mock struct{}

func (m *Mock) resolve(*Run) error { return nil }
