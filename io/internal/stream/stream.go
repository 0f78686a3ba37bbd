// Package stream reads the content of a file that may be compressed with gzip.
package stream

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/klauspost/compress/gzip"
)

// ErrShort says that a file ends before its header says it does.
var ErrShort = errors.New("the file is cut short; copy or write it again")

// File is an open file. Offsets count the bytes of its content, after inflating.
type File struct {
	// Size is that of the file as it is stored.
	Size int64

	stored   storedReader
	inflated *gzip.Reader // nil for a plain file
	offset   int64
}

// storedReader always reads in full, so that its position after inflating some
// content is the same for every rank.
type storedReader struct {
	file     *os.File
	position int64
}

func (r *storedReader) Read(p []byte) (int, error) {
	n, err := r.file.ReadAt(p, r.position)
	if r.position += int64(n); n > 0 && errors.Is(err, io.EOF) {
		err = nil
	}
	return n, err
}

// Open opens a file at its start.
func Open(path string) (*File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	f := &File{stored: storedReader{file: file}}
	if f.Size, err = file.Seek(0, io.SeekEnd); err == nil {
		var magic [2]byte
		if n, _ := file.ReadAt(magic[:], 0); n == 2 && magic == [2]byte{0x1f, 0x8b} {
			f.inflated = new(gzip.Reader)
			err = f.rewind()
		}
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// Close closes the file.
func (f *File) Close() { _ = f.stored.file.Close() } // it was only read

// Compressed reports whether reaching an offset takes reading all that is before it.
func (f *File) Compressed() bool { return f.inflated != nil }

// Position returns how many of the stored bytes have been passed.
func (f *File) Position() int64 { return f.stored.position }

func (f *File) rewind() error {
	f.stored.position, f.offset = 0, 0
	return damaged(f.inflated.Reset(bufio.NewReaderSize(&f.stored, 1<<15)))
}

func (f *File) Read(p []byte) (n int, err error) {
	if f.inflated == nil {
		return f.stored.Read(p)
	}
	n, err = f.inflated.Read(p)
	f.offset += int64(n)
	return n, damaged(err)
}

func damaged(err error) error {
	switch {
	case err == nil || errors.Is(err, io.EOF):
		return err
	case errors.Is(err, io.ErrUnexpectedEOF):
		return ErrShort
	}
	return fmt.Errorf("the compressed data are damaged: %w", err)
}

// MoveTo makes the next Read start at offset, or at the end if that comes first.
func (f *File) MoveTo(offset int64) error {
	if f.inflated == nil {
		f.stored.position = offset
		return nil
	}
	if offset < f.offset {
		if err := f.rewind(); err != nil {
			return err
		}
	}
	_, err := io.Copy(io.Discard, io.LimitReader(f, offset-f.offset))
	return err
}

// Fill reads from offset until p is full or the content ends, which is no error.
func (f *File) Fill(p []byte, offset int64) (int, error) {
	if err := f.MoveTo(offset); err != nil {
		return 0, err
	}
	n, err := io.ReadFull(f, p)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = nil
	}
	return n, err
}

// Records returns the reader of rows records of stride bytes that begin at start.
func (f *File) Records(start, rows int64, stride int) (func(row int64, records []byte) error, error) {
	if !f.Compressed() && stride > 0 && rows > (f.Size-start)/int64(stride) {
		return nil, ErrShort
	}
	return func(row int64, records []byte) error {
		n, err := f.Fill(records, start+row*int64(stride))
		switch {
		case err != nil:
		case n < len(records):
			err = ErrShort
		case f.Compressed() && row+int64(n/stride) == rows:
			_, err = io.Copy(io.Discard, f) // the checksum is at the end
		}
		return err
	}, nil
}
