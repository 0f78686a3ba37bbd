package monitor

import (
	"maps"
	"slices"
	"sync"
	"time"
)

// The usual phases. A job may name others, in one lower-case word.
const (
	Reading     = "reading"
	Decomposing = "decomposing"
	Counting    = "counting" // trees included
	Waiting     = "waiting"  // for other ranks
	Estimating  = "estimating"
	Checkpoints = "checkpoints"
	Writing     = "writing"
	Other       = "other"
)

// Clock charges each moment of one rank's wall time to exactly one phase, so that the
// phases add up to the whole. Of several open phases the latest is charged, but reading
// or checkpointing in the background takes nothing from counting.
type Clock struct {
	mu      sync.Mutex
	started time.Time
	charged time.Time
	open    []*string
	seconds map[string]float64
}

// NewClock returns a running clock.
func NewClock() *Clock {
	now := time.Now()
	return &Clock{started: now, charged: now, seconds: map[string]float64{}}
}

// Start opens a phase and returns the function that closes it.
func (c *Clock) Start(phase string) (stop func()) {
	if c == nil {
		return func() {}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.charge()
	c.open = append(c.open, &phase)
	return func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.charge()
		c.open = slices.DeleteFunc(c.open, func(p *string) bool { return p == &phase })
	}
}

func (c *Clock) charge() {
	phase := Other
	for _, open := range c.open {
		if phase != Counting || *open != Reading && *open != Checkpoints {
			phase = *open
		}
	}
	now := time.Now()
	c.seconds[phase] += now.Sub(c.charged).Seconds()
	c.charged = now
}

// Started returns the time at which the clock was made.
func (c *Clock) Started() time.Time {
	if c == nil {
		return time.Time{}
	}
	return c.started
}

// Seconds returns the time so far in each phase.
func (c *Clock) Seconds() map[string]float64 {
	if c == nil {
		return nil
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.charge()
	return maps.Clone(c.seconds)
}
