package checkpoint

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/zeebo/xxh3"
)

// The errors of Store.Get after which the work is to be done again.
var (
	ErrMissing = errors.New("no checkpoint")
	ErrDamaged = errors.New("damaged checkpoint")
)

// Every file of a store is a sequence of records. A record is a header, all
// little-endian, and then its payload:
//
//	0 "xicovck" and the format   8 key   24 length   32 hash of the payload   40 hash of the above
const (
	magic      = "xicovck\x01"
	headerSize = 48
)

type header struct {
	key    Key
	length int64
	hash   uint64
}

func writeRecord(w io.Writer, key Key, payload []byte) error {
	head := append(append(make([]byte, 0, headerSize), magic...), key[:]...)
	head = binary.LittleEndian.AppendUint64(head, uint64(len(payload)))
	head = binary.LittleEndian.AppendUint64(head, xxh3.Hash(payload))
	head = binary.LittleEndian.AppendUint64(head, xxh3.Hash(head))
	if _, err := w.Write(head); err != nil {
		return err
	}
	_, err := w.Write(payload)
	return err
}

// readHeader returns the header at offset, if it is sound and its payload ends within size.
func readHeader(file io.ReaderAt, offset, size int64) (header, bool) {
	var raw [headerSize]byte
	if _, err := file.ReadAt(raw[:], offset); err != nil {
		return header{}, false
	}
	word := func(at int) uint64 { return binary.LittleEndian.Uint64(raw[at:]) }
	h := header{key: Key(raw[8:24]), length: int64(word(24)), hash: word(32)}
	sound := string(raw[:len(magic)]) == magic && word(40) == xxh3.Hash(raw[:40])
	return h, sound && h.length >= 0 && h.length <= size-offset-headerSize
}

func readRecord(file io.ReaderAt, offset, size int64, key Key) ([]byte, error) {
	h, ok := readHeader(file, offset, size)
	if !ok || h.key != key {
		return nil, fmt.Errorf("%w: it is cut short, overwritten or of another format", ErrDamaged)
	}
	payload := make([]byte, h.length)
	if _, err := file.ReadAt(payload, offset+headerSize); err != nil && h.length > 0 {
		return nil, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	if xxh3.Hash(payload) != h.hash {
		return nil, fmt.Errorf("%w: its checksum is wrong", ErrDamaged)
	}
	return payload, nil
}

// scanRecords visits each record with a sound header, and reports whether the
// file holds nothing else. Damage costs only the records that it touches.
func scanRecords(file io.ReaderAt, size int64, visit func(key Key, offset int64)) (intact bool) {
	intact = true
	for offset := int64(0); offset < size; {
		if h, ok := readHeader(file, offset, size); ok {
			visit(h.key, offset)
			offset += headerSize + h.length
		} else {
			intact, offset = false, nextMagic(file, offset+1, size)
		}
	}
	return intact
}

func nextMagic(file io.ReaderAt, offset, size int64) int64 {
	window := make([]byte, 1<<16)
	for ; offset < size; offset += int64(len(window) - len(magic)) {
		n, _ := file.ReadAt(window, offset) // what cannot be read holds no record
		if at := bytes.Index(window[:n], []byte(magic)); at >= 0 {
			return offset + int64(at)
		}
	}
	return size
}
