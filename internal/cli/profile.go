package cli

import (
	"errors"
	"fmt"
	"os"
	"runtime/pprof"

	"xicov/internal/fault"
)

// startProfile obeys --cpuprofile. Each rank writes a file of its own.
func (a *app) startProfile() error {
	path := a.cpuProfile
	if path == "" {
		return nil
	}
	if rank := a.world.Rank(); rank > 0 {
		path = fmt.Sprintf("%s.%d", path, rank)
	}
	file, err := os.Create(path)
	if err != nil {
		return fault.Inputf("--cpuprofile: %w", err)
	}
	if err := pprof.StartCPUProfile(file); err != nil {
		return errors.Join(err, file.Close())
	}
	a.stopProfile = func() error {
		pprof.StopCPUProfile()
		return file.Close()
	}
	return nil
}
