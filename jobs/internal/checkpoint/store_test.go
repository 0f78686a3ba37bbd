package checkpoint

import (
	"bytes"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func keyOf(i int) Key        { return NewKey("test", strconv.Itoa(i)) }
func payloadOf(i int) []byte { return bytes.Repeat([]byte(strconv.Itoa(i)), 100) }

// fill puts the entries from first up to last, and returns their keys.
func fill(t *testing.T, s *Store, first, last int) (keys []Key) {
	t.Helper()
	for i := first; i < last; i++ {
		must(t, s.Put(keyOf(i), payloadOf(i)))
		keys = append(keys, keyOf(i))
	}
	return keys
}

// held returns which of the first n entries a new job would find. A wrong payload fails the test.
func held(t *testing.T, s *Store, n int) (found []int) {
	t.Helper()
	s = &Store{dir: s.dir}
	for i := range n {
		payload, err := s.Get(keyOf(i))
		switch {
		case err == nil && bytes.Equal(payload, payloadOf(i)):
			found = append(found, i)
		case !errors.Is(err, ErrMissing) && !errors.Is(err, ErrDamaged):
			t.Fatalf("entry %d: payload %q, error %v", i, payload, err)
		}
	}
	return found
}

func filesOf(t *testing.T, s *Store) (files []string) {
	t.Helper()
	must(t, filepath.WalkDir(s.dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files = append(files, path)
		}
		return err
	}))
	return files
}

func TestManyNightsLeaveFewFiles(t *testing.T) {
	s := Open(filepath.Join(t.TempDir(), "out.h5"))
	var keys []Key
	for night := range 40 {
		keys = append(keys, fill(t, s, 3*night, 3*night+3)...)
		must(t, os.WriteFile(filepath.Join(s.dir, ".left by a killed job"), nil, 0o666))
		must(t, s.Compact(t.Context(), keys))
		if files := filesOf(t, s); len(files) > mostSmallPacks {
			t.Fatalf("night %d leaves %d files", night, len(files))
		}
	}
	if found := held(t, s, 120); len(found) != 120 {
		t.Errorf("%d of 120 entries are left", len(found))
	}
}

func TestStaleEntriesAreSparedOnce(t *testing.T) {
	s := Open(filepath.Join(t.TempDir(), "out.h5"))
	for _, step := range []struct {
		first int
		want  []int
	}{{0, []int{0, 1}}, {2, []int{0, 1, 2, 3}}, {2, []int{0, 1, 2, 3}}, {4, []int{2, 3, 4, 5}}} {
		must(t, s.Compact(t.Context(), fill(t, s, step.first, step.first+2)))
		if diff := cmp.Diff(step.want, held(t, s, 6)); diff != "" {
			t.Fatalf("after keeping %d and the next (-want +got):\n%s", step.first, diff)
		}
	}
}

func TestDamageCostsOnlyTheEntryItTouches(t *testing.T) {
	s := Open(filepath.Join(t.TempDir(), "out.h5"))
	keys := fill(t, s, 0, 3)
	must(t, s.Compact(t.Context(), keys))
	path := filesOf(t, s)[0]
	sound, err := os.ReadFile(path)
	must(t, err)
	for at := range sound {
		damaged := bytes.Clone(sound)
		damaged[at] ^= 4
		must(t, os.WriteFile(path, damaged, 0o666))
		if found := held(t, s, 3); len(found) != 2 {
			t.Fatalf("byte %d flipped: found %v", at, found)
		}
		must(t, os.WriteFile(path, sound[:at], 0o666))
		if found := held(t, s, 3); len(found) != at/(len(sound)/3) {
			t.Fatalf("cut at byte %d: found %v", at, found)
		}
	}
	fill(t, s, 0, 3)
	must(t, s.Compact(t.Context(), keys))
	if found, files := held(t, s, 3), filesOf(t, s); len(found) != 3 || len(files) != 1 || s.DamagedPacks() != nil {
		t.Errorf("after redoing the work: entries %v in %v", found, files)
	}
}

// The fixture was written by the first release, whose checkpoints must stay readable.
func TestFormat1(t *testing.T) {
	payload, err := Open("testdata/format1").Get(NewKey("fixture", "1"))
	must(t, err)
	d := NewDecoder(payload)
	text, norm := d.Text(), d.Float()
	pairs, repeated := d.Counts()
	_, weights := d.Counts()
	must(t, d.Finish())
	if text != "DD" || norm != 31 || !cmp.Equal(pairs, []int64{0, 300, 4999950000}) ||
		!cmp.Equal(repeated, []float64{0, 300, 4999950000}) || !cmp.Equal(weights, []float64{6.5, -25}) {
		t.Errorf("got %q, %v, %v, %v, %v", text, norm, pairs, repeated, weights)
	}
}

func TestCodecKeepsEveryBit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		largest := rapid.SampledFrom([]int64{1<<16 - 1, 1 << 16, 1<<32 - 1, 1 << 32, math.MaxInt64}).Draw(t, "largest")
		pairs := rapid.OneOf(rapid.SliceOf(rapid.Int64()), rapid.SliceOf(rapid.Int64Range(0, largest))).Draw(t, "pairs")
		weights := rapid.SliceOf(rapid.OneOf(rapid.Float64(), rapid.Just(math.NaN()))).Draw(t, "weights")
		var e Encoder
		e.Counts(pairs, weights)
		d := NewDecoder(e.Bytes())
		gotPairs, gotWeights := d.Counts()
		if d.Finish() != nil || !cmp.Equal(pairs, gotPairs, cmpopts.EquateEmpty()) ||
			!cmp.Equal(weights, gotWeights, cmpopts.EquateEmpty(), cmpopts.EquateNaNs()) {
			t.Fatalf("got %v and %v", gotPairs, gotWeights)
		}
		d = NewDecoder(e.Bytes()[:rapid.IntRange(0, len(e.Bytes())-1).Draw(t, "cut")])
		if d.Counts(); !errors.Is(d.Finish(), ErrDamaged) {
			t.Fatal("a short payload passes")
		}
	})
}
