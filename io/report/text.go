// Package report presents a result to people: as a table in the terminal, as JSON,
// or as one self-contained HTML page of plots.
package report

import (
	"fmt"
	"io"

	"xicov/io/result"
)

// Text writes a result as a table.
func Text(out io.Writer, f *result.File) error {
	s := f.Statistic()
	for i, value := range s.Value {
		if _, err := fmt.Fprintln(out, s.X[i], s.Ell[i], value); err != nil {
			return err
		}
	}
	return f.Err()
}
