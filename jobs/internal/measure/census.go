package measure

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"xicov/config"
	"xicov/internal/fault"
	"xicov/internal/monitor"
)

// maxRejected mocks that fail when sampled suggest that the fault is the run file's.
const maxRejected = 3

// Census is what the headers tell of a suite's mocks.
type Census struct {
	// Good is in order of size.
	Good []MockSize
	// Problems names each of the other mocks, with its fault.
	Problems []string
	rejected int
}

// MockSize is a mock's rows of data, before the selection.
type MockSize struct {
	ID   string
	Rows float64
}

// TakeCensus checks the header of every file of the mocks that the run chooses.
// A fault in a file that all mocks share is an error. It makes no collective call.
func (m *Measurer) TakeCensus(ctx context.Context, log *monitor.Log) (*Census, error) {
	found := IDs(m.run)
	ids, _ := m.run.Suite.Choose(found)
	if len(found) == 0 {
		return nil, fault.Inputf("data.path: no file matches %s", strings.Join(config.Strings(m.run.Data.Path), ", "))
	} else if len(ids) == 0 {
		return nil, fault.Inputf("suite.mocks and suite.exclude leave none of the %d mocks", len(found))
	}
	var own []Source
	for _, s := range Sources(m.run, All) {
		if s.IsSuite() {
			own = append(own, s)
		} else if _, err := m.Rows(s, ""); err != nil {
			return nil, err
		}
	}
	progress := log.Progress("checking headers", len(ids))
	defer progress.Finish()
	c := new(Census)
	for _, id := range ids {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		c.enter(m, own, id)
		progress.Add(1)
	}
	slices.SortStableFunc(c.Good, func(a, b MockSize) int { return cmp.Compare(a.Rows, b.Rows) })
	return c, nil
}

func (c *Census) enter(m *Measurer, sources []Source, id string) {
	mock := MockSize{ID: id}
	for _, s := range sources {
		rows, err := m.Rows(s, id)
		if err == nil && rows == 0 {
			err = fmt.Errorf("[%s] has no rows", s.Table)
		}
		if err != nil {
			c.blame(id, err)
			return
		}
		if s.Role == Data {
			mock.Rows += float64(rows)
		}
	}
	c.Good = append(c.Good, mock)
}

func (c *Census) blame(id string, err error) {
	c.Problems = append(c.Problems, fmt.Sprintf("mock %s: %v", id, err))
}

// Reject moves a mock to the problems, and reports whether another is worth trying.
func (c *Census) Reject(mock MockSize, err error) bool {
	c.Good = slices.DeleteFunc(c.Good, func(other MockSize) bool { return other == mock })
	c.blame(mock.ID, err)
	c.rejected++
	return c.rejected < maxRejected && len(c.Good) > 0
}

// Median returns the good mock of middle size.
func (c *Census) Median() MockSize { return c.Good[len(c.Good)/2] }

// Largest returns the good mock with the most rows.
func (c *Census) Largest() MockSize { return c.Good[len(c.Good)-1] }

// WorkIn returns the pairs of all good mocks in units of one mock's.
func (c *Census) WorkIn(unit MockSize) (work float64) {
	for _, mock := range c.Good {
		work += mock.Rows * mock.Rows / (unit.Rows * unit.Rows)
	}
	return work
}
