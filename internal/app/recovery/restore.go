// Package recovery is for someone who has lost something, or may: it backs up
// and restores keys, checks and repairs a directory, and mends a fork.
package recovery

import (
	"cmp"
	"context"
	"errors"
	"os"

	"example.com/tally/internal/app"
	"example.com/tally/internal/keyring"
	"example.com/tally/sign"
)

// ParsePhrase reads a recovery phrase. Its error never quotes the text.
func ParsePhrase(text string) (keyring.Seed, error) {
	seed, err := keyring.ParsePhrase(text)
	if err != nil {
		return seed, app.Errorf(app.CodePhrase, "%v", err)
	}
	return seed, nil
}

// Restored describes a directory that has just got its keys back.
type Restored struct {
	Keys
	// First is the id of the first account.
	First sign.ID `json:"first"`
	// HasLedger is false if a join must follow.
	HasLedger bool `json:"has_ledger"`
	// PassphraseRemoved means that the same keys were there, encrypted.
	PassphraseRemoved bool `json:"passphrase_removed"`
}

// Restore puts the keys of seed into dir, lists at least the given number of
// accounts, and guards the directory. It writes no entry. The caller holds the
// directory's lock.
func Restore(dir string, seed keyring.Seed, accounts int) (res Restored, err error) {
	if accounts < 0 || accounts > keyring.MaxAccounts {
		return res, app.Errorf(app.CodeInvalid, "a directory holds 0 to %d accounts", keyring.MaxAccounts)
	}
	before, _ := ReadKeys(dir) // Restore judges what is wrong with them
	if err := keyring.Restore(dir, seed); errors.Is(err, keyring.ErrExists) {
		return res, app.Errorf(app.CodeExists, "%s holds the keys of another recovery phrase, and they are never replaced; restore into a new directory with --dir", dir)
	} else if err != nil {
		return res, err
	}
	if err := os.Chmod(dir, 0o700); err != nil {
		return res, err
	}
	keys, err := keyring.Open(dir)
	if err != nil {
		return res, err
	}
	lookup := func(sign.ID) (string, bool, error) { return "", false, nil }
	// A store that does not open is for check to explain. The keys are back regardless.
	if a, err := app.Open(dir); err == nil {
		defer func() { _ = a.Close() }()
		lookup = a.Published
	}
	if _, err := keys.Discover(lookup, accounts); err != nil {
		return res, err
	}
	first, _ := keys.At(0)
	return Restored{Keys: describeKeys(keys), First: first.ID, HasLedger: app.Exists(dir) == nil, PassphraseRemoved: before.Encrypted}, nil
}

// GuardCopy raises the guard in a directory that was put back from a backup, which
// cannot be told from the original. It needs no phrase, so it also serves a hub.
func GuardCopy(dir string) error {
	if err := app.Exists(dir); err != nil {
		return err
	}
	guard := keyring.Guard{Reason: keyring.Restored, Cause: "this directory is an old copy"}
	if _, err := keyring.Open(dir); keyring.HasWitness(dir) {
		guard.Reason = keyring.Repaired // any one peer may hold an approval that it has lost
	} else if errors.Is(err, keyring.ErrNoKeys) {
		return app.Errorf(app.CodeNoAccount, `this directory has no keys, so it cannot fork and needs no guard; run "tally sync" or "tally serve"`)
	}
	earlier, err := keyring.ReadGuard(dir)
	if err != nil {
		return err
	} else if earlier != nil && earlier.Reason == keyring.Repaired {
		guard.Reason = earlier.Reason
	} else if earlier != nil && guard.Reason == keyring.Restored {
		guard.Taught = earlier.Taught // or their holding the feeds would lift it
	}
	guard.Entries = cmp.Or(earlier, &guard).Entries
	return keyring.SetGuard(dir, guard)
}

// AllowWritesRequest overrides the guard of a restore or repair.
type AllowWritesRequest struct{}

// Allowed is the outcome of an override.
type Allowed struct {
	// WasGuarded is false if writing was allowed already.
	WasGuarded bool `json:"was_guarded"`
	// Witness means that the directory has a witness key, which now approves again.
	Witness bool `json:"witness,omitempty"`
}

// AllowWrites lifts the guard on the owner's word.
func AllowWrites(ctx context.Context, a *app.App, _ AllowWritesRequest) (Allowed, error) {
	was, err := a.LiftGuard(ctx)
	_, witness := a.WitnessID()
	return Allowed{WasGuarded: was, Witness: witness}, err
}
