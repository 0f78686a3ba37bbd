// Package memory finds how much memory a job may use, and keeps Go's heap
// close to what the job holds.
package memory

import (
	"os"
	"runtime"
	"runtime/debug"
)

const (
	// garbagePercent is how far the heap may outgrow its live data; Go's default
	// is 100. Catalogues hold no pointers, so collecting often costs little.
	garbagePercent = 10
	// ballastBytes are never touched, and so take no memory. They leave a small
	// heap garbagePercent of this as slack, or it would be collected all the time.
	ballastBytes = 320 << 20
)

// TightenCollector bounds the garbage in the heap until release is called. It
// does nothing if the user has set GOGC or GOMEMLIMIT.
func TightenCollector() (release func()) {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return func() {}
	}
	ballast := make([]byte, ballastBytes)
	before := debug.SetGCPercent(garbagePercent)
	return func() {
		debug.SetGCPercent(before)
		runtime.KeepAlive(ballast)
	}
}
