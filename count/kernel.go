package count

import (
	"fmt"
	"slices"

	"xicov/count/internal/simd"
)

// Kernel names the code that counts. The empty name picks the fastest one
// that this processor can run.
type Kernel string

// The kernels. All give the same counts.
const (
	AVX512 Kernel = "avx512"
	AVX2   Kernel = "avx2"
	Go     Kernel = "go"
)

// Kernels returns the kernels that this processor can run, fastest first.
func Kernels() []Kernel {
	return slices.DeleteFunc([]Kernel{AVX512, AVX2, Go}, func(k Kernel) bool { return k != Go && !k.set().Available() })
}

func (k Kernel) set() simd.Set {
	if k == AVX512 {
		return simd.AVX512
	}
	return simd.AVX2
}

// ParseKernel returns the kernel of that name, or the fastest one for "".
func ParseKernel(name string) (Kernel, error) {
	k := Kernel(name)
	available := Kernels()
	switch {
	case k == "":
		return available[0], nil
	case slices.Contains(available, k):
		return k, nil
	case k == AVX512 || k == AVX2:
		return "", fmt.Errorf("this processor cannot run the %s kernel; choose one of %v", k, available)
	}
	return "", fmt.Errorf("unknown kernel %q; choose one of %v", k, available)
}
