package app

import (
	"context"
	"errors"
	"log/slog"
	"os"

	"example.com/tally/feed"
	"example.com/tally/internal/keyring"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// CodePhrase refuses a recovery phrase.
const CodePhrase Code = "invalid_phrase"

// ParsePhrase reads a recovery phrase. Its error never quotes the text.
func ParsePhrase(text string) (keyring.Seed, error) {
	seed, err := keyring.ParsePhrase(text)
	if err != nil {
		return seed, Errorf(CodePhrase, "%v", err)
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
		return res, Errorf(CodeInvalid, "a directory holds 0 to %d accounts", keyring.MaxAccounts)
	}
	before, _ := ReadKeys(dir) // Restore judges what is wrong with them
	if err := keyring.Restore(dir, seed); errors.Is(err, keyring.ErrExists) {
		return res, Errorf(CodeExists, "%s holds the keys of another recovery phrase, and they are never replaced; restore into a new directory with --dir", dir)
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
	if a, err := Open(dir); err == nil {
		defer func() { _ = a.Close() }()
		lookup = a.published
	}
	if _, err := keys.Discover(lookup, accounts); err != nil {
		return res, err
	}
	first, _ := keys.At(0)
	return Restored{Keys: describeKeys(keys), First: first.ID, HasLedger: Exists(dir) == nil, PassphraseRemoved: before.Encrypted}, nil
}

// published is the ledger as a keyring.Lookup.
func (a *App) published(id sign.ID) (name string, known bool, err error) {
	account, err := a.replica.Account(id)
	return account.Name, account.Entries > 0 || account.Incoming > 0 || a.charter.IsCreator(id), err
}

// findAccounts lists and names the accounts of restored keys that the ledger
// has come to know. Locked keys wait for a later chance.
func (a *App) findAccounts(keys *keyring.Keyring) error {
	if !keys.Recovered() || keys.Locked() {
		return nil
	}
	a.namesMu.Lock()
	defer a.namesMu.Unlock()
	contacts, err := readContacts(a.dir)
	if err != nil {
		return err
	}
	_, err = keys.Discover(func(id sign.ID) (string, bool, error) {
		name, known, err := a.published(id)
		if !known {
			return "", false, err
		}
		// One name must never stand for two ids.
		if contact, taken := contacts.byName(name); taken && contact.ID != id || checkName(name) != nil {
			name = ""
		}
		return name, true, err
	}, 0)
	return err
}

// watchForAccounts does findAccounts for what live replication brings, until
// the App is closed.
func (a *App) watchForAccounts(log *slog.Logger) {
	keys, err := a.keys()
	if err != nil || keys == nil || !keys.Recovered() {
		return
	}
	next, due := a.replica.Len(), true
	for err == nil {
		if due && !keys.Locked() {
			if due, err = false, a.findAccounts(keys); err != nil {
				break
			}
		}
		if _, err = a.replica.Wait(context.Background(), next); err != nil {
			break
		}
		for r, logErr := range a.replica.Log(next) {
			if err = logErr; err != nil {
				break
			}
			next, due = r.Pos+1, due || revealsAccount(keys, r.Entry)
		}
	}
	if !errors.Is(err, replica.ErrClosed) {
		log.Error("cannot look for restored accounts", "reason", err)
	}
}

func revealsAccount(keys *keyring.Keyring, e *feed.Entry) bool {
	if e.Op.Kind == feed.Name {
		if _, local := keys.ByID(e.Author); local {
			return true
		}
	}
	return keys.Awaits(e.Author) || keys.Awaits(e.Op.To)
}
