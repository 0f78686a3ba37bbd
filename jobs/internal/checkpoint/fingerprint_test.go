package checkpoint

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"xicov/comm"
	"xicov/comm/local"
)

func TestFingerprintsFollowContentOnAnyRanks(t *testing.T) {
	dir := t.TempDir()
	large := make([]byte, hashBlock+5)
	var paths []string
	for i, last := range []byte{0, 0, 1} {
		large[len(large)-1] = last
		paths = append(paths, filepath.Join(dir, string(rune('a'+i))))
		must(t, os.WriteFile(paths[i], large, 0o666))
	}
	paths = append(paths, filepath.Join(dir, "absent"))
	want, err := Open(filepath.Join(dir, "one")).Fingerprints(t.Context(), local.Single(), paths)
	must(t, err)
	if want[0].Content != want[1].Content || want[0].Content == want[2].Content || want[3].Problem == "" {
		t.Fatalf("got %v", want)
	}
	must(t, local.Run(4, func(c comm.Comm) error {
		got, err := Open(filepath.Join(dir, "four")).Fingerprints(t.Context(), c, paths)
		for i := range got {
			if got[i] != want[i] {
				t.Errorf("rank %d: got %v, want %v", c.Rank(), got[i], want[i])
			}
		}
		return err
	}))
}

func TestOnlyChangedFilesAreRead(t *testing.T) {
	dir := t.TempDir()
	s, path := Open(filepath.Join(dir, "out.h5")), filepath.Join(dir, "mock")
	must(t, os.WriteFile(path, []byte("one"), 0o666))
	stamp, err := StampOf(path)
	must(t, err)
	content := func() Key {
		prints, err := s.Fingerprints(t.Context(), local.Single(), []string{path})
		must(t, err)
		return prints[0].Content
	}
	// No reading of the file would give this content.
	planted := Fingerprint{Path: path, Content: NewKey("planted"), Stamp: stamp}
	s.remember([]Fingerprint{planted}, time.Unix(0, stamp.Changed))
	if content() == planted.Content {
		t.Error("a stamp is trusted that a write in the same tick would not change")
	}
	s.remember([]Fingerprint{planted}, time.Unix(0, stamp.Changed).Add(time.Minute))
	if content() != planted.Content {
		t.Error("an unchanged file is read again")
	}
	for now := stamp; now == stamp; now, _ = StampOf(path) {
		must(t, os.WriteFile(path, []byte("two"), 0o666))
		must(t, os.Chtimes(path, time.Time{}, time.Unix(0, stamp.Modified)))
	}
	if content() == planted.Content || planted.Verify(t.Context()) == nil {
		t.Error("a change that restores the size and the time goes unnoticed")
	}
}
