package export

import (
	"io"
	"slices"
	"strings"

	"codeberg.org/sbinet/npyio"
	"gonum.org/v1/gonum/mat"

	"xicov/io/result"
)

// npy gives a file for each array of numbers with one or two dimensions, named after its path.
func (s *source) npy() []output {
	var outputs []output
	for _, entry := range s.file.Entries("") {
		if entry.IsText || len(entry.Shape) < 1 || len(entry.Shape) > 2 || slices.Contains(entry.Shape, 0) || entry.IsCounts() {
			continue
		}
		outputs = append(outputs, streamed(strings.ReplaceAll(entry.Path, "/", "_")+".npy", func(out io.Writer) error {
			return s.writeArray(out, entry)
		}))
	}
	return outputs
}

func (s *source) writeArray(out io.Writer, entry result.Entry) error {
	if entry.IsWhole && len(entry.Shape) == 1 {
		return npyio.Write(out, s.file.Int64s(entry.Path))
	}
	values := s.file.Floats(entry.Path)
	switch {
	case s.file.Err() != nil:
		return s.file.Err()
	case len(entry.Shape) == 1:
		return npyio.Write(out, values)
	}
	return npyio.Write(out, mat.NewDense(entry.Shape[0], entry.Shape[1], values))
}
