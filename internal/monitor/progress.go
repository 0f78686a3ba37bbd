package monitor

import (
	"fmt"
	"time"

	"github.com/schollz/progressbar/v3"
)

// The pause between plain progress lines doubles, so that a night's log stays short.
const (
	firstPause   = 5 * time.Second
	longestPause = 10 * time.Minute
)

// Progress is a bar with the time left on a terminal, and a plain line now and then elsewhere.
type Progress struct {
	sink        *sink
	label       string
	done, total int
	started     time.Time
	next        time.Time
	pause       time.Duration
	bar         *progressbar.ProgressBar // nil unless on a terminal
}

// Progress starts to follow total units of work, all still to do. Call Finish at the end.
func (l *Log) Progress(label string, total int) *Progress {
	if l == nil || !l.speaks || l.quiet || total <= 0 {
		return nil
	}
	now := time.Now()
	p := &Progress{sink: l.sink, label: label, total: total, started: now, next: now.Add(firstPause), pause: firstPause}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.terminal && l.bar == nil {
		p.bar = progressbar.NewOptions(total,
			progressbar.OptionSetWriter(l.out), progressbar.OptionSetDescription(label), progressbar.OptionShowCount(),
			progressbar.OptionSetWidth(30), progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
		l.bar = p
	}
	return p
}

// Add records n more finished units.
func (p *Progress) Add(n int) { p.update(func() { p.done += n }) }

// Set records how many units are finished.
func (p *Progress) Set(done int) { p.update(func() { p.done = done }) }

func (p *Progress) update(change func()) {
	if p == nil {
		return
	}
	p.sink.mu.Lock()
	defer p.sink.mu.Unlock()
	change()
	done := min(p.done, p.total)
	if p.bar != nil {
		_ = p.bar.Set(done)
		return
	}
	if now := time.Now(); done > 0 && done < p.total && now.After(p.next) {
		left := now.Sub(p.started).Seconds() * float64(p.total-done) / float64(done)
		p.sink.println(fmt.Sprintf("%s: %d of %d, about %s left", p.label, done, p.total, Duration(left)))
		p.pause = min(2*p.pause, longestPause)
		p.next = now.Add(p.pause)
	}
}

// Finish removes the bar.
func (p *Progress) Finish() {
	if p == nil {
		return
	}
	p.sink.mu.Lock()
	defer p.sink.mu.Unlock()
	if p.bar != nil {
		_ = p.bar.Clear()
		p.bar, p.sink.bar = nil, nil
	}
}

// Duration formats seconds for people: "0.25 s", "42 s", "3.5 min", "12.0 h".
func Duration(seconds float64) string {
	switch {
	case seconds < 10:
		return fmt.Sprintf("%.2f s", seconds)
	case seconds < 120:
		return fmt.Sprintf("%.0f s", seconds)
	case seconds < 7200:
		return fmt.Sprintf("%.1f min", seconds/60)
	}
	return fmt.Sprintf("%.1f h", seconds/3600)
}
