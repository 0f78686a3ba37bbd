package main

import (
	"os"
	"testing"
)

// A shell stands in for xicov, and logs the steps that run.
func TestLabResumes(t *testing.T) {
	o := options{binary: "/bin/sh", work: t.TempDir()}
	for _, run := range []struct{ input, second, want string }{
		{"x", "exit 1", "a"},
		{"x", "printf b >> log", "ab"},
		{"x", "printf b >> log", "ab"},
		{"y", "printf b >> log", "abab"},
	} {
		l, err := newLab(o, "test")
		if err == nil {
			err = l.write("run.toml", run.input)
		}
		if err != nil {
			t.Fatal(err)
		}
		// The step fails if its earlier output was left in place.
		if done, err := l.xicov(t.Context(), "a", "-c", "mkdir a.checkpoints && printf a | tee -a log"); err != nil || done.Stdout != "a" {
			t.Fatalf("got %q, %v", done.Stdout, err)
		}
		if _, err := l.xicov(t.Context(), "b", "-c", run.second); (err != nil) != (run.second == "exit 1") {
			t.Fatalf("%s: %v", run.second, err)
		}
		if log, _ := os.ReadFile(l.path("log")); string(log) != run.want {
			t.Fatalf("the steps %q ran, want %q", log, run.want)
		}
	}
}
