package config

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestRandomsKeysAreCheckedTogether(t *testing.T) {
	const text = "[data]\npath = 'd'\nposition = 'p'\n[bins]\ns = [0, 15]\n"
	for sets, want := range map[string]string{
		"randoms.path=r randoms.split=2.0":                   "",
		"randoms.path=r randoms.split=2.5":                   "not 2.5",
		"randoms.uniform=9 randoms.path=r":                   "keep one",
		"randoms.uniform=9 randoms.split=files":              "remove split",
		"randoms.uniform=9 bins.mode=theta bins.theta=[1,2]": "no place in mode theta",
	} {
		_, err := Parse(text, JobXi, strings.Fields(sets))
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", sets, err, want)
		}
	}
}

func TestWindowsPathsAreUnderstood(t *testing.T) {
	r := Run{dir: t.TempDir()}
	if err := os.WriteFile(filepath.Join(r.dir, `odd\name`), nil, 0o600); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{`.\mocks\m_{id}.h5`: "mocks/m_{id}.h5", `odd\name`: `odd\name`, `a/b\c`: `a/b\c`} {
		if got := r.Abs(path); got != filepath.Join(r.dir, want) {
			t.Errorf("%s became %s, want %s", path, got, want)
		}
	}
}
