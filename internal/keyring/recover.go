package keyring

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"

	"example.com/tally/internal/durable"
	"example.com/tally/sign"
)

// Restore gives dir the keys of seed, unencrypted, and guards it. It refuses a
// directory that holds or lists other keys. Where it finds the same keys it
// keeps their accounts, and so replaces a lost keys file or a forgotten
// passphrase. Damaged files are kept aside.
func Restore(dir string, seed Seed) error {
	mark := seed.fingerprint()
	file, fileErr := readKeyFile(dir)
	l, listErr := readList(dir)
	for _, err := range []error{fileErr, listErr} {
		if err != nil && !errors.Is(err, ErrDamaged) && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	if fileErr == nil && file.fingerprint() != mark || fileErr != nil && l.len() > 0 && l.fingerprint() != mark {
		return ErrExists
	}
	// First, so that no crash leaves keys that may write. A guard that is up
	// already may know more, and stays.
	guard, err := ReadGuard(dir)
	if err == nil && guard == nil {
		err = SetGuard(dir, Guard{Reason: Restored})
	}
	if err != nil {
		return err
	}
	if errors.Is(fileErr, ErrDamaged) {
		if _, err := KeepAside(dir, KeysFile); err != nil {
			return err
		}
	}
	if listErr != nil || l.len() == 0 || l.fingerprint() != mark {
		if _, err := relist(dir, seed, l); err != nil {
			return err
		}
	} else if _, err := writeList(dir, mark, true, l.all()); err != nil { // the list may be an old copy
		return err
	}
	return newKeyFile(seed, "", defaultCost).write(dir)
}

// RepairAccounts starts the accounts file of dir anew from what comes before
// its damage, which Discover can then complete. It returns the name under which
// it has kept the old file, if there was one worth keeping.
func RepairAccounts(dir string, passphrase func() (string, error)) (aside string, err error) {
	file, err := readKeyFile(dir)
	var secret string
	if file.sealed() {
		secret, err = passphrase()
	}
	if err != nil {
		return "", err
	}
	seed, err := file.open(secret)
	if err != nil {
		return "", err
	}
	l, err := readList(dir)
	if err != nil && !errors.Is(err, ErrDamaged) {
		return "", err
	}
	return relist(dir, seed, l)
}

// relist writes an accounts file that Discover is to complete. It has the names
// in old if that is of the same seed, and at least the first account.
func relist(dir string, seed Seed, old *list) (aside string, err error) {
	if info, err := os.Stat(filepath.Join(dir, AccountsFile)); err == nil && info.Size() > int64(headerBytes) {
		if aside, err = KeepAside(dir, AccountsFile); err != nil {
			return "", err
		}
	}
	accounts := []Account{{Name: placeholder(0)}}
	if old.len() > 0 && old.fingerprint() == seed.fingerprint() {
		accounts = old.all()
	}
	onAllCores(len(accounts), func(i int) { accounts[i].ID = seed.key(i).ID() })
	_, err = writeList(dir, seed.fingerprint(), true, accounts)
	return aside, err
}

// KeepAside copies a file of dir to a name that is not yet taken, such as
// "keys.damaged-1", and returns that name.
func KeepAside(dir, file string) (string, error) {
	data, err := os.ReadFile(filepath.Join(dir, file))
	if err != nil {
		return "", err
	}
	for n := 1; ; n++ {
		name := file + ".damaged-" + strconv.Itoa(n)
		if _, err := os.Lstat(filepath.Join(dir, name)); err != nil {
			return name, durable.WriteFile(filepath.Join(dir, name), data)
		}
	}
}

// placeholder names an account until its published name is known.
func placeholder(index int) string { return "account-" + strconv.Itoa(index+1) }

// Recovered reports whether the accounts were listed by a restore or a repair,
// so that the ledger may yet show more of them.
func (k *Keyring) Recovered() bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.list.recovered()
}

// A Lookup tells whether the ledger knows an account, and its published name.
// It must not call the Keyring.
type Lookup func(sign.ID) (name string, known bool, err error)

// Discover lists the accounts of this seed that the ledger knows and all those
// made before them, and at least atLeast accounts. It stops searching after
// GapAccounts unknown ones in a row. An account takes its published name once
// that has arrived, and until then a placeholder such as "account-3". Discover
// returns how many accounts it added.
func (k *Keyring) Discover(lookup Lookup, atLeast int) (int, error) {
	if atLeast > MaxAccounts {
		return 0, fmt.Errorf("%w: a directory holds at most %d accounts", ErrLimit, MaxAccounts)
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	before := k.list.len()
	count, err := k.search(lookup, max(before, atLeast))
	if err != nil {
		return 0, err
	}
	accounts := k.list.all()
	for i := before; i < count; i++ {
		accounts = append(accounts, Account{Index: i, ID: k.ahead[i]})
	}
	changed, err := nameAccounts(accounts, lookup)
	if err != nil || !changed {
		return 0, err
	}
	l, err := writeList(k.dir, k.list.fingerprint(), true, accounts)
	if err != nil {
		return 0, fmt.Errorf("cannot write the accounts file: %w", err)
	}
	k.list = l
	for i := before; i < count; i++ {
		delete(k.derived, k.ahead[i])
		delete(k.ahead, i)
	}
	return count - before, nil
}

// Awaits reports whether id is one that Discover has looked for and not listed.
func (k *Keyring) Awaits(id sign.ID) bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	index, ok := k.derived[id]
	return ok && index >= k.list.len()
}

// Unlisted returns how many accounts Discover would add.
func (k *Keyring) Unlisted(lookup Lookup) (int, error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	count, err := k.search(lookup, k.list.len())
	return count - k.list.len(), err
}

// search returns how many accounts there are, given that there are count or
// more. It leaves the ids of the unlisted ones in k.ahead.
func (k *Keyring) search(lookup Lookup, count int) (int, error) {
	if err := k.usable(); err != nil {
		return count, err
	}
	if k.ahead == nil {
		k.ahead, k.derived = map[int]sign.ID{}, map[sign.ID]int{}
	}
	for i := k.list.len(); i < min(count+GapAccounts, MaxAccounts); i++ {
		if _, ok := k.ahead[i]; !ok {
			ids := make([]sign.ID, max(count+GapAccounts-i, 256))
			onAllCores(len(ids), func(n int) { ids[n] = k.seed.key(i + n).ID() })
			for n, id := range ids {
				k.ahead[i+n], k.derived[id] = id, i+n
			}
		}
		_, known, err := lookup(k.ahead[i])
		if err != nil {
			return count, err
		}
		if known {
			count = max(count, i+1)
		}
	}
	return count, nil
}

// nameAccounts names the accounts that have no name or a placeholder.
func nameAccounts(accounts []Account, lookup Lookup) (changed bool, err error) {
	taken := make(map[string]bool, len(accounts))
	for _, a := range accounts {
		taken[Fold(a.Name)] = true
	}
	for i, a := range accounts {
		if a.Name != "" && a.Name != placeholder(i) {
			continue
		}
		name, _, err := lookup(a.ID)
		if err != nil {
			return false, err
		}
		// Published names need be neither unique nor fit for a command line.
		if CheckName(name) != nil || taken[Fold(name)] {
			if a.Name != "" {
				continue
			}
			for n := 1; n == 1 || taken[name]; n++ {
				if name = placeholder(i); n > 1 {
					name += "-" + strconv.Itoa(n)
				}
			}
		}
		accounts[i].Name, taken[Fold(name)], changed = name, true, true
	}
	return changed, nil
}
