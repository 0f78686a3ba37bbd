package bench

import (
	"os"
	"slices"
	"strings"
	"time"

	"github.com/google/pprof/profile"
)

// secondsIn returns the time of a CPU profile that was spent within, or
// below, functions whose names start with one of the prefixes.
func secondsIn(path string, prefixes ...string) (float64, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return 0, err
	}
	samples, err := profile.ParseData(data)
	if err != nil {
		return 0, err
	}
	named := func(line profile.Line) bool {
		return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(line.Function.Name, prefix) })
	}
	var within time.Duration
	for _, sample := range samples.Sample {
		if slices.ContainsFunc(sample.Location, func(l *profile.Location) bool { return slices.ContainsFunc(l.Line, named) }) {
			within += time.Duration(sample.Value[0] * samples.Period)
		}
	}
	return within.Seconds(), nil
}
