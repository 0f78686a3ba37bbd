// Package export writes a result in the layouts that other programs read: pycorr's
// text, a plain covariance, npy, and lsstypes HDF5.
package export

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"xicov/count"
	"xicov/estimate"
	"xicov/internal/fault"
	"xicov/internal/safefile"
	"xicov/io/result"
)

// source is what the formats are made from.
type source struct {
	result.Summary
	file *result.File
	// bins, counts and xi are those of the counted bins; a result may lack any of them.
	bins   count.Binning
	counts estimate.Set
	xi     []float64
}

// output is one file, not yet written.
type output struct {
	name  string
	write func(path string) error
}

type format struct {
	name, needs string
	outputs     func(*source) []output
}

func formats() []format {
	return []format{
		{"pycorr", "a binned correlation function", (*source).pycorr},
		{"covariance", "a covariance", (*source).plainCovariance},
		{"npy", "any arrays", (*source).npy},
		{"lsstypes", "pair counts, or a statistic that it has a type for", (*source).lsstypes},
	}
}

// Formats returns the names of the formats.
func Formats() []string {
	var names []string
	for _, f := range formats() {
		names = append(names, f.name)
	}
	return names
}

// Write puts a result into a folder in the named formats or, if none is named, in all
// that apply to it. It returns the paths written.
func Write(file *result.File, folder string, names []string) ([]string, error) {
	s, err := read(file)
	if err != nil {
		return nil, err
	}
	outputs, err := s.choose(names)
	if err != nil {
		return nil, err
	}
	var paths []string
	for _, o := range outputs {
		path := filepath.Join(folder, o.name)
		if err := file.CheckNotSelf(path); err != nil {
			return paths, err
		}
		if err := o.write(path); err != nil {
			return paths, err
		}
		paths = append(paths, path)
	}
	return paths, file.Err()
}

// Stale returns the other files in a folder that was exported to, which may be an earlier result's.
func Stale(folder string, written []string) []string {
	entries, _ := os.ReadDir(folder)
	var stale []string
	for _, entry := range entries {
		name := entry.Name()
		ours := strings.HasPrefix(name, "pycorr_") || strings.HasPrefix(name, "lsstypes_") ||
			strings.HasPrefix(name, "covariance") && filepath.Ext(name) != ".h5"
		if ours && !slices.Contains(written, filepath.Join(folder, name)) {
			stale = append(stale, name)
		}
	}
	return stale
}

func read(file *result.File) (*source, error) {
	summary, err := file.Summary()
	if err != nil {
		return nil, err
	}
	s := &source{Summary: summary, file: file}
	if !file.Has("counts") && !file.Has("xi") {
		return s, nil
	}
	s.bins = file.Bins()
	if file.Has("xi") {
		s.xi = file.Floats("xi")
	}
	if file.Has("counts") {
		s.counts = file.Counts("counts")
	}
	if err := file.Err(); err != nil {
		return nil, err
	}
	damaged := s.xi != nil && len(s.xi) != s.bins.Size()
	for _, c := range s.counts {
		damaged = damaged || len(c.Weights) != s.bins.Size()
	}
	if damaged {
		return nil, fault.Inputf("%s: the result is damaged: /xi or /counts does not fit its edges", file.Path)
	}
	return s, nil
}

func (s *source) choose(names []string) ([]output, error) {
	for _, name := range names {
		if !slices.Contains(Formats(), name) {
			return nil, fault.Inputf("unknown format %q; the formats are %s", name, strings.Join(Formats(), ", "))
		}
	}
	var all []output
	for _, f := range formats() {
		named := slices.Contains(names, f.name)
		if len(names) > 0 && !named {
			continue
		}
		outputs := f.outputs(s)
		if named && len(outputs) == 0 {
			return nil, fault.Inputf("%s: format %s needs %s, which this result of `xicov %s` lacks", s.file.Path, f.name, f.needs, s.file.Kind)
		}
		all = append(all, outputs...)
	}
	return all, nil
}

// binned reports whether the statistic is one that other programs have a layout for.
func (s *source) binned() bool {
	st, series := s.Statistic, s.Statistic.Series()
	if st.Kind == result.Amplitudes || st.Kind == result.Power && (st.Axis != "k" || st.Second != nil) {
		return false
	}
	return len(series) > 0 && !slices.ContainsFunc(series, func(curve result.Series) bool {
		return curve.Ell == result.Projected || len(curve.Entries) != len(st.Edges0)-1
	})
}

// tracerPairs returns the pairs of tracers that the result has counts for.
func (s *source) tracerPairs() []int {
	if s.Statistic.Tracers == nil {
		return []int{estimate.Only}
	}
	return slices.DeleteFunc([]int{estimate.First, estimate.Cross, estimate.Second}, func(tracers int) bool {
		return s.counts[estimate.Name("DD", tracers)].Weights == nil
	})
}

func fileName(stem string, tracers int, extension string) string {
	if tracers == estimate.Only {
		return stem + extension
	}
	return fmt.Sprintf("%s_%d%s", stem, tracers, extension)
}

func streamed(name string, fill func(io.Writer) error) output {
	return output{name, func(path string) error { return safefile.Write(path, fill) }}
}
