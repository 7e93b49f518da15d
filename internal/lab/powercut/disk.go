//go:build unix

// Package powercut gives a test a file system whose power it can cut. It needs Linux and root.
//
// The file system is ext4 in a loop device, whose image lies in a second one. Freezing
// that outer file system stops the disk at one moment, and flushes nothing of the inner:
// what a program has not synced is lost as it would be. A drive's own cache, which could
// also lose or reorder the writes since the last sync, is not imitated.
package powercut

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

const (
	diskBytes = 2 << 30 // sparse

	freeze, thaw       = 0xc0045877, 0xc0045878 // FIFREEZE, FITHAW
	seekData, seekHole = 3, 4

	// ext4 would otherwise cover up for a program that renames a file without syncing it.
	diskOptions = "loop,noinit_itable,noauto_da_alloc,commit=1"
)

// A Disk is a mounted file system that lasts as long as its test.
type Disk struct {
	Path         string
	t            testing.TB
	outer, image string
}

// New returns an empty disk, or skips the test where it cannot mount one.
func New(t testing.TB) *Disk {
	t.Helper()
	if runtime.GOOS != "linux" || os.Geteuid() != 0 {
		t.Skip("a power cut needs Linux and root")
	}
	root := t.TempDir()
	d := &Disk{t: t, Path: filepath.Join(root, "disk"), outer: filepath.Join(root, "outer")}
	d.image = filepath.Join(d.outer, "image")
	if err := d.format(filepath.Join(root, "image"), 2*diskBytes, "^has_journal", d.outer, "loop,noinit_itable,nobarrier"); err != nil {
		t.Skipf("cannot mount a loop device: %v", err)
	}
	d.check(d.format(d.image, diskBytes, "has_journal", d.Path, diskOptions))
	return d
}

func (d *Disk) format(image string, size int64, features, at, options string) error {
	d.check(errors.Join(os.Mkdir(at, 0o700), writeImage(image, size, nil)))
	if err := run("mkfs.ext4", "-q", "-O", features, "-N", "8192", "-E", "lazy_journal_init=1", image); err != nil {
		return err
	}
	if err := run("mount", "-o", options, image, at); err != nil {
		return err
	}
	d.t.Cleanup(func() { d.check(unmount(at)) }) // which frees the loop device too
	return nil
}

// Sync puts on the disk what the test itself has written.
func (d *Disk) Sync() { d.check(run("sync", "--file-system", d.Path)) }

// Cut stops the disk, copies it, and calls kill, which must send SIGKILL to all that use
// the disk without waiting for them. Whatever they reported or sent, they did with no more
// on the disk than the copy holds. That copy is then mounted at the same path.
func (d *Disk) Cut(kill func()) {
	d.t.Helper()
	outer, err := os.Open(d.outer)
	d.check(err)
	defer func() { _ = outer.Close() }()
	d.check(unix.IoctlSetInt(int(outer.Fd()), freeze, 0))
	held, err := readImage(d.image)
	kill()
	d.check(errors.Join(err, unix.IoctlSetInt(int(outer.Fd()), thaw, 0)))

	d.check(errors.Join(unmount(d.Path), os.Remove(d.image)))
	d.check(writeImage(d.image, diskBytes, held))
	d.check(run("mount", "-o", diskOptions, d.image, d.Path))
}

// readImage returns all but the holes, by offset.
func readImage(path string) (map[int64][]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	parts := map[int64][]byte{}
	for end := int64(0); ; {
		start, err := f.Seek(end, seekData)
		if errors.Is(err, unix.ENXIO) {
			return parts, nil
		} else if err != nil {
			return nil, err
		}
		if end, err = f.Seek(start, seekHole); err != nil {
			return nil, err
		}
		parts[start] = make([]byte, end-start)
		if _, err := f.ReadAt(parts[start], start); err != nil {
			return nil, err
		}
	}
}

func writeImage(path string, size int64, parts map[int64][]byte) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	for at, part := range parts {
		if _, err := f.WriteAt(part, at); err != nil {
			return errors.Join(err, f.Close())
		}
	}
	return errors.Join(f.Truncate(size), f.Close())
}

// unmount waits for dying processes, and a loop device, to let go of their files.
func unmount(path string) (err error) {
	for range 6000 {
		if err = unix.Unmount(path, 0); !errors.Is(err, unix.EBUSY) {
			break
		}
		time.Sleep(10 * time.Millisecond)
	}
	return os.NewSyscallError("unmount "+path, err)
}

func run(name string, args ...string) error {
	if out, err := exec.Command(name, args...).CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w: %s", name, err, out)
	}
	return nil
}

func (d *Disk) check(err error) {
	d.t.Helper()
	if err != nil {
		d.t.Fatal(err)
	}
}
