package config

// Sbatch is the [sbatch] table.
type Sbatch struct{}

func (s *Sbatch) resolve(*Run) error { return nil }
