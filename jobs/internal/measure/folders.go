package measure

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Folders lists each folder only once, so that a pattern for each of 10,000
// mocks does not cost 10,000 listings. The zero value is ready.
type Folders struct{ names map[string][]string }

// match returns the paths that match a clean pattern in which only * is special.
func (f *Folders) match(pattern string) (paths []string) {
	escape := strings.NewReplacer(`\`, `\\`, "?", `\?`, "[", `\[`).Replace
	folder, name := filepath.Split(pattern)
	prefix, _, starred := strings.Cut(name, "*")
	if !starred || strings.Contains(folder, "*") {
		paths, _ = filepath.Glob(escape(pattern))
		return paths
	}
	names, suffix, escaped := f.list(folder), name[strings.LastIndex(name, "*")+1:], escape(name)
	first, _ := slices.BinarySearch(names, prefix)
	for _, candidate := range names[first:] {
		if !strings.HasPrefix(candidate, prefix) {
			break
		}
		if !strings.HasSuffix(candidate, suffix) {
			continue
		}
		if matches, _ := filepath.Match(escaped, candidate); matches {
			paths = append(paths, folder+candidate)
		}
	}
	return paths
}

// list returns the names in a folder, sorted; none if it cannot be read.
func (f *Folders) list(folder string) []string {
	names, listed := f.names[folder]
	if listed {
		return names
	}
	entries, _ := os.ReadDir(filepath.Clean(folder))
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if f.names == nil {
		f.names = map[string][]string{}
	}
	f.names[folder] = names
	return names
}
