package main

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"

	"example.com/tally/internal/app"
	"example.com/tally/internal/durable"
	"example.com/tally/internal/keyring"
)

// inputFile returns a path at which this process and serve can both read the
// file that the user named. Standard input ("-") and pipes are first copied to
// a private temporary file.
func (c *cli) inputFile(path string) (string, error) {
	in := os.Stdin
	if path != "-" {
		info, err := os.Stat(path)
		switch {
		case errors.Is(err, os.ErrNotExist):
			return "", app.Errorf(app.CodeFile, "there is no file %s", path)
		case err != nil:
			return "", err
		case info.IsDir():
			return "", app.Errorf(app.CodeFile, "%s is a directory, not a file", path)
		}
		if real, err := filepath.EvalSymlinks(path); err == nil && info.Mode().IsRegular() {
			return filepath.Abs(real)
		}
		if in, err = os.Open(path); err != nil {
			return "", err
		}
		defer func() { _ = in.Close() }()
	}
	return c.spool(in)
}

// spool copies in to a private temporary file.
func (c *cli) spool(in io.Reader) (string, error) {
	// A serve that runs as a service may have a temporary folder of its own.
	folder := ""
	if app.Exists(c.dir) == nil {
		folder = c.dir
	}
	spool, err := os.CreateTemp(folder, "tally-input-")
	if err != nil {
		return "", err
	}
	c.temporary = append(c.temporary, spool.Name())
	_, err = io.Copy(spool, in)
	return spool.Name(), errors.Join(err, spool.Close())
}

// writeFile gives path all that write produces, or leaves it as it was. A device
// or a pipe cannot be replaced, and is written to directly.
func (c *cli) writeFile(path string, write func(io.Writer) error) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		f, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return app.Errorf(app.CodeFile, "cannot write %s: %v", path, errors.Unwrap(err))
		}
		return errors.Join(write(f), f.Close())
	}
	if real, err := filepath.EvalSymlinks(path); err == nil {
		path = real
	}
	if c.isKeyFile(path) {
		return app.Errorf(app.CodeFile, "%s holds this directory's keys or accounts; name another file", path)
	}
	temp, err := os.CreateTemp(filepath.Dir(path), ".tally-output-")
	if err != nil {
		return app.Errorf(app.CodeFile, "cannot write %s: %v", path, errors.Unwrap(err))
	}
	c.temporary = append(c.temporary, temp.Name())
	if err = write(temp); err == nil {
		err = temp.Sync()
	}
	if err := errors.Join(err, temp.Close()); err != nil {
		return err
	}
	if err := os.Rename(temp.Name(), path); err != nil {
		return err
	}
	_ = durable.SyncDir(filepath.Dir(path)) // not every USB stick can sync a folder
	return nil
}

func (c *cli) isKeyFile(path string) bool {
	target, err := os.Stat(path)
	return err == nil && slices.ContainsFunc([]string{keyring.KeysFile, keyring.AccountsFile}, func(name string) bool {
		own, err := os.Stat(filepath.Join(c.dir, name))
		return err == nil && os.SameFile(target, own)
	})
}
