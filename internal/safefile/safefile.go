// Package safefile writes a file under another name and renames it when it is
// whole, so that a crash or a full disk leaves the earlier file as it was.
package safefile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/google/renameio/v2"
	"golang.org/x/sys/unix"

	"xicov/internal/fault"
)

// abandonedAfter is the age at which an unfinished file must be that of a killed job.
const abandonedAfter = 24 * time.Hour

// Check makes the folder of path and tries a write in it, so that a job learns at its
// start that it could not save its result. The error has status BadInput.
func Check(path string) error {
	pending, _, err := begin(path)
	if err != nil {
		return err
	}
	defer func() { _ = pending.Cleanup() }()
	if _, err := pending.Write(make([]byte, 4096)); err != nil {
		return fault.WithStatus(fault.BadInput, cannotWrite(path, err))
	}
	return nil
}

// Write replaces the file at path by what fill writes.
func Write(path string, fill func(io.Writer) error) error {
	return replace(path, func(file *os.File) error {
		buffered := bufio.NewWriter(file)
		if err := fill(buffered); err != nil {
			return err
		}
		return buffered.Flush()
	})
}

// WriteNamed is Write for a library that opens files by name. The file exists, and is empty.
func WriteNamed(path string, fill func(temporary string) error) error {
	return replace(path, func(file *os.File) error { return fill(file.Name()) })
}

func replace(path string, fill func(*os.File) error) error {
	pending, target, err := begin(path)
	if err != nil {
		return err
	}
	defer func() { _ = pending.Cleanup() }()
	if err = fill(pending.File); err == nil {
		err = pending.CloseAtomicallyReplace()
	}
	if errors.As(err, new(syscall.Errno)) && strings.Contains(err.Error(), pending.Name()) {
		return cannotWrite(path, err)
	}
	if err == nil {
		syncFolder(filepath.Dir(target))
	}
	return err
}

// begin creates the temporary file beside the target: path, or the file that it links to.
func begin(path string) (pending *renameio.PendingFile, target string, err error) {
	target = path
	if resolved, err := filepath.EvalSymlinks(path); err == nil && path != "" {
		target = resolved
	}
	if err = replaceable(target); err == nil {
		err = os.MkdirAll(filepath.Dir(target), 0o777)
	}
	if err == nil {
		removeAbandoned(target)
		pending, err = renameio.NewPendingFile(target,
			renameio.WithTempDir(filepath.Dir(target)), renameio.WithPermissions(0o666), renameio.WithExistingPermissions())
	}
	if err != nil {
		return nil, "", fault.WithStatus(fault.BadInput, cannotWrite(path, err))
	}
	return pending, target, nil
}

// replaceable refuses what a rename would destroy although a plain write would not.
func replaceable(target string) error {
	info, err := os.Stat(target)
	switch {
	case target == "":
		return errors.New("the name is empty")
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case info.IsDir():
		return errors.New("it is a folder; name a file")
	case !info.Mode().IsRegular():
		return errors.New("it is not a regular file")
	}
	return unix.Access(target, unix.W_OK)
}

func removeAbandoned(target string) {
	folder, name := filepath.Split(target)
	entries, _ := os.ReadDir(filepath.Clean(folder))
	for _, entry := range entries {
		digits, ours := strings.CutPrefix(entry.Name(), "."+name)
		if !ours || len(digits) < 9 || strings.Trim(digits, "0123456789") != "" {
			continue
		}
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > abandonedAfter {
			_ = os.Remove(filepath.Join(folder, entry.Name()))
		}
	}
}

// syncFolder makes the rename durable where the file system allows it; not all do.
func syncFolder(path string) {
	if folder, err := os.Open(path); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
}

// cannotWrite keeps the temporary name out of the message.
func cannotWrite(path string, err error) error {
	var errno syscall.Errno
	if errors.As(err, &errno) {
		err = errno
	}
	if errno == syscall.ENOSPC || errno == syscall.EDQUOT || errno == syscall.EFBIG {
		return fmt.Errorf("cannot write %s: %w; make room and run again (an earlier file of that name is untouched)", path, err)
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
