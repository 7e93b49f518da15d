package app

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/tally/internal/keyring"
	"example.com/tally/replica"
	"example.com/tally/replica/p2p"
)

// Repaired is the outcome of a repair. It is OK if no damage is left and
// writing is allowed.
type Repaired struct {
	// Checked is how the directory stands afterwards.
	Checked
	// Found is the damage that there was before.
	Found []Damage `json:"found"`
	// Aside names the damaged files and folders that were kept, within the directory.
	Aside []string `json:"aside"`
	// Rebuilt means that the store was made anew from Kept entries. Lost more are
	// known to have been there, and peers have since sent Fetched.
	Rebuilt bool   `json:"rebuilt"`
	Kept    uint64 `json:"kept"`
	Lost    uint64 `json:"lost"`
	Fetched uint64 `json:"fetched"`
}

// Repair mends what Check finds, as far as can be done without the recovery
// phrase, and deletes nothing. The caller holds the directory's lock.
func Repair(ctx context.Context, dir string) (res Repaired, err error) {
	res.Aside = []string{}
	if res.Checked, err = Check(ctx, dir, CheckRequest{}); err != nil {
		return res, err
	}
	res.Found = res.Damage
	damaged := func(file string) bool {
		return slices.ContainsFunc(res.Found, func(d Damage) bool { return d.File == file || strings.HasPrefix(d.File, file+"/") })
	}
	if damaged(storeFolder) {
		if err := res.rebuildStore(ctx, dir); err != nil {
			return res, err
		}
	}
	if damaged(contactsFile) {
		if err := res.moveAside(dir, contactsFile); err != nil {
			return res, err
		}
	}
	if damaged(keyring.AccountsFile) && !damaged(keyring.KeysFile) {
		if err := res.relistAccounts(ctx, dir); err != nil {
			return res, err
		}
	}
	a := &App{dir: dir}
	var fetchErr error
	if Exists(dir) == nil {
		if a, err = Open(dir); err != nil {
			return res, err
		}
		defer func() { _ = a.Close() }()
		if err := a.repairOpen(ctx, &res, damaged(keyring.AccountsFile) && !damaged(keyring.KeysFile)); err != nil {
			return res, err
		}
		if guard, err := keyring.ReadGuard(dir); err != nil {
			return res, err
		} else if guard != nil || res.Lost > 0 {
			before := a.replica.Len()
			fetchErr = a.fetchLost(ctx)
			res.Fetched = a.replica.Len() - before
		}
	}
	res.Checked, err = a.checkFiles(Checked{Damage: []Damage{}, Warnings: []Warning{}})
	if fetchErr != nil {
		res.Warnings = slices.Insert(res.Warnings, 0, Warning{Code: CodeOf(fetchErr), Message: "cannot fetch from peers: " + Explain(fetchErr).Error()})
	}
	res.OK = res.OK && a.writable() == nil
	return res, err
}

// rebuildStore guards the directory first, so that no crash can leave a store
// that has lost entries and may be written to.
func (res *Repaired) rebuildStore(ctx context.Context, dir string) error {
	earlier, err := keyring.ReadGuard(dir)
	if err != nil {
		return err
	}
	guard := keyring.Guard{Reason: keyring.Repaired}
	if earlier != nil {
		guard.Entries = earlier.Entries
	}
	_, err = keyring.Open(dir)
	reader := errors.Is(err, keyring.ErrNoKeys)
	if !reader {
		if err := keyring.SetGuard(dir, guard); err != nil {
			return err
		}
	}
	CallerOf(ctx).Progress(Progress{Label: "Rebuilding the store"})
	repaired, err := replica.Repair(ctx, StoreDir(dir))
	if errors.Is(err, replica.ErrDamaged) {
		return Errorf(CodeDamaged, `%v; move %s away, and get the ledger again with "tally join"`, err, StoreDir(dir))
	} else if err != nil {
		return err
	}
	res.Rebuilt, res.Kept, res.Lost = true, repaired.Kept, repaired.Lost
	res.Aside = append(res.Aside, filepath.Base(repaired.Aside))
	switch {
	case reader:
		return nil
	case !repaired.Whole:
		guard.Entries = max(guard.Entries, repaired.Kept+repaired.Lost)
		return keyring.SetGuard(dir, guard)
	case earlier != nil:
		return keyring.SetGuard(dir, *earlier)
	}
	return keyring.LiftGuard(dir)
}

func (res *Repaired) moveAside(dir, file string) error {
	aside, err := keyring.KeepAside(dir, file)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	res.Aside = append(res.Aside, aside)
	return os.Remove(filepath.Join(dir, file))
}

func (res *Repaired) relistAccounts(ctx context.Context, dir string) error {
	aside, err := keyring.RepairAccounts(dir, CallerOf(ctx).Passphrase)
	if aside != "" {
		res.Aside = append(res.Aside, aside)
	}
	return err
}

// repairOpen does the repairs that need the store.
func (a *App) repairOpen(ctx context.Context, res *Repaired, relisted bool) error {
	file, err := a.damagedPeerFile()
	if err != nil {
		return err
	}
	if file != "" && res.Rebuilt {
		res.Found = append(res.Found, Damage{File: file, Detail: "it cannot be read"})
	}
	// The admissions in the peers file are of no use under another key.
	if file != "" {
		err = res.moveAside(a.dir, peersFile)
	}
	if file == peerKeyFile && err == nil {
		err = res.moveAside(a.dir, peerKeyFile)
	}
	if err != nil || !relisted {
		return err
	}
	keys, err := a.unlockedKeys(ctx)
	if err != nil {
		return err
	}
	return a.findAccounts(keys)
}

// fetchLost syncs with the usual peers, and then with any other that the guard waits for.
func (a *App) fetchLost(ctx context.Context) error {
	_, err := a.sync(ctx, p2p.SyncOptions{})
	guard, guardErr := keyring.ReadGuard(a.dir)
	if err != nil || guard == nil {
		return errors.Join(err, guardErr)
	}
	unheard, err := a.unheardPeers(guard)
	for _, peer := range unheard {
		if _, err := a.sync(ctx, p2p.SyncOptions{Peer: peer}); err != nil {
			return err // the guard stays up whatever the others say
		}
	}
	return err
}
