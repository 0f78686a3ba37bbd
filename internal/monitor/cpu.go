package monitor

import (
	"syscall"
	"time"
)

// CPUSeconds returns the CPU time that all threads of this process have used.
func CPUSeconds() float64 {
	var used syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &used) // fails only for a bad argument
	return time.Duration(used.Utime.Nano() + used.Stime.Nano()).Seconds()
}
