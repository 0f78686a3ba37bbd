package checkpoint

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/zeebo/xxh3"

	"xicov/comm"
	"xicov/internal/fault"
)

const (
	// A file's hash is that of the hashes of its blocks, so that ranks can share a large file.
	hashBlock        = 32 << 20
	fingerprintsNote = "fingerprints"
)

// Fingerprint identifies the content of an input file.
type Fingerprint struct {
	Path    string
	Content Key
	Stamp   Stamp
	// Problem says why the file cannot be read. Content is then not set.
	Problem string
}

func (f Fingerprint) pending() bool { return f.Content == Key{} && f.Problem == "" }

func (f Fingerprint) blocks() int64 { return max(1, (f.Stamp.Size+hashBlock-1)/hashBlock) }

// Fingerprints returns the fingerprint of each path, on every rank. The ranks
// share the reading, and a file whose stamp is what the store last saw is not
// read at all. It is collective, and fails only when stopped. The store
// remembers the paths of the last call only.
func (s *Store) Fingerprints(ctx context.Context, c comm.Comm, paths []string) ([]Fingerprint, error) {
	began := time.Now()
	var known []byte
	if c.Rank() == 0 {
		known = encodeFingerprints(s.recall(paths))
	}
	prints := decodeFingerprints(comm.Broadcast(c, 0, known))
	hashed := hashPending(ctx, c, prints)
	if c.Rank() == 0 && hashed > 0 {
		s.remember(prints, began)
	}
	return prints, comm.Agree(c, ctx.Err())
}

// ContentKey returns one key for the content of all the files, in their order.
// It is collective, and a file that cannot be read is bad input.
func (s *Store) ContentKey(ctx context.Context, c comm.Comm, paths []string) (Key, error) {
	prints, err := s.Fingerprints(ctx, c, paths)
	if err != nil {
		return Key{}, err
	}
	parts := make([]string, len(prints))
	for i, f := range prints {
		if f.Problem != "" {
			return Key{}, fault.Inputf("%s", f.Problem)
		}
		parts[i] = f.Content.String()
	}
	return NewKey(parts...), nil
}

// Verify returns an error if the file no longer has the fingerprint's content.
// A caller that has just read the file thereby knows what it read.
func (f Fingerprint) Verify(ctx context.Context) error {
	stamp, err := StampOf(f.Path)
	if err != nil || stamp == f.Stamp {
		return err
	}
	// The stamp also differs between copies on the disks of two nodes.
	var hashes []string
	buffer := make([]byte, 1<<20)
	for block := range f.blocks() {
		hash, err := hashOneBlock(ctx, f.Path, block, buffer)
		if err != nil {
			return err
		}
		hashes = append(hashes, hash.String())
	}
	if stamp.Size != f.Stamp.Size || NewKey(hashes...) != f.Content {
		return fmt.Errorf("%s changed while the job ran", f.Path)
	}
	return nil
}

func (s *Store) recall(paths []string) []Fingerprint {
	seen := map[Fingerprint]Key{}
	for _, f := range decodeFingerprints(s.Note(fingerprintsNote)) {
		seen[Fingerprint{Path: f.Path, Stamp: f.Stamp}] = f.Content
	}
	prints := make([]Fingerprint, len(paths))
	for i, path := range paths {
		stamp, err := StampOf(path)
		prints[i] = Fingerprint{Path: path, Stamp: stamp, Content: seen[Fingerprint{Path: absolute(path), Stamp: stamp}]}
		if err != nil {
			prints[i].Problem = err.Error()
		}
	}
	return prints
}

func (s *Store) remember(prints []Fingerprint, stamped time.Time) {
	var sure []Fingerprint
	for _, f := range prints {
		if f.Content != (Key{}) && f.Stamp.settled(stamped) {
			sure = append(sure, Fingerprint{Path: absolute(f.Path), Content: f.Content, Stamp: f.Stamp})
		}
	}
	_ = s.PutNote(fingerprintsNote, encodeFingerprints(sure)) // without it the files are read again
}

// absolute lets a job that starts in another folder recognise the same file.
func absolute(path string) string {
	if whole, err := filepath.Abs(path); err == nil {
		return whole
	}
	return path
}

// hashPending deals the blocks of the pending files to the ranks in turn, fills
// in the fingerprints on all of them, and returns how many it completed.
func hashPending(ctx context.Context, c comm.Comm, prints []Fingerprint) (completed int) {
	var mine Encoder
	buffer := make([]byte, 1<<20)
	eachPendingBlock(prints, c.Size(), func(f *Fingerprint, block int64, rank int) {
		if rank != c.Rank() {
			return
		}
		hash, err := hashOneBlock(ctx, f.Path, block, buffer)
		if mine.Key(hash); err != nil {
			mine.Text(err.Error())
		} else {
			mine.Text("")
		}
	})
	var byRank []*Decoder
	for _, payload := range comm.AllGather(c, mine.Bytes()) {
		byRank = append(byRank, NewDecoder(payload))
	}
	var hashes []string
	eachPendingBlock(prints, c.Size(), func(f *Fingerprint, block int64, rank int) {
		hashes = append(hashes[:block], byRank[rank].Key().String())
		if problem := byRank[rank].Text(); problem != "" {
			f.Problem = problem
		}
		if block == f.blocks()-1 && f.Problem == "" {
			f.Content = NewKey(hashes...)
			completed++
		}
	})
	return completed
}

func eachPendingBlock(prints []Fingerprint, ranks int, visit func(f *Fingerprint, block int64, rank int)) {
	turn := 0
	for i := range prints {
		if f := &prints[i]; f.pending() {
			for block := range f.blocks() {
				visit(f, block, turn%ranks)
				turn++
			}
		}
	}
}

func hashOneBlock(ctx context.Context, path string, block int64, buffer []byte) (Key, error) {
	if err := ctx.Err(); err != nil {
		return Key{}, err
	}
	file, err := os.Open(path)
	if err != nil {
		return Key{}, err
	}
	defer func() { _ = file.Close() }()
	hash := xxh3.New()
	_, err = io.CopyBuffer(hash, io.NewSectionReader(file, block*hashBlock, hashBlock), buffer)
	return hash.Sum128().Bytes(), err
}

func encodeFingerprints(prints []Fingerprint) []byte {
	var e Encoder
	e.Int(int64(len(prints)))
	for _, f := range prints {
		e.Text(f.Path)
		e.Key(f.Content)
		e.Stamp(f.Stamp)
		e.Text(f.Problem)
	}
	return e.Bytes()
}

func decodeFingerprints(payload []byte) []Fingerprint {
	d := NewDecoder(payload)
	prints := make([]Fingerprint, d.Len(len(Key{})))
	for i := range prints {
		prints[i] = Fingerprint{Path: d.Text(), Content: d.Key(), Stamp: d.Stamp(), Problem: d.Text()}
	}
	return prints
}
