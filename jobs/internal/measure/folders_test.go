package measure

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestFoldersMatchAsGlobDoes(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"r_1_a.h5", "r_1_b.h5", "r_10_a.h5", "r_1_.h5", "r_1.h5", "r_1_a.txt", "q_1_a.h5", "s"} {
		if err := os.WriteFile(filepath.Join(dir, name), nil, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	var folders Folders
	for _, name := range []string{"r_1_*.h5", "r_1*", "*_1_a.h5", "r*_*a*", "*", "s*s", "s", "t*", "absent/*", "../*/s"} {
		pattern := filepath.Join(dir, name)
		if want, _ := filepath.Glob(pattern); !slices.Equal(folders.match(pattern), want) {
			t.Errorf("%s: got %v, want %v", name, folders.match(pattern), want)
		}
	}
}
