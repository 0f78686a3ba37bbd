// Package monitor tells the user how a job is going: messages, a progress bar,
// and an account of where the time went. Every method is safe for concurrent
// use, and does nothing on a nil receiver.
package monitor

import (
	"fmt"
	"io"
	"os"
	"slices"
	"sync"

	"golang.org/x/term"
)

// Log writes messages on one rank, and drops them on the others.
type Log struct {
	*sink
	speaks bool
}

type sink struct {
	mu       sync.Mutex
	out      io.Writer
	quiet    bool
	terminal bool
	bar      *Progress // the bar on the screen, which a message must clear
	warnings []string
}

// NewLog returns a log that writes to out if speaks is true. A quiet log writes only warnings.
func NewLog(out io.Writer, speaks, quiet bool) *Log {
	file, isFile := out.(*os.File)
	return &Log{&sink{out: out, quiet: quiet, terminal: isFile && term.IsTerminal(int(file.Fd()))}, speaks}
}

// Infof writes a line, unless the log is quiet.
func (l *Log) Infof(format string, args ...any) {
	if l == nil || !l.speaks || l.quiet {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.println(fmt.Sprintf(format, args...))
}

// Warnf writes a warning and keeps it for the result file. The same text is written only once.
func (l *Log) Warnf(format string, args ...any) {
	if l == nil || !l.speaks {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if text := fmt.Sprintf(format, args...); !slices.Contains(l.warnings, text) {
		l.warnings = append(l.warnings, text)
		l.println("warning: " + text)
	}
}

// Warnings returns the warnings that this rank has written.
func (l *Log) Warnings() []string {
	if l == nil {
		return nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.warnings)
}

// println ignores a failed write: a lost message must not end a night's work.
func (s *sink) println(text string) {
	if s.bar != nil {
		_ = s.bar.bar.Clear()
	}
	_, _ = fmt.Fprintln(s.out, text)
}
