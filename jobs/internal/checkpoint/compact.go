package checkpoint

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

const (
	// fullPack bounds the disk that compaction needs beyond the store itself.
	fullPack = 256 << 20
	// Each night adds a small pack; past this many they are merged.
	mostSmallPacks = 16
)

type keySet map[Key]bool

// Compact moves the entries into a few packs and drops stale ones: those not in
// keep. The entries that went stale last are spared until others do, so that one
// run with a wrong setting or a missing folder never costs the work before it.
// No Put may be under way. An interrupted Compact loses nothing.
func (s *Store) Compact(ctx context.Context, keep []Key) error {
	s.readPacks()
	defer func() { s.packed, s.packs = nil, nil }()
	loose := s.looseKeys()
	live, err := s.survivors(keep, loose)
	if err != nil {
		return err
	}
	moving := slices.Clone(loose)
	worn := s.wornPacks(live, loose)
	for _, p := range worn {
		moving = append(moving, p.keys...)
	}
	moving = slices.DeleteFunc(moving, func(key Key) bool {
		wanted := live[key]
		delete(live, key) // one copy is enough
		return !wanted
	})
	if err := s.repack(ctx, moving); err != nil {
		return err
	}
	for _, p := range worn {
		err = errors.Join(err, os.Remove(p.path))
	}
	return errors.Join(err, s.sweep())
}

func (s *Store) looseKeys() []Key {
	var keys []Key
	shards, _ := os.ReadDir(s.dir) // what cannot be listed is not packed, nor swept
	for _, shard := range shards {
		entries, _ := os.ReadDir(filepath.Join(s.dir, shard.Name()))
		for _, entry := range entries {
			if key, ok := parseKey(entry.Name()); ok {
				keys = append(keys, key)
			}
		}
	}
	return keys
}

// survivors returns keep and the spared entries, and deletes the other loose ones.
func (s *Store) survivors(keep, loose []Key) (keySet, error) {
	live := keySet{}
	for _, key := range keep {
		live[key] = true
	}
	spared := s.readSpared()
	stale := keySet{}
	for _, key := range slices.AppendSeq(slices.Clone(loose), maps.Keys(s.packed)) {
		if !live[key] && !spared[key] {
			stale[key] = true
		}
	}
	if len(stale) > 0 {
		spared = stale
		if err := s.writeSpared(spared); err != nil {
			return nil, err
		}
	}
	for key := range spared {
		live[key] = true
	}
	return live, s.removeLoose(slices.DeleteFunc(slices.Clone(loose), func(key Key) bool { return live[key] }))
}

func (s *Store) readSpared() keySet {
	spared := keySet{}
	d := NewDecoder(s.Note("spared"))
	for range d.Len(len(Key{})) {
		spared[d.Key()] = true
	}
	return spared
}

func (s *Store) writeSpared(spared keySet) error {
	var e Encoder
	e.Int(int64(len(spared)))
	for key := range spared {
		e.Key(key)
	}
	return s.PutNote("spared", e.Bytes())
}

// wornPacks returns the packs to rewrite: those with damaged, dead or
// superseded entries, and the small ones once they are many.
func (s *Store) wornPacks(live keySet, loose []Key) []*pack {
	superseded := keySet{}
	for _, key := range loose {
		superseded[key] = true
	}
	var worn, small []*pack
	for _, p := range s.packs {
		dead := func(key Key) bool { return !live[key] || superseded[key] || s.packed[key].pack != p }
		if p.damaged || slices.ContainsFunc(p.keys, dead) {
			worn = append(worn, p)
		} else if p.size < fullPack/4 {
			small = append(small, p)
		}
	}
	if len(small) >= mostSmallPacks {
		return append(worn, small...)
	}
	return worn
}

// repack copies the entries into new packs, and removes their loose files.
func (s *Store) repack(ctx context.Context, keys []Key) error {
	for number := s.lastPackNumber() + 1; len(keys) > 0; number++ {
		path := filepath.Join(s.dir, fmt.Sprintf("%08d%s", number, packSuffix))
		var taken int
		err := writeFile(path, func(w io.Writer) (err error) {
			taken, err = s.fillPack(ctx, w, keys)
			return err
		})
		if err != nil {
			return err
		}
		syncDir(s.dir)
		if err := s.removeLoose(keys[:taken]); err != nil {
			return err
		}
		keys = keys[taken:]
	}
	return nil
}

// fillPack writes entries until the pack is full, and returns how many keys it dealt with.
func (s *Store) fillPack(ctx context.Context, w io.Writer, keys []Key) (taken int, err error) {
	buffered := bufio.NewWriterSize(w, 1<<16)
	for size := 0; taken < len(keys) && size < fullPack; taken++ {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		payload, err := s.Get(keys[taken])
		if _, unreadable := errors.AsType[*fs.PathError](err); unreadable {
			return 0, err // the entry may be sound, so its file must stay
		} else if err != nil {
			continue
		}
		if err := writeRecord(buffered, keys[taken], payload); err != nil {
			return 0, err
		}
		size += headerSize + len(payload)
	}
	return taken, buffered.Flush()
}

func (s *Store) lastPackNumber() (last int) {
	entries, _ := os.ReadDir(s.dir)
	for _, entry := range entries {
		if name, ok := strings.CutSuffix(entry.Name(), packSuffix); ok {
			number, _ := strconv.Atoi(name)
			last = max(last, number)
		}
	}
	return last
}

func (s *Store) removeLoose(keys []Key) error {
	for _, key := range keys {
		if err := os.Remove(s.loosePath(key)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// sweep removes the half-written files of killed jobs, and the emptied folders.
func (s *Store) sweep() error {
	var folders []string
	err := filepath.WalkDir(s.dir, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || path == s.dir:
			return nil //nolint:nilerr // what cannot be listed is not swept
		case entry.IsDir():
			folders = append(folders, path)
		case strings.HasPrefix(entry.Name(), "."):
			return os.Remove(path)
		}
		return nil
	})
	for _, folder := range folders {
		_ = os.Remove(folder) // fails, rightly, unless it is empty
	}
	return err
}

// syncDir makes a rename durable, on the file systems that can.
func syncDir(dir string) {
	if file, err := os.Open(dir); err == nil {
		_ = file.Sync()
		_ = file.Close()
	}
}
