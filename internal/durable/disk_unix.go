//go:build unix

package durable

import (
	"errors"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"
)

// SyncDir makes the names in a folder durable.
func SyncDir(dir string) error {
	f, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}

// ownerAdvice looks at path, or at the nearest folder above it that can be seen.
func ownerAdvice(path string) string {
	info, err := os.Stat(path)
	for err != nil && filepath.Dir(path) != path {
		path = filepath.Dir(path)
		info, err = os.Stat(path)
	}
	if err != nil {
		return ""
	}
	uid := int(info.Sys().(*syscall.Stat_t).Uid)
	if uid == os.Geteuid() {
		return "the mode of " + path + " is " + info.Mode().String() + `; "chmod" changes it`
	}
	owner := strconv.Itoa(uid)
	if u, err := user.LookupId(owner); err == nil {
		owner = u.Username
	}
	return path + " belongs to the user " + owner + `; run tally as that user, or take the directory back with "chown -R"`
}

// HandBack gives to the owner of dir what root has in it under the names that ours
// accepts, and all below those. It does nothing unless the process is root's.
func HandBack(dir string, ours func(fs.FileInfo) bool) {
	if os.Geteuid() != 0 {
		return
	}
	root, err := os.OpenRoot(dir) // no link leads out of it
	if err != nil {
		return
	}
	defer func() { _ = root.Close() }()
	var owner *syscall.Stat_t
	_ = fs.WalkDir(root.FS(), ".", func(name string, entry fs.DirEntry, _ error) error {
		info, err := root.Lstat(name)
		if err != nil {
			return nil //nolint:nilerr // it has just been removed
		}
		stat := info.Sys().(*syscall.Stat_t)
		switch {
		case name == ".":
			if owner = stat; owner.Uid == 0 {
				return fs.SkipAll
			}
		case filepath.Dir(name) == "." && !ours(info):
			if entry.IsDir() {
				return fs.SkipDir
			}
		case stat.Uid == 0 && (info.IsDir() || stat.Nlink == 1): // a hard link may be to any file
			_ = root.Lchown(name, int(owner.Uid), int(owner.Gid)) // some file systems have no owners
		}
		return nil
	})
}
