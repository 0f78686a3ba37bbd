package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"xicov/io/internal/stream"
)

const (
	blockSize = 1 << 18
	maxLine   = 1 << 24
)

// content is the text of a file as UTF-8. Offsets count its bytes.
type content struct {
	file     *stream.File
	encoding encoding.Encoding // nil for UTF-8 and the code pages, whose numbers are ASCII
	newline  byte
}

// newContent tells the encoding and the end of a line from the first bytes.
func newContent(file *stream.File) (*content, error) {
	head := make([]byte, 1<<16)
	n, err := file.Fill(head, 0)
	if err != nil {
		return nil, err
	}
	c := &content{file: file, encoding: encodingOf(head[:n]), newline: '\n'}
	if head = head[:n]; c.encoding != nil {
		head, _ = c.encoding.NewDecoder().Bytes(head) // what is not a character becomes U+FFFD
	}
	if start := head[:min(len(head), 512)]; bytes.Count(start, []byte{0}) > len(start)/16 {
		return nil, errors.New("the file is not HDF5, FITS, NumPy or text")
	}
	if head = bytes.TrimRight(head, "\r\n"); bytes.IndexByte(head, '\n') < 0 && bytes.IndexByte(head, '\r') >= 0 {
		c.newline = '\r'
	}
	return c, nil
}

func encodingOf(head []byte) encoding.Encoding {
	switch has := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }; {
	case has("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case has("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case has("\xff\xfe"), len(head) >= 4 && head[0] != 0 && head[1] == 0 && head[2] != 0 && head[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case has("\xfe\xff"), len(head) >= 4 && head[0] == 0 && head[1] != 0 && head[2] == 0 && head[3] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// seekable reports whether offsets are those of the stored file.
func (c *content) seekable() bool { return c.encoding == nil && !c.file.Compressed() }

// atMost shrinks the size of a buffer for a small file. Any size gives the same rows.
func (c *content) atMost(size int) int { return int(min(int64(size), 4*c.file.Size+16)) }

// blocks reads whole lines, many at a time.
type blocks struct {
	reader  io.Reader
	newline byte
	buffer  []byte
	used    int   // how much of buffer the last block was
	offset  int64 // of the last block
}

// from returns a reader that starts at offset. It ends the use of any earlier one.
func (c *content) from(offset int64) (*blocks, error) {
	b := &blocks{reader: c.file, newline: c.newline, buffer: make([]byte, 0, c.atMost(blockSize)), offset: offset}
	if c.encoding == nil {
		return b, c.file.MoveTo(offset)
	}
	if err := c.file.MoveTo(0); err != nil {
		return nil, err
	}
	b.reader = c.encoding.NewDecoder().Reader(c.file)
	_, err := io.Copy(io.Discard, io.LimitReader(b.reader, offset))
	return b, err
}

// next returns the next lines, which are valid until it is called again. At the end there are none.
func (b *blocks) next() ([]byte, error) {
	b.offset += int64(b.used)
	b.buffer = b.buffer[:copy(b.buffer, b.buffer[b.used:])]
	for {
		n, err := io.ReadFull(b.reader, b.buffer[len(b.buffer):cap(b.buffer)])
		b.buffer = b.buffer[:len(b.buffer)+n]
		if b.used = len(b.buffer); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return b.buffer, nil
		}
		if b.used = bytes.LastIndexByte(b.buffer, b.newline) + 1; err != nil || b.used > 0 {
			return b.buffer[:b.used], err
		}
		if len(b.buffer) >= maxLine {
			return nil, fmt.Errorf("a line is longer than %d bytes", maxLine)
		}
		b.buffer = append(make([]byte, 0, 2*cap(b.buffer)), b.buffer...)
	}
}

// cut returns the first line of a block and the rest.
func (c *content) cut(block []byte) (line, rest []byte) {
	if end := bytes.IndexByte(block, c.newline); end >= 0 {
		return block[:end], block[end+1:]
	}
	return block, nil
}

// where names the line at an offset. It reads all that is before it, which is
// why a rank can name a line without asking the others.
func (c *content) where(offset int64) string {
	b, err := c.from(0)
	for line := 1; err == nil; {
		var block []byte
		if block, err = b.next(); err != nil || len(block) == 0 {
			break
		}
		before := min(offset-b.offset, int64(len(block)))
		if line += bytes.Count(block[:before], []byte{c.newline}); before < int64(len(block)) {
			return fmt.Sprint("line ", line)
		}
	}
	return fmt.Sprint("the line at byte ", offset)
}
