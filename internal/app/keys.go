package app

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"example.com/tally/internal/keyring"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// Keys returns the directory's keyring, or nil if it is a reader's.
func (a *App) Keys() (*keyring.Keyring, error) {
	a.keysMu.Lock()
	defer a.keysMu.Unlock()
	if a.keyring == nil {
		k, err := keyring.Open(a.dir)
		if errors.Is(err, keyring.ErrNoKeys) {
			return nil, nil
		} else if err != nil {
			return nil, err
		}
		a.keyring = k
	}
	return a.keyring, nil
}

// UnlockedKeys returns the keyring ready to sign, asking for its passphrase if need be.
func (a *App) UnlockedKeys(ctx context.Context) (*keyring.Keyring, error) {
	keys, err := a.Keys()
	if err != nil || keys == nil {
		return nil, cmp.Or(err, errNoAccount())
	}
	if !keys.Locked() {
		return keys, nil
	}
	passphrase, err := CallerOf(ctx).Passphrase()
	if err != nil {
		return nil, err
	}
	return keys, keys.Unlock(passphrase)
}

func errNoAccount() error {
	return Errorf(CodeNoAccount, `this directory has no account, it only reads the ledger; make one with "tally account new NAME"`)
}

// Account returns the local account that as names, by name or id; "" is the first.
func (a *App) Account(as string) (keyring.Account, error) {
	keys, err := a.Keys()
	if err != nil {
		return keyring.Account{}, err
	}
	if keys == nil || keys.Len() == 0 {
		// Restored keys list no account until a sync has shown which they have.
		return keyring.Account{}, cmp.Or(a.Writable(), errNoAccount())
	}
	if as == "" {
		first, _ := keys.At(0)
		return first, nil
	}
	if id, err := sign.ParseID(as); err == nil {
		if account, ok := keys.ByID(id); ok {
			return account, nil
		}
	} else if account, ok := keys.ByName(strings.TrimSpace(as)); ok {
		return account, nil
	} else if account, ok := a.localMember(keys, as); ok {
		return account, nil
	}
	if near := nearest(as, accountNames(keys)); near != "" {
		return keyring.Account{}, Errorf(CodeNoAccount, `there is no local account "%s"; did you mean "%s"?`, as, near)
	}
	return keyring.Account{}, Errorf(CodeNoAccount, `there is no local account "%s"; "tally account list" shows whose keys are here`, as)
}

func accountNames(keys *keyring.Keyring) []string {
	var names []string
	if keys != nil {
		for _, account := range keys.Accounts() {
			names = append(names, account.Name)
		}
	}
	return names
}

// A Signer is a local account with its key at hand.
type Signer struct {
	keyring.Account
	Key sign.Key
}

func (s Signer) Party() Party { return LocalParty(s.Account) }

// Signer returns the account that as names, ready to write.
func (a *App) Signer(ctx context.Context, as string) (Signer, error) {
	// The guard comes first: restored keys have no named account yet, and nobody
	// should type a passphrase only to be refused.
	if err := a.Writable(); err != nil {
		return Signer{}, err
	}
	account, err := a.Account(as)
	if err != nil {
		return Signer{}, err
	}
	keys, err := a.UnlockedKeys(ctx)
	if err != nil {
		return Signer{}, err
	}
	key, err := keys.Key(account)
	return Signer{account, key}, err
}

// EnsureSigner is Signer for an account that is added if it is not there.
func (a *App) EnsureSigner(ctx context.Context, name string) (Signer, error) {
	if account, err := a.Account(name); err != nil || keyring.Fold(account.Name) != keyring.Fold(name) { // the roll's names do not count
		if _, err := a.AddAccounts(ctx, name); err != nil {
			return Signer{}, err
		}
	}
	return a.Signer(ctx, name)
}

// ListRestored comes before any account is added. Restored keys that were locked
// during a sync have not listed the accounts that it brought, and a new name
// would land on one of those. The caller does not hold LockNames.
func (a *App) ListRestored(ctx context.Context) error {
	keys, err := a.Keys()
	if err != nil || keys == nil || !keys.Recovered() {
		return err
	}
	if err := a.Writable(); err != nil {
		return err
	}
	if _, err := a.UnlockedKeys(ctx); err != nil {
		return err
	}
	return a.FindAccounts(keys)
}

// AddAccounts adds local accounts, all or none, and makes the directory's keys
// if it has none. It does not publish their names.
func (a *App) AddAccounts(ctx context.Context, names ...string) ([]keyring.Account, error) {
	if err := a.Writable(); err != nil {
		return nil, err
	}
	if err := a.ensureKeys(); err != nil {
		return nil, err
	}
	keys, err := a.UnlockedKeys(ctx)
	if err != nil {
		return nil, err
	}
	return keys.Add(names...)
}

func (a *App) ensureKeys() error {
	a.keysMu.Lock()
	defer a.keysMu.Unlock()
	if a.keyring != nil {
		return nil
	}
	if _, err := keyring.Create(a.dir); !errors.Is(err, keyring.ErrExists) {
		return err
	}
	return nil
}

// PublishName writes the name of s to its feed.
func (a *App) PublishName(ctx context.Context, s Signer) error {
	return a.Write(ctx, func(tx *replica.Tx) error {
		_, err := tx.Name(s.Key, s.Name)
		return err
	})
}

// Unlock asks the caller for the passphrase if the keys need one. They then
// stay unlocked until the App is closed.
func (a *App) Unlock(ctx context.Context) error {
	if keys, err := a.Keys(); err != nil || keys == nil {
		return err
	}
	_, err := a.UnlockedKeys(ctx)
	return err
}

// Published is the ledger as a keyring.Lookup.
func (a *App) Published(id sign.ID) (name string, known bool, err error) {
	account, err := a.replica.Account(id)
	return cmp.Or(account.Name, account.Listing.Name), account.Entries > 0 || account.Incoming > 0 || a.IsCreator(id), err
}

// FindAccounts lists and names the accounts of restored keys that the ledger
// has come to know. Locked keys wait for a later chance.
func (a *App) FindAccounts(keys *keyring.Keyring) error {
	if keys == nil || !keys.Recovered() || keys.Locked() {
		return nil
	}
	defer a.LockNames()()
	contacts, err := ReadContacts(a.dir)
	if err != nil {
		return err
	}
	_, err = keys.Discover(func(id sign.ID) (string, bool, error) {
		name, known, err := a.Published(id)
		if !known {
			return "", false, err
		}
		// One name must never stand for two ids.
		if contact, taken := contacts.ByName(name); taken && contact.ID != id || CheckName(name) != nil {
			name = ""
		}
		return name, true, err
	}, 0)
	return err
}
