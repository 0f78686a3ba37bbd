//go:build !amd64 || purego

package simd

// Available reports whether this processor runs the instruction set.
func (Set) Available() bool { return false }

// Kernels returns nothing, as this build has no vector kernels.
func (Variant) Kernels() (Filter, Classifier) { return nil, nil }

func gather(*Frame, *float64, *float64, *float64) { panic("simd: no vector kernels in this build") }
