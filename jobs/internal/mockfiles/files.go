// Package mockfiles turns the [mock] table of a run into catalogue files. Each
// file records its recipe, so a run that was stopped need not write it again.
package mockfiles

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"strings"

	"xicov/config"
	"xicov/internal/fault"
	"xicov/io/catalog"
	"xicov/survey"
	"xicov/survey/mock"
)

const (
	// recipeNote is the attribute that holds a file's recipe.
	recipeNote = "xicov_mock"
	// maxRandomRows makes a file of 240 GB.
	maxRandomRows = 1e10
	// chunkRows bounds the columns that are held for writing.
	chunkRows = 1 << 17
)

// File is one catalogue to write.
type File struct {
	Path string
	// Mock is the number of its mock, or -1 for randoms that all mocks share.
	Mock int
	// Set is its place in mock.randoms, or -1 for the mock itself.
	Set int
}

// List returns the files of a run, the shared randoms first since they take longest.
func List(m *config.Mock) (files []File) {
	perMock := func(path config.Path) bool { return strings.Contains(string(path), config.IDMark) }
	for set, path := range m.Randoms {
		if !perMock(path) {
			files = append(files, File{string(path), -1, set})
		}
	}
	for id := m.First; id < m.First+m.Count; id++ {
		for i, path := range append([]config.Path{m.Path}, m.Randoms...) {
			if path != "" && (i == 0 || perMock(path)) {
				files = append(files, File{strings.ReplaceAll(string(path), config.IDMark, strconv.Itoa(id)), id, i - 1})
			}
		}
	}
	return files
}

// Maker writes the files of one run. It is safe for concurrent use.
type Maker struct {
	*mock.Generator
	// RandomRows is the size of each file of randoms.
	RandomRows int
	settings   *config.Mock
	recipe     string
}

// NewMaker prepares the run's spec. version is that of the program.
func NewMaker(run *config.Run, spec mock.Spec, version string) (*Maker, error) {
	m := &Maker{settings: &run.Mock}
	var err error
	if m.Generator, err = mock.New(spec); err != nil {
		return nil, err
	}
	if rows := run.Mock.RandomRatio * m.MeanPoints(); len(run.Mock.Randoms) > 0 && (rows < 1 || rows > maxRandomRows) {
		return nil, fault.Inputf("mock.random_ratio = %g makes files of %.3g randoms; they may have 1 to %g", run.Mock.RandomRatio, rows, float64(maxRandomRows))
	}
	m.RandomRows = m.Generator.RandomRows(run.Mock.RandomRatio)
	m.recipe, err = recipeOf(run, version)
	return m, err
}

func (m *Maker) recipeFor(f File) string {
	if f.Set < 0 {
		return fmt.Sprintf("mock %d\n%s", f.Mock, m.recipe)
	}
	return fmt.Sprintf("%d randoms, set %d of mock %d\n%s", m.RandomRows, f.Set, f.Mock, m.recipe)
}

// Current reports whether the file exists as Write would make it. A file of
// that name which xicov mock did not write is an error: it may be irreplaceable.
func (m *Maker) Current(f File) (bool, error) {
	info, err := os.Stat(f.Path)
	if errors.Is(err, fs.ErrNotExist) || err == nil && info.Mode().IsRegular() && info.Size() == 0 {
		return false, nil
	}
	if err != nil {
		return false, fault.WithStatus(fault.BadInput, err)
	}
	recipe, err := catalog.ReadNote(f.Path, recipeNote)
	if err != nil {
		return false, fault.Inputf("%s exists and is not a whole file of `xicov mock`, so it is not replaced; remove it, or choose another name", f.Path)
	}
	return recipe == m.recipeFor(f), nil
}

// Write draws the file's points and puts it in place.
func (m *Maker) Write(ctx context.Context, f File) error {
	rows := m.RandomRows
	chunk := func(lo, hi int) *survey.Points { return m.Randoms(f.Set<<32+f.Mock+1, lo, hi) }
	if f.Set < 0 {
		points, err := m.Data(ctx, f.Mock)
		if err != nil {
			return err
		}
		rows, chunk = points.Len(), points.Slice
	}
	names, _ := m.columns(new(survey.Points))
	return catalog.WriteRows(f.Path, names, rows, func(w *catalog.Writer) error {
		for lo := 0; lo < rows; lo += chunkRows {
			_, columns := m.columns(chunk(lo, min(lo+chunkRows, rows)))
			if err := errors.Join(ctx.Err(), w.Append(columns...)); err != nil {
				return err
			}
		}
		return w.Note(recipeNote, m.recipeFor(f))
	})
}

func (m *Maker) columns(p *survey.Points) (names []string, columns [][]float64) {
	names, columns = []string{"x", "y", "z"}, [][]float64{p.X, p.Y, p.Z}
	if m.settings.IsWedge() {
		ra, dec, z, nbar := make([]float64, p.Len()), make([]float64, p.Len()), make([]float64, p.Len()), make([]float64, p.Len())
		for i := range p.Len() {
			ra[i], dec[i], z[i] = m.Sky(p.Position(i))
			nbar[i] = m.Density(p.Position(i))
		}
		names, columns = []string{"RA", "DEC", "Z", "NBAR"}, [][]float64{ra, dec, z, nbar}
	}
	if m.settings.FKP > 0 {
		names, columns = append(names, "WEIGHT_FKP"), append(columns, p.W)
	}
	return names, columns
}
