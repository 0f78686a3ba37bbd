package main

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// layers lists the top folders, lowest first. A package may import its own
// folder and those of lower layers.
var layers = [][]string{
	{"internal"},
	{"survey"},
	{"count", "comm"},
	{"estimate"},
	{"config", "decomp", "integrate", "io"},
	{"jobs"},
	{"internal/cli"},
	{"", "validate", "e2e"},
}

func folderOf(path string) string {
	path = strings.TrimPrefix(strings.TrimPrefix(path, "xicov"), "/")
	if path == "internal/cli" {
		return path
	}
	folder, _, _ := strings.Cut(path, "/")
	return folder
}

func layerOf(folder string) int {
	return slices.IndexFunc(layers, func(layer []string) bool { return slices.Contains(layer, folder) })
}

func TestImportsPointOneWay(t *testing.T) {
	listing, err := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...").Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(listing)) {
		paths := strings.Fields(line)
		from := folderOf(paths[0])
		if layerOf(from) < 0 {
			t.Errorf("%s is in no layer", paths[0])
		}
		for _, path := range paths[1:] {
			if to := folderOf(path); strings.HasPrefix(path, "xicov/") && to != from && layerOf(to) >= layerOf(from) {
				t.Errorf("%s imports %s, which is not below it", paths[0], path)
			}
		}
	}
}
