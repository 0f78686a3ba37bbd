package checkpoint

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// owner is the content of a lock file. Without a host there is no owner.
type owner struct {
	host  string
	pid   int
	since int64
	beat  int
}

const ownerFormat = "host %q pid %d since %d beat %d"

func thisProcess() owner {
	host, _ := os.Hostname()
	return owner{host: cmp.Or(host, "unknown"), pid: os.Getpid(), since: time.Now().UnixNano()}
}

func readOwner(path string) (o owner) {
	text, _ := os.ReadFile(path)
	if _, err := fmt.Sscanf(string(text), ownerFormat, &o.host, &o.pid, &o.since, &o.beat); err != nil {
		return owner{}
	}
	return o
}

// write replaces the line in place, padded to one length: a flock belongs to
// the file, not to its name, and a reader must never find it empty.
func (o owner) write(path string) error {
	file, err := os.OpenFile(path, os.O_CREATE|os.O_WRONLY, 0o666)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(file, "%-159s\n", fmt.Sprintf(ownerFormat, o.host, o.pid, o.since, o.beat))
	return errors.Join(err, file.Close())
}

func (o owner) is(other owner) bool {
	o.beat = other.beat
	return o == other
}

// running reports whether this host has a process with the owner's id.
func (o owner) running() bool { return !errors.Is(unix.Kill(o.pid, 0), unix.ESRCH) }

func (o owner) String() string {
	if o.host == "" {
		return "which is just starting"
	}
	return fmt.Sprintf("process %d on %s, since %s", o.pid, o.host, time.Unix(0, o.since).Format(time.DateTime))
}
