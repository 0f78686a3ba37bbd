package main

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"

	"github.com/google/renameio/v2"
)

// A lab is the work folder of one experiment.
type lab struct {
	options
	name, dir string
	build     string  // hash of the binary
	history   string  // hash of every input and step so far
	stale     bool    // a step was run again, so those after it must be too
	missed    []error // expectations that failed
}

func newLab(o options, name string) (*lab, error) {
	binary, err := os.ReadFile(o.binary)
	if err != nil {
		return nil, fmt.Errorf("%w; build it with make", err)
	}
	l := &lab{options: o, name: name, dir: filepath.Join(o.work, name), build: fmt.Sprintf("%x", sha256.Sum256(binary))}
	if o.quick {
		l.dir += "-quick"
	}
	if l.binary, err = filepath.Abs(o.binary); err != nil {
		return nil, err
	}
	return l, os.MkdirAll(l.path("steps"), 0o777)
}

// path returns the place of a file in the work folder, where every step runs.
func (l *lab) path(name string) string { return filepath.Join(l.dir, name) }

// size chooses between the full and the quick size.
func size[T int | float64](l *lab, full, quick T) T {
	if l.quick {
		return quick
	}
	return full
}

func (l *lab) remember(parts ...string) {
	l.history = fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%s %q", l.history, parts)))
}

// write puts a run file or a table into the work folder. If it has changed, all later steps run again.
func (l *lab) write(name, text string) error {
	l.remember(name, text)
	return os.WriteFile(l.path(name), []byte(text), 0o666)
}

// A step is a finished run of xicov.
type step struct {
	History, Build string
	// CPU is the user and system time, in seconds.
	CPU    float64
	Stdout string
}

// xicov runs the binary, unless this step was finished before. The step's output should be called
// name or name.*: those files are removed first, so that no checkpoint shortens a timed run.
// Run files (*.toml) stay.
func (l *lab) xicov(ctx context.Context, name string, args ...string) (step, error) {
	l.remember(args...)
	record := l.path(filepath.Join("steps", name+".json"))
	var s step
	if text, err := os.ReadFile(record); err == nil && json.Unmarshal(text, &s) == nil &&
		!l.stale && s.History == l.history && (l.anyBuild || s.Build == l.build) {
		return s, nil
	}
	l.stale = true
	if err := l.clear(name, record); err != nil {
		return s, err
	}
	fmt.Fprintf(os.Stderr, "== %s: %s\n", l.name, name)
	command := exec.CommandContext(ctx, l.binary, args...)
	command.Dir, command.Stderr = l.dir, os.Stderr
	command.Cancel = func() error { return command.Process.Signal(syscall.SIGTERM) }
	stdout, err := command.Output()
	if err != nil {
		return s, fmt.Errorf("xicov %q in %s: %w", args, l.dir, err)
	}
	s = step{l.history, l.build, (command.ProcessState.UserTime() + command.ProcessState.SystemTime()).Seconds(), string(stdout)}
	text, err := json.Marshal(s)
	if err != nil {
		return s, err
	}
	return s, renameio.WriteFile(record, text, 0o666)
}

// clear removes a step's record and its outputs.
func (l *lab) clear(name, record string) error {
	if err := os.RemoveAll(record); err != nil {
		return err
	}
	entries, err := os.ReadDir(l.dir)
	for _, entry := range entries {
		dotted, _ := filepath.Match(name+".*", entry.Name())
		if err == nil && (entry.Name() == name || dotted && filepath.Ext(entry.Name()) != ".toml") {
			err = os.RemoveAll(l.path(entry.Name()))
		}
	}
	return err
}

// expect makes a full run fail, once its figures are published, unless ok.
func (l *lab) expect(ok bool, format string, args ...any) {
	if !ok && !l.quick {
		l.missed = append(l.missed, fmt.Errorf(format, args...))
	}
}
