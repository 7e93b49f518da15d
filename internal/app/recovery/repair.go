package recovery

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/operator"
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
	// Invalid entries were there too, and are left out: the damaged store had signed them.
	Invalid uint64 `json:"invalid"`
}

// Repair mends what Check finds, as far as can be done without the recovery
// phrase, and deletes nothing. The caller holds the directory's lock.
func Repair(ctx context.Context, dir string, req CheckRequest) (res Repaired, err error) {
	res.Aside = []string{}
	res.Checked, err = CheckDir(ctx, dir, req)
	// A bad sector is no wrong byte, but the way past it is the same.
	if unread, ok := errors.AsType[*fs.PathError](err); ok && errors.Is(err, syscall.EIO) && filepath.Dir(unread.Path) == app.StoreDir(dir) {
		res.Damage = append(res.Damage, Damage{File: path.Join(storeFolder, filepath.Base(unread.Path)), Detail: "the disk fails to read it"})
	} else if err != nil {
		return res, err
	}
	res.Found = res.Damage
	damaged := func(file string) bool {
		return slices.ContainsFunc(res.Found, func(d Damage) bool { return d.File == file || strings.HasPrefix(d.File, file+"/") })
	}
	if damaged(keyring.WitnessFile) { // first, since a directory without it may need no guard
		if err := res.moveAside(dir, keyring.WitnessFile); err != nil {
			return res, err
		}
	}
	if damaged(storeFolder) {
		if err := res.rebuildStore(ctx, dir); err != nil {
			return res, err
		}
	}
	if damaged(app.ContactsFile) {
		if err := res.moveAside(dir, app.ContactsFile); err != nil {
			return res, err
		}
	}
	if damaged(keyring.AccountsFile) && !damaged(keyring.KeysFile) {
		if err := res.relistAccounts(ctx, dir); err != nil {
			return res, err
		}
	}
	a := app.New(dir, nil)
	var fetchErr error
	if app.Exists(dir) == nil {
		if a, err = app.Open(dir); err != nil {
			return res, err
		}
		defer func() { _ = a.Close() }()
		if err := repairOpen(ctx, a, &res, damaged(keyring.AccountsFile) && !damaged(keyring.KeysFile)); err != nil {
			return res, err
		}
		if guard, err := keyring.ReadGuard(dir); err != nil {
			return res, err
		} else if guard != nil || res.Lost > 0 {
			before := a.Replica().Len()
			fetchErr = fetchLost(ctx, a)
			res.Fetched = a.Replica().Len() - before
		}
	}
	res.Checked, err = checkFiles(a, Checked{Damage: []Damage{}, Warnings: []app.Warning{}})
	if damaged(keyring.WitnessFile) {
		res.Warnings = append(res.Warnings, app.Warning{Code: app.CodeDamaged, Message: `this directory has lost its witness key; ` +
			`put back a backup of the file ` + keyring.WitnessFile + ` alone, or make a new key with "tally witness id" and have a creator run "tally amend"`})
	}
	if fetchErr != nil {
		reason, _, _ := strings.Cut(app.Explain(fetchErr).Error(), "\n") // the guard's warning has the advice
		res.Warnings = slices.Insert(res.Warnings, 0, app.Warning{Code: app.CodeOf(fetchErr), Message: "cannot fetch from peers: " + reason})
	}
	res.OK = res.OK && a.Writable() == nil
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
	reader := errors.Is(err, keyring.ErrNoKeys) && !keyring.HasWitness(dir)
	if !reader {
		if err := keyring.SetGuard(dir, guard); err != nil {
			return err
		}
	}
	repaired, err := replica.Repair(app.Stage(ctx, "Rebuilding the store"), app.StoreDir(dir))
	if errors.Is(err, replica.ErrDamaged) {
		return app.Errorf(app.CodeDamaged, `%v; move %s away, and get the ledger again with "tally join"`, err, app.StoreDir(dir))
	} else if err != nil {
		return err
	}
	res.Rebuilt, res.Kept, res.Lost = true, repaired.Kept, repaired.Lost
	res.Aside = append(res.Aside, filepath.Base(repaired.Aside))
	// They are no sign that the store has fallen behind the keys.
	if res.Invalid = repaired.Invalid; res.Invalid > 0 {
		if anchor, _ := keyring.ReadAnchor(dir); anchor != nil && anchor.Tip.Entries <= res.Kept+res.Invalid {
			_ = keyring.MoveAnchor(dir, keyring.Tip{}) // or else the guard goes up
		}
	}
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
	aside, err := keyring.RepairAccounts(dir, app.CallerOf(ctx).Passphrase)
	if aside != "" {
		res.Aside = append(res.Aside, aside)
	}
	return err
}

// repairOpen does the repairs that need the store.
func repairOpen(ctx context.Context, a *app.App, res *Repaired, relisted bool) error {
	file, err := damagedPeerFile(a)
	if err != nil {
		return err
	}
	if file != "" && res.Rebuilt {
		res.Found = append(res.Found, Damage{File: file, Detail: "it cannot be read"})
	}
	// The admissions in the peers file are of no use under another key.
	if file != "" {
		err = res.moveAside(a.Dir(), peersFile)
	}
	if file == peerKeyFile && err == nil {
		err = res.moveAside(a.Dir(), peerKeyFile)
	}
	if err != nil || !relisted {
		return err
	}
	keys, err := a.UnlockedKeys(ctx)
	if err != nil {
		return err
	}
	return a.FindAccounts(keys)
}

// fetchLost syncs with the usual peers, and then with any other that the guard waits for.
func fetchLost(ctx context.Context, a *app.App) error {
	_, err := operator.SyncWith(ctx, a, p2p.SyncOptions{})
	guard, guardErr := keyring.ReadGuard(a.Dir())
	if err != nil || guard == nil {
		return errors.Join(err, guardErr)
	}
	unheard, err := a.UnheardPeers(guard)
	for _, peer := range unheard {
		if _, err := operator.SyncWith(ctx, a, p2p.SyncOptions{Peer: peer.ID}); err != nil {
			return err // the guard stays up whatever the others say
		}
	}
	return err
}
