package checkpoint

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
	"golang.org/x/sys/unix"

	"xicov/comm"
	"xicov/internal/fault"
)

// Lock is one job's claim on an output: the file OUTPUT.lock.
//
// Some parallel file systems have no flock, and on others it only reaches the
// one node. So the file also names its owner, who rewrites it every few seconds.
// A lock whose owner is gone is taken over.
type Lock struct {
	path  string
	self  owner
	flock *flock.Flock
	stop  context.CancelFunc
	done  chan struct{}
}

// locking holds what differs between file systems, for tests to vary.
type locking struct {
	tryLock   func(*flock.Flock) (bool, error)
	heartbeat time.Duration
}

const (
	missedBeats = 6 // a remote owner is dead after this many
	// A lock this old is dead whatever the skew between two nodes' clocks.
	longDead = 10 * time.Minute
)

// Claim makes sure that output can be written, creating its folder, and locks
// it against other jobs. It is collective, and comes before any work. Rank 0
// holds the lock; every rank may defer its Release.
func Claim(ctx context.Context, c comm.Comm, output string) (*Lock, error) {
	var lock *Lock
	var err error
	if c.Rank() == 0 {
		lock, err = locking{(*flock.Flock).TryLock, 2 * time.Second}.claim(ctx, output)
	}
	return lock, comm.Agree(c, err)
}

func (how locking) claim(ctx context.Context, output string) (*Lock, error) {
	if err := checkWritable(output); err != nil {
		return nil, fault.Inputf("output %s cannot be written: %w", output, err)
	}
	l := &Lock{path: output + ".lock", self: thisProcess(), done: make(chan struct{})}
	l.flock = flock.New(l.path, flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
	if err := how.acquire(ctx, l); err != nil {
		_ = l.flock.Close()
		return nil, fmt.Errorf("output %s: %w", output, err)
	}
	beating, stop := context.WithCancel(context.WithoutCancel(ctx))
	l.stop = stop
	go l.beat(beating, how.heartbeat)
	return l, nil
}

func checkWritable(output string) error {
	if info, err := os.Stat(output); err == nil && !info.Mode().IsRegular() {
		return errors.New("it is a folder or a device, not a file")
	}
	dir := filepath.Dir(output)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	if err := unix.Access(dir, unix.W_OK|unix.X_OK); err != nil {
		return fmt.Errorf("%s: %w", dir, err)
	}
	lock, err := os.OpenFile(output+".lock", os.O_CREATE|os.O_RDWR, 0o666)
	if err != nil {
		return err
	}
	return lock.Close()
}

func (how locking) acquire(ctx context.Context, l *Lock) error {
	locked, err := how.tryLock(l.flock)
	if err == nil && !locked {
		return inUse(readOwner(l.path))
	}
	if locked && !l.flockIsCurrent() { // its last owner removed the file meanwhile
		_ = l.flock.Close()
		return how.acquire(ctx, l)
	}
	if err := how.awaitDead(ctx, l, locked); err != nil {
		return err
	}
	if err := l.self.write(l.path); err != nil {
		_ = os.Remove(l.path)
		return fmt.Errorf("it cannot be written: %w", err)
	}
	if !locked { // of two jobs that start together, the last to write wins
		if err := pause(ctx, how.heartbeat/8); err != nil {
			return err
		}
	}
	if now := readOwner(l.path); !now.is(l.self) {
		return inUse(now)
	}
	return nil
}

func (l *Lock) flockIsCurrent() bool {
	held, err := l.flock.Stat()
	named, missing := os.Stat(l.path)
	return err == nil && missing == nil && os.SameFile(held, named)
}

// awaitDead returns nil once the owner named in the file is known to be gone.
func (how locking) awaitDead(ctx context.Context, l *Lock, flocked bool) error {
	last := readOwner(l.path)
	local := last.host == l.self.host
	if last.host == "" || local && (flocked || !last.running()) || l.forsaken() {
		return nil
	}
	for range 4 * missedBeats {
		if err := pause(ctx, how.heartbeat/4); err != nil {
			return err
		}
		if now := readOwner(l.path); now != last && now.host != "" {
			return inUse(now)
		}
	}
	return nil
}

// forsaken reports whether the file is gone, or was last written long ago.
func (l *Lock) forsaken() bool {
	info, err := os.Stat(l.path)
	return err != nil || time.Since(info.ModTime()) > longDead
}

func inUse(o owner) error {
	return fmt.Errorf("it is locked, in use by another job (%s); wait for that to end, or choose another output", o)
}

func pause(ctx context.Context, duration time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(duration):
		return nil
	}
}

func (l *Lock) beat(ctx context.Context, period time.Duration) {
	defer close(l.done)
	for sign := l.self; pause(ctx, period) == nil; {
		if now := readOwner(l.path); now.host != "" && !now.is(l.self) {
			return // taken over while this job was suspended
		}
		sign.beat++
		_ = sign.write(l.path) // the job's own writes report a failing disk
	}
}

// Release gives up the lock. It does nothing on a nil Lock, as other ranks have.
func (l *Lock) Release() {
	if l == nil {
		return
	}
	l.stop()
	<-l.done
	if readOwner(l.path).is(l.self) {
		_ = os.Remove(l.path) // left behind, it is a dead job's lock
	}
	_ = l.flock.Close()
}
