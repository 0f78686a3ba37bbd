package catalog

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime/debug"
	"sync"

	"xicov/comm"
	"xicov/internal/fault"
	"xicov/io/internal/tabular"
	"xicov/survey"
)

// Slab is what one rank has read, or failed to read, before the ranks confer.
type Slab struct {
	spec   Spec
	points survey.Points
	rows   int64  // read by this rank, before the selection
	bytes  int64  // of all the files
	span   extent // of the coordinates as the files give them
	err    error
}

// bytesPerThread is the least that is worth a thread of its own.
const bytesPerThread = 32 << 20

// ReadSlab does the work of Read that needs no other rank, so it may run in
// any goroutine. An error is kept for Finish to return.
func ReadSlab(ctx context.Context, spec Spec, rank, ranks int) *Slab {
	return readSlab(ctx, spec, tabular.Share{Lo: int64(rank), Hi: int64(rank) + 1, Of: int64(ranks)}, bytesPerThread)
}

// readSlab divides the files' bytes evenly, so that a rank opens only the files that it has rows of.
func readSlab(ctx context.Context, spec Spec, share tabular.Share, perThread int64) *Slab {
	sizes, err := fileSizes(spec.Paths)
	if err != nil {
		return &Slab{err: err}
	}
	total := int64(0)
	for _, size := range sizes {
		total += size
	}
	lo, hi := share.Range(total)
	pieces := make([]*Slab, max(min(int64(spec.Threads), (hi-lo)/perThread), 1))
	var wg sync.WaitGroup
	for i := range pieces {
		from, to := tabular.Share{Lo: int64(i), Hi: int64(i) + 1, Of: int64(len(pieces))}.Range(hi - lo)
		s := &Slab{spec: spec, points: spec.noPoints(), span: emptyExtent(), bytes: total}
		pieces[i] = s
		wg.Go(func() { s.err = s.read(ctx, sizes, lo+from, lo+to) })
	}
	wg.Wait()
	return join(pieces)
}

// read reads from byte lo to byte hi of the files in a row.
func (s *Slab) read(ctx context.Context, sizes []int64, lo, hi int64) (err error) {
	defer func() { // the caller cannot catch it in this goroutine, and other ranks would wait
		if cause := recover(); cause != nil {
			err = fmt.Errorf("reading %s: %v\n%s", s.spec.files(), cause, debug.Stack())
		}
	}()
	start := int64(0)
	for file, size := range sizes {
		share := tabular.Share{Lo: max(lo-start, 0), Hi: min(hi-start, size), Of: size}
		if share.Lo < share.Hi {
			progress := func(done float64) float64 {
				return (float64(start+share.Lo-lo) + done*float64(share.Hi-share.Lo)) / float64(hi-lo)
			}
			if err := s.readFile(ctx, file, share, progress); err != nil {
				return inFile(s.spec.Paths[file], err)
			}
		}
		start += size
	}
	s.spec.Box.Wrap(&s.points)
	return nil
}

// readFile appends a share of one file. progress turns a fraction of the share into one of the slab.
func (s *Slab) readFile(ctx context.Context, file int, share tabular.Share, progress func(float64) float64) error {
	source, recipe, err := openCatalog(s.spec.Paths[file], &s.spec)
	if err != nil {
		return err
	}
	defer source.Close()
	if s.points.Bits == nil && len(recipe.bits) > 0 {
		s.points.Bits = make([][]uint64, len(recipe.bits))
	}
	if len(recipe.bits) != len(s.points.Bits) {
		return errUnequalBits
	}
	return source.Scan(share, recipe.needs, func(b *tabular.Batch) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		return s.add(recipe, b, file, progress(b.Done))
	})
}

var errUnequalBits = errors.New("the files have different numbers of words of bit weights")

// fileSizes returns sizes that are all positive.
func fileSizes(paths []string) ([]int64, error) {
	if len(paths) == 0 {
		return nil, fault.Inputf("a catalogue needs a path")
	}
	sizes := make([]int64, len(paths))
	for i, path := range paths {
		info, err := os.Stat(path)
		switch {
		case err != nil:
		case info.IsDir():
			err = errors.New("is a folder, not a file")
		case !info.Mode().IsRegular():
			err = errors.New("is a pipe or a device, which cannot be read in slabs; save it as a file")
		case info.Size() == 0:
			err = errors.New("the file is empty")
		}
		if err != nil {
			return nil, inFile(path, err)
		}
		sizes[i] = info.Size()
	}
	return sizes, nil
}

// inFile marks err as bad input in the file at path, unless the job was stopped.
func inFile(path string, err error) error {
	if err == nil || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	return fault.Inputf("%s: %w", path, err)
}

// Finish completes Read. It is collective over the ranks that ReadSlab was
// told of, and is called once.
func (s *Slab) Finish(c comm.Comm) (*Catalog, error) {
	if err := comm.Agree(c, s.err); err != nil {
		return nil, err
	}
	type summary struct{ rows, kept, bytes, words int64 }
	mine := []int64{s.rows, int64(s.points.Len()), s.bytes, int64(len(s.points.Bits))}
	all := comm.AllGather(c, mine)
	var total summary
	for rank, v := range all {
		its := summary{v[0], v[1], v[2], v[3]}
		switch {
		case its.bytes != all[0][2]:
			return nil, fault.Inputf("%s: the ranks see different sizes; is it still being written?", s.spec.files())
		case its.words != 0 && total.words != 0 && its.words != total.words:
			return nil, inFile(s.spec.files(), errUnequalBits)
		case rank == c.Rank():
			s.shiftRows(total.rows)
		}
		total = summary{rows: total.rows + its.rows, kept: total.kept + its.kept, words: max(total.words, its.words)}
	}
	switch {
	case total.rows == 0:
		return nil, inFile(s.spec.files(), errors.New("the catalogue has no rows"))
	case total.kept == 0:
		return nil, inFile(s.spec.files(), fmt.Errorf("%s = %q keeps none of the %d rows", s.spec.key("select"), s.spec.Select, total.rows))
	}
	if s.points.Len() == 0 {
		for range total.words {
			s.points.Bits = append(s.points.Bits, []uint64{})
		}
	}
	comm.Min(c, s.span.lo[:])
	comm.Max(c, s.span.hi[:])
	return &Catalog{Points: &s.points, Rows: total.rows, Kept: total.kept, Warnings: s.spec.suspectUnits(s.span, total.kept)}, nil
}
