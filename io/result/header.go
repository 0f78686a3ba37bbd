// Package result writes and reads the result file: one HDF5 file, laid out as
// docs/results.md describes. A path names a dataset ("covariance/matrix") or,
// after an @, an attribute ("covariance@method"). Arrays are in C order.
//
// The parts that several jobs share have types of their own ([Statistic],
// [Covariance], [Mocks]); a job adds whatever else it has by path.
package result

import (
	"encoding/json"
	"time"

	"xicov/internal/fault"
	"xicov/io/internal/hdf5"
)

// layoutVersion is the version of the layout. It changes only when old readers would misread a file.
const layoutVersion = 1

// Header says how a result was made.
type Header struct {
	Kind           string // the command
	Version        string
	Run            string // the run file with every default filled in
	Ranks, Threads int
	Kernel         string
	Started        time.Time
	// Times holds the seconds in each phase, averaged over the ranks. They add up to the wall time.
	Times    map[string]float64
	Warnings []string
}

// Seconds returns the wall time of the job.
func (h Header) Seconds() (total float64) {
	for _, seconds := range h.Times {
		total += seconds
	}
	return total
}

func (w *Writer) header(h Header) {
	if h.Times == nil {
		h.Times = map[string]float64{}
	}
	times, err := json.Marshal(h.Times)
	w.fail(err)
	w.Int("@format", layoutVersion)
	w.Text("@kind", h.Kind)
	w.Text("@version", h.Version)
	w.Text("@run", h.Run)
	w.Int("@ranks", h.Ranks)
	w.Int("@threads", h.Threads)
	w.Text("@kernel", h.Kernel)
	w.Text("@started", h.Started.UTC().Format(time.RFC3339))
	w.Text("@times", string(times))
	w.Float("@seconds", h.Seconds())
	w.Texts("warnings", h.Warnings)
}

func (f *File) readHeader() error {
	format, kind := optional(f, "@format", f.Int), optional(f, "@kind", f.Text)
	switch {
	case format > layoutVersion:
		return fault.Inputf("%s has result format %d, which is newer than this xicov reads (%d); use the version that wrote it, %s, or a later one",
			f.Path, format, layoutVersion, optional(f, "@version", f.Text))
	case format < 1 || kind == "":
		return fault.Inputf("%s is not a xicov result: it is an HDF5 file without the attributes format and kind (a catalogue, perhaps)", f.Path)
	}
	f.Header = Header{
		Kind: kind, Version: optional(f, "@version", f.Text), Run: optional(f, "@run", f.Text),
		Ranks: optional(f, "@ranks", f.Int), Threads: optional(f, "@threads", f.Int), Kernel: optional(f, "@kernel", f.Text),
		Warnings: optional(f, "warnings", f.Texts),
	}
	// The times only inform, so a file is not refused for them.
	f.Started, _ = time.Parse(time.RFC3339, optional(f, "@started", f.Text))
	_ = json.Unmarshal([]byte(optional(f, "@times", f.Text)), &f.Times)
	return f.Err()
}

// HDF5Version returns the version of the libhdf5 in use.
func HDF5Version() string { return hdf5.Version() }
