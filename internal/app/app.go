// Package app holds Tally's use cases, written once for the command line, the
// HTTP API and the web page.
//
// An App is one open directory. A use case is a method of the form
//
//	func (a *App) Give(ctx context.Context, req GiveRequest) (Payment, error)
//
// whose request and result are plain structs: their JSON is the JSON of the
// commands and of the API. [Explain] turns any error into an [Error], which has
// a stable code.
package app

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"syscall"

	"example.com/tally/feed"
	"example.com/tally/internal/keyring"
	"example.com/tally/replica"
)

// An App is one open directory: a replica, and the keys and contacts of its
// owner. It is safe for concurrent use.
type App struct {
	dir     string
	replica *replica.Replica
	charter feed.Charter

	keysMu  sync.Mutex
	keyring *keyring.Keyring // nil until first needed

	// namesMu is held while an account or contact is added or removed, so that
	// one name never comes to stand for two ids.
	namesMu sync.Mutex

	recovery recovery

	network  network
	roster   roster
	outlines outlines
}

// StoreDir returns where in dir the replica is kept.
func StoreDir(dir string) string { return filepath.Join(dir, "store") }

// Exists returns nil if dir holds a ledger, else an error that says how to get one.
func Exists(dir string) error {
	_, err := os.Stat(StoreDir(dir))
	if errors.Is(err, syscall.ENOTDIR) {
		return Errorf(CodeNoLedger, "%s is a file, not a ledger's directory", dir)
	} else if !errors.Is(err, fs.ErrNotExist) {
		return Explain(err)
	} else if replica.Exists(StoreDir(dir)) { // a repair was cut short, and Open finishes it
		return nil
	}
	if guard, err := keyring.ReadGuard(dir); err == nil && guard != nil {
		return Errorf(CodeNoLedger, `%s has your keys but no ledger yet; run "tally join" with an invite or a bundle`, dir)
	}
	return Errorf(CodeNoLedger,
		`there is no ledger in %s; found one with "tally init", join one with "tally join", or name another directory with --dir`, dir)
}

// Open opens the ledger in dir. The caller holds the directory's lock.
func Open(dir string) (*App, error) {
	if err := Exists(dir); err != nil {
		return nil, err
	}
	// A long list of accounts loads meanwhile. An error comes again when the keys are needed.
	a := &App{dir: dir}
	var loading sync.WaitGroup
	loading.Go(func() { _, _ = a.keys() })
	r, err := replica.Open(StoreDir(dir))
	loading.Wait()
	if err != nil {
		return nil, Explain(err)
	}
	a.replica, a.charter = r, r.Charter()
	return a, nil
}

// Close disconnects from peers, and closes the directory's replica.
func (a *App) Close() error { return errors.Join(a.network.close(), a.replica.Close()) }

// Dir returns the directory's path.
func (a *App) Dir() string { return a.dir }

// Charter returns the charter of the directory's ledger.
func (a *App) Charter() feed.Charter { return a.charter }

// write is the one way by which this directory's accounts sign entries. When it
// returns nil they are durable.
func (a *App) write(ctx context.Context, fn func(*replica.Tx) error) error {
	if err := a.writable(); err != nil {
		return err
	}
	return a.replica.Update(ctx, fn)
}

// writable refuses while the directory may lack entries that its accounts have
// already signed, because the next one would fork the feed.
func (a *App) writable() error {
	guard, err := keyring.ReadGuard(a.dir)
	if err != nil || guard == nil {
		return err
	}
	return a.guardError(guard)
}
