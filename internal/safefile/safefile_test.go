package safefile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"xicov/internal/fault"
)

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func put(path, text string, then error) error {
	return Write(path, func(out io.Writer) error {
		_, err := io.WriteString(out, text)
		return errors.Join(err, then)
	})
}

func wantFolder(t *testing.T, dir string, want ...string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	must(t, err)
	var got []string
	for _, entry := range entries {
		text, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		must(t, err)
		got = append(got, entry.Name()+"="+string(text))
	}
	if !slices.Equal(got, want) {
		t.Errorf("the folder holds %.40q, want %q", got, want)
	}
}

func TestFailureLeavesTheOldFileAndNothingElse(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "folder")
	path := filepath.Join(dir, "a")
	must(t, Check(path), put(path, "old", nil), Check(path))
	if err := put(path, strings.Repeat("x", 10_000), io.ErrUnexpectedEOF); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("got %v", err)
	}
	wantFolder(t, dir, "a=old")
}

func TestLinkAndPermissionsSurvive(t *testing.T) {
	dir := t.TempDir()
	target, link := filepath.Join(dir, "a"), filepath.Join(dir, "latest")
	must(t, put(target, "old", nil), os.Chmod(target, 0o640), os.Symlink("a", link), put(link, "new", nil))
	wantFolder(t, dir, "a=new", "latest=new")
	if info, err := os.Stat(target); err != nil || info.Mode().Perm() != 0o640 {
		t.Errorf("got %v, %v", info.Mode(), err)
	}
}

func TestUnwritablePathsAreBadInput(t *testing.T) {
	dir := t.TempDir()
	file, pipe := filepath.Join(dir, "file"), filepath.Join(dir, "pipe")
	must(t, put(file, "", nil), syscall.Mkfifo(pipe, 0o666))
	cases := map[string]string{dir: "is a folder", filepath.Join(file, "a"): "not a directory", pipe: "not a regular file", "": "empty"}
	if os.Geteuid() != 0 { // root may write anything
		must(t, os.Chmod(file, 0o444))
		cases[file] = "permission denied"
	}
	for path, want := range cases {
		if err := Check(path); fault.Status(err) != fault.BadInput || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", path, err, want)
		}
	}
}

func TestOnlyAbandonedTemporariesAreRemoved(t *testing.T) {
	dir, old := t.TempDir(), time.Now().Add(-2*abandonedAfter)
	for _, name := range []string{".a1234567890123", ".a.lock", ".a2", ".b1234567890123"} {
		path := filepath.Join(dir, name)
		must(t, os.WriteFile(path, nil, 0o666), os.Chtimes(path, old, old))
	}
	must(t, os.WriteFile(filepath.Join(dir, ".a9999999999999"), nil, 0o666), Check(filepath.Join(dir, "a")))
	wantFolder(t, dir, ".a.lock=", ".a2=", ".a9999999999999=", ".b1234567890123=")
}
