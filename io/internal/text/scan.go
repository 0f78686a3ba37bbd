package text

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"xicov/io/internal/tabular"
)

// scanner turns lines into batches.
type scanner struct {
	*table
	needs   []tabular.Need
	batch   *tabular.Batch
	yield   func(*tabular.Batch) error
	offsets []int64 // of the rows in the batch
	fields  [][]byte
}

// Scan implements tabular.Source.
func (t *table) Scan(share tabular.Share, needs []tabular.Need, yield func(*tabular.Batch) error) error {
	if t.start < 0 {
		return nil
	}
	rows := t.atMost(tabular.BatchRows(8 * len(needs)))
	s := &scanner{table: t, needs: needs, batch: tabular.NewBatch(needs, rows), yield: yield, offsets: make([]int64, 0, rows)}
	s.batch.Where = func(row int) string { return t.where(s.offsets[row]) }
	scan := s.scanStream
	if t.seekable() {
		scan = s.scanRange
	}
	if err := scan(share); err != nil {
		return err
	}
	return s.flush(1)
}

// scanRange reads the lines that begin within the share's bytes.
func (s *scanner) scanRange(share tabular.Share) error {
	lo, hi := share.Range(s.file.Size - s.start)
	lo, hi = lo+s.start, hi+s.start
	done := func(offset int64) float64 { return float64(offset-lo) / float64(hi-lo) }
	b, err := s.from(max(lo-1, s.start))
	for partial := lo > s.start; err == nil; partial = false {
		var block []byte
		if block, err = b.next(); err != nil || len(block) == 0 {
			break
		}
		end := b.offset + int64(len(block))
		if partial { // the end of a line that began before the share
			_, block = s.cut(block)
		}
		if err = s.addLines(block, end-int64(len(block)), hi, done); end >= hi {
			break
		}
	}
	return err
}

// scanStream reads text that has to be decoded from its start. A block belongs to
// the share in which the stored file stood before it, which all ranks see alike.
func (s *scanner) scanStream(share tabular.Share) error {
	lo, hi := share.Range(s.file.Size)
	done := func(int64) float64 { return min(float64(s.file.Position()-lo+1)/float64(hi-lo), 0.99) }
	b, err := s.from(s.start)
	for err == nil {
		position := min(s.file.Position(), s.file.Size-1)
		if position >= hi {
			break
		}
		var block []byte
		if block, err = b.next(); err != nil || len(block) == 0 {
			break
		}
		if position >= lo {
			err = s.addLines(block, b.offset, b.offset+int64(len(block)), done)
		}
	}
	return err
}

// addLines adds the lines of a block at offset that begin before limit.
func (s *scanner) addLines(block []byte, offset, limit int64, done func(int64) float64) error {
	for len(block) > 0 && offset < limit {
		if len(s.offsets) == cap(s.offsets) {
			if err := s.flush(done(offset)); err != nil {
				return err
			}
		}
		var line []byte
		line, block = s.cut(block)
		if err := s.addLine(line, offset); err != nil {
			return s.fail(offset, err)
		}
		offset += int64(len(line)) + 1
	}
	return nil
}

// fail returns the first error in the file, which may be in a row that is not yet passed on.
func (s *scanner) fail(offset int64, err error) error {
	if numbers := s.countNumbers(s.fields); numbers == 0 || offset == s.start && numbers == 1 {
		err = fmt.Errorf("%w; if the line is not a row, begin it with #", err)
	}
	if earlier := s.flush(1); earlier != nil {
		return earlier
	}
	return fmt.Errorf("%s: %w", s.where(offset), err)
}

func (s *scanner) flush(done float64) error {
	if len(s.offsets) == 0 {
		return nil
	}
	s.batch.Resize(len(s.offsets))
	s.batch.Done = done
	err := s.yield(s.batch)
	s.batch.Resize(cap(s.offsets))
	s.offsets = s.offsets[:0]
	return err
}

func (s *scanner) addLine(line []byte, offset int64) (err error) {
	if len(line) == 0 || line[0]-'-' > '9'-'-' { // most rows begin with a digit or a minus
		if line = bytes.TrimPrefix(line, byteOrderMark); isComment(line) {
			return nil
		}
	}
	if s.fields, err = s.split(s.fields[:0], line); err != nil {
		return err
	}
	switch n, want := filled(s.fields), len(s.columns); {
	case n == 0:
		return nil
	case len(s.fields) < want || n > want:
		return fmt.Errorf("the table has %d columns, but this row has %d", want, len(s.fields))
	case isSummary(s.fields[0]):
		return fmt.Errorf("%s looks like a summary of the rows; remove the line, or begin it with #", quote(s.fields[0]))
	}
	row := len(s.offsets)
	for i := range s.needs {
		need := &s.needs[i]
		if err := s.store(need, s.fields[need.Column], &s.batch.Values[i], row); err != nil {
			return fmt.Errorf("column %s holds %s, %w", need.Label(s.columns), quote(s.fields[need.Column]), err)
		}
	}
	s.offsets = append(s.offsets, offset)
	return nil
}

// isSummary recognises the label of a spreadsheet's last line, which would pass for a point.
func isSummary(label []byte) bool {
	return len(label) >= 3 && label[0] > '9' && slices.ContainsFunc([]string{"total", "totals", "sum", "mean", "average"}, func(word string) bool {
		return strings.EqualFold(strings.TrimSuffix(view(label), ":"), word)
	})
}

func (s *scanner) store(need *tabular.Need, field []byte, out *tabular.Values, row int) error {
	if width := s.columns[need.Column].Width; width > 1 || len(field) > 0 && field[0] == '[' && need.As != tabular.Match {
		values := elements(field)
		if len(values) != width {
			return fmt.Errorf("which is not a vector of %d values", width)
		}
		field = values[need.Element]
	}
	var ok bool
	switch need.As {
	case tabular.Number:
		if out.Numbers[row], ok = parseValue(field, s.mark); !ok {
			return s.notNumber(field)
		}
	case tabular.Match:
		if out.Numbers[row] = 0; strings.ReplaceAll(view(field), `""`, `"`) == need.Text {
			out.Numbers[row] = 1
		}
	case tabular.Whole64, tabular.Bits:
		if out.Words[row], ok = parseWord(field); !ok {
			return errors.New("which is not an integer of 64 bits written in full")
		}
	}
	return nil
}

func (s *scanner) notNumber(field []byte) error {
	bare := bytes.Map(func(r rune) rune {
		if strings.ContainsRune(".,' ", r) || isSpace(r) {
			return -1
		}
		return r
	}, field)
	if _, ok := parseNumber(bare, s.mark); !ok {
		return errors.New("which is not a number")
	}
	return errors.New("whose separators are ambiguous; write all numbers with one decimal mark and no thousands separators")
}
