package monitor

import "fmt"

// Noticef writes a warning about the job that says nothing of its result, and so is not kept for it.
func (l *Log) Noticef(format string, args ...any) {
	if l == nil || !l.speaks {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.println("warning: " + fmt.Sprintf(format, args...))
}
