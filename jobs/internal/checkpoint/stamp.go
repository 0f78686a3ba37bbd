package checkpoint

import (
	"fmt"
	"io/fs"
	"time"

	"golang.org/x/sys/unix"
)

// Stamp is what the file system says of a file without reading it. Any write
// changes it, even one that restores the size and the modification time.
type Stamp struct{ Size, Modified, Changed, Inode int64 }

// StampOf returns the stamp of the regular file at path.
func StampOf(path string) (Stamp, error) {
	var info unix.Stat_t
	if err := unix.Stat(path, &info); err != nil {
		return Stamp{}, &fs.PathError{Op: "open", Path: path, Err: err}
	}
	if info.Mode&unix.S_IFMT != unix.S_IFREG {
		return Stamp{}, fmt.Errorf("%s is not a regular file", path)
	}
	return Stamp{info.Size, info.Mtim.Nano(), info.Ctim.Nano(), int64(info.Ino)}, nil
}

// settled reports whether a write after now must change the stamp. Clocks of
// file systems tick: every few milliseconds, or on some every second or two.
func (s Stamp) settled(now time.Time) bool {
	tick := 20 * time.Millisecond
	if s.Changed%int64(time.Second) == 0 {
		tick = 2 * time.Second
	}
	return now.Sub(time.Unix(0, s.Changed)).Abs() > tick
}

// Stamp appends a stamp.
func (e *Encoder) Stamp(s Stamp) {
	for _, field := range [...]int64{s.Size, s.Modified, s.Changed, s.Inode} {
		e.Int(field)
	}
}

// Stamp reads a stamp.
func (d *Decoder) Stamp() Stamp { return Stamp{d.Int(), d.Int(), d.Int(), d.Int()} }
