package durable

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

func wantOnly(t *testing.T, path, content string) {
	t.Helper()
	if data, err := os.ReadFile(path); err != nil || string(data) != content {
		t.Fatalf("the file holds %q (%v), want %q", data, err, content)
	}
	if files, err := os.ReadDir(filepath.Dir(path)); err != nil || len(files) != 1 {
		t.Fatalf("the folder holds %v (%v)", files, err)
	}
}

func TestWriteFileConsumesWhatACrashLeft(t *testing.T) {
	path := filepath.Join(t.TempDir(), "keys")
	if err := errors.Join(os.WriteFile(path, []byte("old"), 0o644), os.WriteFile(path+".tmp", []byte("half"), 0o644), WriteFile(path, []byte("new"))); err != nil {
		t.Fatal(err)
	}
	wantOnly(t, path, "new")
	if info, err := os.Stat(path); err != nil || runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
		t.Fatalf("the file is not private: %v, %v", info, err)
	}
}

func TestFailedWriteLeavesNoCopy(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "folder")
	if err := os.MkdirAll(filepath.Join(dir, "inner"), 0o700); err != nil {
		t.Fatal(err)
	}
	if WriteFile(dir, []byte("secret")) == nil {
		t.Fatal("a file replaced a folder")
	}
	if _, err := os.Stat(dir + ".tmp"); !errors.Is(err, fs.ErrNotExist) {
		t.Fatalf("a copy is left: %v", err)
	}
}

func TestCreateReplacesNothing(t *testing.T) {
	path := filepath.Join(t.TempDir(), "header")
	if err := Create(path, []byte("first")); err != nil {
		t.Fatal(err)
	}
	if err := Create(path, []byte("second")); !errors.Is(err, fs.ErrExist) {
		t.Fatalf("got %v", err)
	}
	wantOnly(t, path, "first")
}
