package cli

import (
	"cmp"
	"fmt"
	"os"
	"runtime"

	"xicov/comm/mpi"
	"xicov/count"
	"xicov/io/catalog"
	"xicov/io/result"
)

// The Makefile sets these with -ldflags -X.
var (
	version = "devel"
	commit  = "unknown"
)

func shortVersion() string { return version + " (commit " + commit + ")" }

// describeBuild is what a bug report needs.
func describeBuild() string {
	kernel, err := count.ParseKernel(os.Getenv("XICOV_KERNEL"))
	inUse := fmt.Sprintf("%s (this processor runs %v)", kernel, count.Kernels())
	if err != nil {
		inUse = "XICOV_KERNEL: " + err.Error()
	}
	return fmt.Sprintf("xicov %s\nMPI:    %s\nHDF5:   %s\nFITS:   cfitsio %s\nkernel: %s\nGo:     %s %s/%s",
		shortVersion(), cmp.Or(mpi.Library(), "none (built with the tag nompi)"), result.HDF5Version(), catalog.FITSVersion(),
		inUse, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
