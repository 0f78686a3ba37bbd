//go:build !nompi

package mpi

// #include "bridge.h"
import "C"

import (
	"errors"
	"fmt"
	"os"
	"strings"
)

// Library names the MPI that the program was built with, or is empty if there is none.
func Library() string {
	var buffer [C.MPI_MAX_LIBRARY_VERSION_STRING]C.char
	C.xicov_library(&buffer[0])
	name := C.GoString(&buffer[0])
	if end := strings.IndexAny(name, ",\n"); end >= 0 {
		name = name[:end]
	}
	return strings.Join(strings.Fields(name), " ")
}

// SlurmPlugin returns the value of srun's --mpi that suits the library, or ""
// if the site's default is the best guess.
func SlurmPlugin() string {
	switch name := Library(); {
	case strings.HasPrefix(name, "Open MPI"):
		return "pmix"
	case strings.HasPrefix(name, "MPICH"):
		return "pmi2"
	}
	return ""
}

func launchAdvice() string {
	srun := "srun with an --mpi plugin that fits it (srun --mpi=list)"
	if plugin := SlurmPlugin(); plugin != "" {
		srun = "srun --mpi=" + plugin
	}
	return fmt.Sprintf("this xicov was built with %s; launch it with that library's own mpirun, or with %s", Library(), srun)
}

func connect() (*World, error) {
	// Under a foreign launcher Open MPI would start a daemon, and fail for want of ssh.
	const isolated = "OMPI_MCA_ess_singleton_isolated"
	if os.Getenv(isolated) == "" {
		if err := os.Setenv(isolated, "1"); err != nil {
			return nil, err
		}
	}
	if C.xicov_init() == 0 {
		C.xicov_finalize()
		return nil, errors.New(Library() + " was built without thread support; xicov needs MPI_THREAD_SERIALIZED")
	}
	all := newGroup(C.xicov_world(), maxMessage)
	endRelay := func() {}
	return &World{
		Comm:      all,
		relayStop: func(stopped <-chan struct{}, stop func()) { endRelay = startRelay(all, stopped, stop) },
		finalize: func() {
			endRelay()
			C.xicov_finalize()
		},
	}, nil
}
