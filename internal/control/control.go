// Package control runs a use case on a directory, whoever has it open.
//
// One process at a time holds a directory's lock. A command takes it, runs its
// use case and lets go; commands started together queue. A running serve holds
// the lock for good, and runs the use cases of other commands for them, over a
// socket that only the directory's owner can open.
package control

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/gofrs/flock"

	"example.com/tally/internal/app"
)

// Call runs a use case on dir, in this process or in the serve that has dir
// open. Either way it returns what the use case did, a result beside an error
// included, and any error is an *app.Error.
func Call[Req, Res any](ctx context.Context, dir string, useCase app.UseCase[Req, Res], req Req) (Res, error) {
	var res Res
	name := nameOf[Req]()
	if !slices.ContainsFunc(offered, named(name)) { // so that a use case cannot work only while no serve runs
		return res, app.Errorf(app.CodeFailed, "%s is missing from the table of use cases in package control", name)
	}
	if err := checkText(reflect.ValueOf(req)); err != nil {
		return res, err
	}
	if err := app.Exists(dir); err != nil {
		return res, err
	}
	lock, server, err := acquire(ctx, dir)
	if err != nil {
		return res, app.Explain(err)
	}
	if server != nil {
		defer server.close()
		err := server.call(ctx, name, req, &res)
		return res, err
	}
	defer release(lock)
	a, err := app.Open(dir)
	if err != nil {
		return res, app.Explain(err)
	}
	// What a use case wrote is durable before it returns, so a failure to close
	// must not make a payment look as if it had failed.
	defer func() { _ = a.Close() }()
	res, err = useCase(ctx, a, req)
	return res, app.Explain(err)
}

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
	lock, server, err := acquire(ctx, dir)
	if err != nil {
		return nil, app.Explain(err)
	}
	if server != nil {
		server.close()
		return nil, app.Errorf(app.CodeServing, `"tally serve" is already running on %s; stop it first`, dir)
	}
	return func() { release(lock) }, nil
}

// acquire returns the lock or a connection to serve, whichever comes first. It
// polls because a serve that is starting or stopping holds the lock and does
// not answer, and one that has started never lets go.
func acquire(ctx context.Context, dir string) (*flock.Flock, *client, error) {
	lock := flock.New(filepath.Join(dir, "lock"), flock.SetPermissions(0o600))
	start := time.Now()
	for pause := time.Millisecond; ; pause = min(2*pause, maxPollInterval) {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		locked, err := lock.TryLock()
		if err != nil {
			return nil, nil, fmt.Errorf("cannot open %s: %w", dir, err)
		}
		if locked {
			return lock, nil, nil
		}
		server, err := connect(ctx, dir)
		if !errors.Is(err, errNoAnswer) {
			return nil, server, err
		}
		if time.Since(start) > quietWait {
			app.CallerOf(ctx).Progress(app.Progress{Label: "Waiting for another tally command"})
		}
		select {
		case <-ctx.Done():
		case <-time.After(pause/2 + rand.N(pause/2)):
		}
	}
}

// release cannot usefully fail: the lock goes with the process in any case.
func release(lock *flock.Flock) { _ = lock.Unlock() }

// checkText refuses a request holding text that is not UTF-8. JSON would alter
// such text on its way to serve, and a use case must see the same either way.
func checkText(v reflect.Value) error {
	switch v.Kind() {
	case reflect.String:
		if !utf8.ValidString(v.String()) {
			return app.Errorf(app.CodeInvalid, `"%s" is not valid UTF-8 text`, v.String())
		}
	case reflect.Struct:
		for i := range v.NumField() {
			if err := checkText(v.Field(i)); err != nil {
				return err
			}
		}
	case reflect.Slice:
		for i := 0; v.Type().Elem().Kind() != reflect.Uint8 && i < v.Len(); i++ {
			if err := checkText(v.Index(i)); err != nil {
				return err
			}
		}
	}
	return nil
}
