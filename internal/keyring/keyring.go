// Package keyring keeps the accounts of one directory and their keys.
//
// A directory has one random seed, which a recovery phrase spells out, and the
// key of account i is derived from it. The keys file holds only that seed,
// encrypted once a passphrase is set. The accounts file lists ids and names,
// and is readable without the passphrase. The guard file, while it exists, says
// that the replica may lack entries that these keys have signed, and the anchor
// file shows when that has come about unannounced.
//
// Callers hold the directory's lock: only one process may use these files.
package keyring

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"sync"

	"example.com/tally/sign"
)

// The files that this package keeps in a directory.
const (
	KeysFile     = "keys"
	AccountsFile = "accounts"
	GuardFile    = "guard"
)

const formatVersion = 1

// Errors to test for with errors.Is.
var (
	ErrNoKeys     = errors.New("this directory has no keys")
	ErrExists     = errors.New("this directory already has other keys")
	ErrVersion    = errors.New("format version")
	ErrDamaged    = errors.New("damaged file")
	ErrLocked     = errors.New("the keys are encrypted and no passphrase was given")
	ErrPassphrase = errors.New("wrong passphrase")
	ErrPhrase     = errors.New("not a valid recovery phrase")
	ErrName       = errors.New("not a valid name")
	ErrNameTaken  = errors.New("already the name of an account")
	ErrLimit      = errors.New("over a limit")
)

// An Account is one whose key the directory holds. Indexes count from 0.
type Account struct {
	Index int
	ID    sign.ID
	Name  string
}

// A Keyring is the accounts of one directory. It is safe for concurrent use.
type Keyring struct {
	dir string

	mu      sync.Mutex
	list    *list
	file    keyFile // nil if fileErr is set
	fileErr error   // a lost keys file stops signing, not reading
	seed    Seed    // zero while locked
	keys    map[int]sign.Key
	ahead   map[int]sign.ID // ids past the list's end that Discover has derived
	derived map[sign.ID]int // the reverse of ahead
}

// Format keeps the seed out of logs.
func (k *Keyring) Format(f fmt.State, _ rune) { _, _ = fmt.Fprintf(f, "[keyring of %s]", k.dir) }

// Create gives dir a new seed and no accounts.
func Create(dir string) (*Keyring, error) {
	if _, err := Open(dir); err == nil {
		return nil, ErrExists
	} else if !errors.Is(err, ErrNoKeys) {
		return nil, err
	}
	seed := Seed{new([seedBytes]byte)}
	_, _ = rand.Read(seed.secret[:]) // it never fails
	if err := anchorNewKey(dir, func(a *Anchor) { a.Keys = seed.fingerprint() }); err != nil {
		return nil, err
	}
	// The keys file goes last: until it exists, the directory has no keys.
	if _, err := writeList(dir, seed.fingerprint(), false, nil); err != nil {
		return nil, fmt.Errorf("cannot write the accounts file: %w", err)
	}
	if err := newKeyFile(seed, "", defaultCost).write(dir); err != nil {
		return nil, err
	}
	return Open(dir)
}

// Open reads the keyring of dir. If only the keys file is damaged it succeeds,
// and whatever needs a key fails later.
func Open(dir string) (*Keyring, error) {
	k := &Keyring{dir: dir, keys: map[int]sign.Key{}}
	k.file, k.fileErr = readKeyFile(dir)
	var err error
	k.list, err = readList(dir)
	if errors.Is(k.fileErr, fs.ErrNotExist) {
		if k.list.len() == 0 && (err == nil || !exists(dir, AccountsFile)) {
			return nil, ErrNoKeys
		}
		k.fileErr = &DamageError{KeysFile, 0, "it is missing"}
	}
	switch {
	case k.fileErr != nil && (err != nil || !errors.Is(k.fileErr, ErrDamaged)):
		return nil, k.fileErr
	case err != nil:
		return nil, err
	case k.fileErr != nil:
		return k, nil
	case k.file.fingerprint() != k.list.fingerprint():
		return nil, &DamageError{AccountsFile, int64(versionEnd), "it belongs to another keys file"}
	case !k.file.sealed():
		k.seed, k.fileErr = k.file.open("")
	}
	return k, nil
}

// Len returns the number of accounts.
func (k *Keyring) Len() int {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.list.len()
}

// Accounts returns all accounts, in the order of their making.
func (k *Keyring) Accounts() []Account {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.list.all()
}

// At returns the account with the given index.
func (k *Keyring) At(index int) (Account, bool) {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.found(index, index >= 0 && index < k.list.len())
}

// ByName returns the account whose name folds like name.
func (k *Keyring) ByName(name string) (Account, bool) {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.found(k.list.findName(Fold(name)))
}

// ByID returns the account with the given id.
func (k *Keyring) ByID(id sign.ID) (Account, bool) {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.found(k.list.findID(id))
}

func (k *Keyring) found(index int, ok bool) (Account, bool) {
	if !ok {
		return Account{}, false
	}
	return k.list.at(index), true
}

// Add durably makes an account for each name, or none.
func (k *Keyring) Add(names ...string) ([]Account, error) {
	if len(names) == 0 {
		return nil, nil
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	if len(names) > MaxAccounts-k.list.len() {
		return nil, fmt.Errorf("%w: a directory holds at most %d accounts", ErrLimit, MaxAccounts)
	}
	accounts := make([]Account, len(names))
	seen := make(map[string]bool, len(names))
	for i, name := range names {
		if err := CheckName(name); err != nil {
			return nil, err
		}
		folded := Fold(name)
		if _, taken := k.list.findName(folded); taken || seen[folded] {
			return nil, fmt.Errorf("%q is %w", name, ErrNameTaken)
		}
		seen[folded] = true
		accounts[i] = Account{Index: k.list.len() + i, Name: name}
	}
	keys, err := k.derive(accounts)
	if err != nil {
		return nil, err
	}
	for i, key := range keys {
		accounts[i].ID = key.ID()
	}
	if err := k.list.append(k.dir, accounts); err != nil {
		return nil, fmt.Errorf("cannot write the accounts file: %w", err)
	}
	return accounts, nil
}

// Key returns the key of one of the keyring's accounts.
func (k *Keyring) Key(account Account) (sign.Key, error) {
	keys, err := k.Keys([]Account{account})
	if err != nil {
		return sign.Key{}, err
	}
	return keys[0], nil
}

// Keys is Key for many accounts, on all cores.
func (k *Keyring) Keys(accounts []Account) ([]sign.Key, error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	keys, err := k.derive(accounts)
	if err != nil {
		return nil, err
	}
	for i, a := range accounts {
		if keys[i].ID() != a.ID {
			return nil, &DamageError{AccountsFile, 0, fmt.Sprintf("the id of %q is not the one its key gives", a.Name)}
		}
	}
	return keys, nil
}

// derive returns the keys at the accounts' indexes, and remembers the latest.
func (k *Keyring) derive(accounts []Account) ([]sign.Key, error) {
	if err := k.usable(); err != nil {
		return nil, err
	}
	keys := make([]sign.Key, len(accounts))
	var missing []int
	for i, a := range accounts {
		var ok bool
		if keys[i], ok = k.keys[a.Index]; !ok {
			missing = append(missing, i)
		}
	}
	onAllCores(len(missing), func(n int) { keys[missing[n]] = k.seed.key(accounts[missing[n]].Index) })
	if len(missing) > 0 && len(k.keys) >= cachedKeys {
		clear(k.keys)
	}
	for _, i := range missing {
		k.keys[accounts[i].Index] = keys[i]
	}
	return keys, nil
}

// usable reports why the seed is not at hand, if it is not.
func (k *Keyring) usable() error {
	if k.fileErr == nil && k.seed.secret == nil {
		return ErrLocked
	}
	return k.fileErr
}
