//go:build !purego

package simd

import "golang.org/x/sys/cpu"

// Available reports whether this processor runs the instruction set.
func (s Set) Available() bool {
	x := &cpu.X86
	if s == AVX512 {
		return x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL && x.HasAVX512BW
	}
	return x.HasAVX2 && x.HasFMA && x.HasPOPCNT
}
