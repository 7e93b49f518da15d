package control

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/gofrs/flock"

	"example.com/tally/internal/app"
	"example.com/tally/internal/durable"
)

const lockFile = "lock"

// Lock waits its turn for dir, which it creates if need be, and keeps every
// other command out until unlock is called. It is for work that cannot be left
// to serve, and fails with app.CodeServing if one is running.
func Lock(ctx context.Context, dir string) (unlock func(), err error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, app.Errorf(app.CodeFile, "cannot make the directory %s: %v", dir, errors.Unwrap(err))
	}
	// A folder that has other uses keeps its mode. Each of our files is private anyway.
	if files, err := os.ReadDir(dir); err == nil && len(files) == 0 {
		_ = os.Chmod(dir, 0o700)
	}
	unlock, server, err := acquire(ctx, dir)
	if err != nil {
		return nil, app.Explain(err)
	}
	if server != nil {
		server.close()
		return nil, app.Errorf(app.CodeServing, `"tally serve" is already running on %s; stop it first`, dir)
	}
	return unlock, nil
}

// acquire returns the lock or a connection to serve, whichever comes first. It
// polls because a serve that is starting or stopping holds the lock and does
// not answer, and one that has started never lets go.
func acquire(ctx context.Context, dir string) (unlock func(), server *client, err error) {
	lock := flock.New(filepath.Join(dir, lockFile), flock.SetPermissions(0o600))
	ctx, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	queue := startWatch(ctx, "Waiting for another tally command that is using "+dir+"...", queuePatience, func() {
		giveUp(app.Errorf(app.CodeFailed, "nothing was done: another tally command has held %s for %v; "+
			`let it finish, or resume it with "fg" if it is suspended`, dir, queuePatience))
	})
	defer queue.stop()
	for pause := time.Millisecond; ; pause = min(2*pause, maxPollInterval) {
		if err := context.Cause(ctx); err != nil {
			return nil, nil, err
		}
		locked, err := durable.TryLock(lock)
		if err != nil {
			return nil, nil, fmt.Errorf("cannot open %s: %w", dir, err)
		}
		if locked {
			stop := keepOwner(dir)
			// Unlocking cannot usefully fail: the lock goes with the process in any case.
			return func() { stop(); _ = lock.Unlock() }, nil, nil
		}
		if server, err := connect(ctx, dir, queue); !errors.Is(err, errNoAnswer) {
			return nil, server, err
		}
		select {
		case <-ctx.Done():
		case <-time.After(pause/2 + rand.N(pause/2)):
		}
	}
}

// keepOwner gives the files that root makes in another user's directory to that user,
// until stop and once more then. It does not wait for the end, which a kill may skip.
func keepOwner(dir string) (stop func()) {
	if os.Geteuid() != 0 {
		return func() {}
	}
	since := time.Now().Add(-2 * time.Second) // the coarsest step of a file's time
	ours := func(f fs.FileInfo) bool {        // the folder may have other uses
		return f.Name() == lockFile || f.Name() == filepath.Base(app.StoreDir(dir)) || f.ModTime().After(since)
	}
	done := make(chan struct{})
	var running sync.WaitGroup
	running.Go(func() {
		for pause := time.Millisecond; ; pause = min(2*pause, handBackInterval) {
			durable.HandBack(dir, ours)
			select {
			case <-done:
				durable.HandBack(dir, ours)
				return
			case <-time.After(pause):
			}
		}
	})
	return sync.OnceFunc(func() { close(done); running.Wait() })
}
