// Package app is the core under Tally's use cases: an open directory, its keys
// and names, amounts and errors. The use cases are written once, for the command
// line, the API and the page, in the packages below this one, by who is acting.
package app

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/keyring"
	"example.com/tally/internal/lent"
	"example.com/tally/replica"
	"example.com/tally/replica/p2p"
	"example.com/tally/sign"
)

// An App is one open directory: a replica, and the keys and contacts of its
// owner. It is safe for concurrent use.
type App struct {
	dir     string
	replica *replica.Replica
	charter feed.Charter

	keysMu  sync.Mutex
	keyring *keyring.Keyring // nil until first needed

	namesMu sync.Mutex

	unanchored error  // why it is unknown whether keys and store belong together
	unfollow   func() // see followLog; nil if there is nothing to stop

	recovery recovery
	office   office
	patience time.Duration // if not zero, how long to wait for peers in place of the usual
	ranking  ranking
	kept     sync.Map // see Kept

	nodeMu  sync.Mutex
	p2pNode *p2p.Node // nil until first needed, which for most commands is never
	serving atomic.Bool
}

// A UseCase is one thing that a person can ask for, such as owner.Give. Its
// request and result are plain structs, whose JSON is that of the commands and
// the API. [Explain] gives its error a stable code.
type UseCase[Req, Res any] func(context.Context, *App, Req) (Res, error)

// Kept returns a's one T, zero at first: what a use case keeps between calls.
func Kept[T any](a *App) *T {
	value, _ := a.kept.LoadOrStore(reflect.TypeFor[T](), new(T))
	return value.(*T)
}

// New returns dir with the replica r. If that is nil, only its files can be used.
func New(dir string, r *replica.Replica) *App {
	a := &App{dir: dir, replica: r}
	if r != nil {
		a.charter = r.Charter()
	}
	return a
}

// StoreDir returns where in dir the replica is kept.
func StoreDir(dir string) string { return filepath.Join(dir, "store") }

// Exists returns nil if dir holds a ledger, else an error that says how to get one.
func Exists(dir string) error {
	_, err := os.Stat(StoreDir(dir))
	if errors.Is(err, syscall.ENOTDIR) && !errors.Is(err, fs.ErrNotExist) { // on Windows, a missing folder is both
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
	patience, err := readPatience()
	if err != nil {
		return nil, err
	}
	a := &App{dir: dir, patience: patience}
	var loading sync.WaitGroup
	loading.Go(func() { _, _ = a.Keys() })
	r, err := replica.Open(StoreDir(dir))
	loading.Wait()
	if err != nil {
		return nil, Explain(err)
	}
	a.replica, a.charter = r, r.Charter()
	if a.unanchored = a.checkAnchor(); a.unanchored == nil {
		a.unfollow = a.followLog()
	} else if CodeOf(a.unanchored) != CodeDamaged {
		a.unanchored = Errorf(CodeGuarded, "nothing can be written, since the keys and the store may not belong together: %v", Explain(a.unanchored))
	}
	return a, nil
}

// Close disconnects from peers, and closes the directory's replica.
func (a *App) Close() (err error) {
	a.nodeMu.Lock()
	node := a.p2pNode
	a.nodeMu.Unlock()
	if node != nil {
		err = node.Close()
	}
	if a.unfollow != nil {
		a.unfollow()
	}
	return errors.Join(err, a.replica.Close())
}

// Replica returns the directory's replica. Local accounts write through Write alone.
func (a *App) Replica() *replica.Replica { return a.replica }

// Node returns the directory's place in the network.
func (a *App) Node() (_ *p2p.Node, err error) {
	a.nodeMu.Lock()
	defer a.nodeMu.Unlock()
	if a.p2pNode == nil {
		a.p2pNode, err = p2p.Open(a.dir, a.replica)
	}
	return a.p2pNode, err
}

// Serving reports whether the node listens for peers.
func (a *App) Serving() bool { return a.serving.Load() }

// SetServing notes that the node has begun to listen.
func (a *App) SetServing() { a.serving.Store(true) }

// LockNames is held while an account or contact is added or removed, so that
// one name never comes to stand for two ids.
func (a *App) LockNames() (unlock func()) {
	a.namesMu.Lock()
	return a.namesMu.Unlock
}

// Entries returns how many entries the replica holds.
func (a *App) Entries() uint64 { return a.replica.Len() }

// Dir returns the directory's path.
func (a *App) Dir() string { return a.dir }

// Charter returns the charter of the directory's ledger.
func (a *App) Charter() feed.Charter { return a.charter }

// Write is the one way by which this directory's accounts sign entries. When it
// returns nil they are durable, and the directory's own witness has had its say.
func (a *App) Write(ctx context.Context, fn func(*replica.Tx) error) error {
	if err := a.Writable(); err != nil {
		return err
	}
	if err := a.CatchUp(ctx); err != nil {
		return err
	}
	return a.replica.Update(ctx, fn)
}

// Writable refuses while the directory may lack entries that its accounts have
// already signed, because the next one would fork the feed.
func (a *App) Writable() error {
	guard, err := keyring.ReadGuard(a.dir)
	if err != nil || guard == nil {
		return cmp.Or(err, a.unanchored)
	}
	return a.guardError(guard)
}

// Lent is what package replica offers to this program alone. See replica/lent.go.
var Lent = lent.Replica.(interface {
	Dues(r *replica.Replica, to, from sign.ID) (lent.Dues, error)
	OpenDues(r *replica.Replica, to sign.ID) ([]lent.Dues, error)
	Promising(r *replica.Replica) ([]sign.ID, error)
	Strays(dir string) []string
	Disown(tx *replica.Tx, key sign.Key, entry feed.ID, fallback string) error
})

var dialing = lent.Node.(interface {
	Reached(*p2p.Node) bool
	Behind(*p2p.Node) bool
	Hopeful(*p2p.Node) bool
})
