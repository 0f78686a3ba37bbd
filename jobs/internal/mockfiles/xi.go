package mockfiles

import (
	"context"
	"fmt"
	"io"

	"xicov/internal/safefile"
)

// xiReach is where the table of xi ends, in Mpc/h, unless half the mesh is less.
const xiReach = 400

// WriteXi writes mock.xi: the multipoles that the mocks have on average, at steps of 1 Mpc/h.
func (m *Maker) WriteXi(ctx context.Context) error {
	reach, correlation := float64(xiReach), m.Correlation()
	if cells, cell := m.Mesh(); cells[0] > 0 {
		longest := max(float64(cells[0])*cell[0], float64(cells[1])*cell[1], float64(cells[2])*cell[2])
		reach = min(reach, longest/2)
	}
	return safefile.Write(string(m.settings.Xi), func(w io.Writer) error {
		_, err := fmt.Fprintln(w, "# r xi0 xi2 xi4")
		for r := 0.0; r <= reach && err == nil; r++ {
			xi := correlation.Multipoles(r)
			if _, err = fmt.Fprintf(w, "%g %.8e %.8e %.8e\n", r, xi[0], xi[1], xi[2]); err == nil {
				err = ctx.Err()
			}
		}
		return err
	})
}
