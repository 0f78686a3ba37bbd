package checkpoint

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/google/renameio/v2"

	"xicov/comm"
	"xicov/internal/fault"
)

const packSuffix = ".pack"

// Store holds the checkpoints of one output. Put is safe from any
// goroutine and any rank; Get and Compact are for one goroutine at a time.
type Store struct {
	dir string
	// packed is the index of the packs, read on first use.
	packed map[Key]location
	packs  []*pack
}

type pack struct {
	path    string
	size    int64
	keys    []Key
	damaged bool
}

type location struct {
	pack   *pack
	offset int64
}

// Open returns the store of output. Its folder appears with the first entry.
func Open(output string) *Store { return &Store{dir: output + ".checkpoints"} }

// Dir returns the folder of the store.
func (s *Store) Dir() string { return s.dir }

// loosePath spreads the entries that are not yet packed over 64 folders.
func (s *Store) loosePath(key Key) string {
	return filepath.Join(s.dir, fmt.Sprintf("%02x", key[0]&63), key.String())
}

// Put saves payload under key. After a crash the entry is whole or absent.
func (s *Store) Put(key Key, payload []byte) error {
	return writeFile(s.loosePath(key), func(w io.Writer) error { return writeRecord(w, key, payload) })
}

// Get returns the payload under key. Its error is ErrMissing or ErrDamaged.
func (s *Store) Get(key Key) ([]byte, error) {
	payload, looseErr := readFile(s.loosePath(key), 0, key)
	if looseErr == nil {
		return payload, nil
	}
	s.readPacks()
	at, ok := s.packed[key]
	if !ok {
		return nil, looseErr
	}
	payload, err := readFile(at.pack.path, at.offset, key)
	at.pack.damaged = at.pack.damaged || err != nil
	return payload, err
}

// Probe makes sure, before any work, that the store can be written and that
// every rank sees it. It is collective.
func (s *Store) Probe(c comm.Comm) error {
	const note = "probe"
	var err error
	if c.Rank() == 0 {
		err = fault.WithStatus(fault.BadInput, s.PutNote(note, []byte(note)))
	}
	if err := comm.Agree(c, err); err != nil {
		return err
	}
	if s.Note(note) == nil {
		host, _ := os.Hostname()
		err = fault.Inputf("rank %d on %s cannot read %s; put the output on a file system that all nodes share", c.Rank(), host, s.dir)
	}
	return comm.Agree(c, err)
}

// Refresh lets Get see what other nodes have Put. An NFS client goes on
// believing that a name is missing until it opens the folder again.
func (s *Store) Refresh() { s.looseKeys() }

// PutNote saves a small payload under a fixed name, outside the packs. A note
// only ever saves time: a job must be right without it.
func (s *Store) PutNote(name string, payload []byte) error {
	return writeFile(filepath.Join(s.dir, name), func(w io.Writer) error { return writeRecord(w, NewKey(name), payload) })
}

// Note returns what PutNote saved, or nil if it is missing or damaged.
func (s *Store) Note(name string) []byte {
	payload, _ := readFile(filepath.Join(s.dir, name), 0, NewKey(name))
	return payload
}

// PackStamps returns a key that changes with any write to a pack.
func (s *Store) PackStamps() Key {
	var parts []string
	entries, _ := os.ReadDir(s.dir) // no folder, no packs
	for _, entry := range entries {
		if strings.HasSuffix(entry.Name(), packSuffix) {
			stamp, _ := StampOf(filepath.Join(s.dir, entry.Name()))
			parts = append(parts, entry.Name(), fmt.Sprint(stamp))
		}
	}
	return NewKey(parts...)
}

// DamagedPacks returns the packs that have lost entries. Get reports an entry
// that is lost without a trace as missing.
func (s *Store) DamagedPacks() []string {
	s.readPacks()
	var paths []string
	for _, p := range s.packs {
		if p.damaged {
			paths = append(paths, p.path)
		}
	}
	return paths
}

// Remove deletes the store, for a job that has no more use for it.
func (s *Store) Remove() error {
	s.packed, s.packs = nil, nil
	return os.RemoveAll(s.dir)
}

func (s *Store) readPacks() {
	if s.packed != nil {
		return
	}
	s.packed = map[Key]location{}
	entries, _ := os.ReadDir(s.dir) // no folder, no packs
	for _, entry := range entries { // sorted by name, so that newer packs win
		if strings.HasSuffix(entry.Name(), packSuffix) {
			s.readPack(filepath.Join(s.dir, entry.Name()))
		}
	}
}

func (s *Store) readPack(path string) {
	file, size, err := openSized(path)
	if err != nil {
		return // its entries are missing for now, and it is not compacted away
	}
	defer func() { _ = file.Close() }()
	p := &pack{path: path, size: size}
	s.packs = append(s.packs, p)
	p.damaged = !scanRecords(file, size, func(key Key, offset int64) {
		p.keys = append(p.keys, key)
		s.packed[key] = location{p, offset}
	})
}

func openSized(path string) (*os.File, int64, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, 0, err
	}
	info, err := file.Stat()
	if err != nil {
		return nil, 0, errors.Join(err, file.Close())
	}
	return file, info.Size(), nil
}

func readFile(path string, offset int64, key Key) ([]byte, error) {
	file, size, err := openSized(path)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return nil, ErrMissing
	} else if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	defer func() { _ = file.Close() }()
	payload, err := readRecord(file, offset, size, key)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return payload, nil
}

// writeFile writes, syncs and renames. Until then the file's name starts with a dot.
func writeFile(path string, write func(io.Writer) error) error {
	dir := filepath.Dir(path)
	err := os.MkdirAll(dir, 0o777)
	if err != nil {
		return fmt.Errorf("cannot save a checkpoint: %w", err)
	}
	file, err := renameio.NewPendingFile(path, renameio.WithTempDir(dir), renameio.WithPermissions(0o666))
	if err != nil {
		return fmt.Errorf("cannot save a checkpoint: %w", err)
	}
	defer func() { _ = file.Cleanup() }()
	if err = write(file); err == nil {
		err = file.CloseAtomicallyReplace()
	}
	if err != nil {
		return fmt.Errorf("cannot save a checkpoint: %w", err)
	}
	return nil
}
