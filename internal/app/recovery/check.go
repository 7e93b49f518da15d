package recovery

import (
	"context"
	"errors"
	"os"
	"path"
	"path/filepath"
	"strings"

	"example.com/tally/internal/app"
	"example.com/tally/internal/display"
	"example.com/tally/internal/keyring"
	"example.com/tally/replica"
)

const (
	storeFolder = "store"
	peersFile   = "peers"
	peerKeyFile = "peer.key"
)

// Damage is a place in a directory whose bytes are not what was written.
type Damage struct {
	// File is relative to the directory. It is "store" if no one file there is to blame.
	File string `json:"file"`
	// Offset is where the damaged part starts.
	Offset int64  `json:"offset"`
	Detail string `json:"detail"`
}

// CheckRequest looks for damage in a directory.
type CheckRequest struct{}

// Checked is the outcome of a check.
type Checked struct {
	OK bool `json:"ok"`
	// Served means that the store was read through a running serve: every entry
	// was verified, but not every byte of its files.
	Served   bool          `json:"served"`
	Damage   []Damage      `json:"damage"`
	Warnings []app.Warning `json:"warnings"`
}

// CheckDir looks for damage in every file of dir, whether or not its store opens.
// The caller holds the directory's lock.
func CheckDir(ctx context.Context, dir string, _ CheckRequest) (Checked, error) {
	res := Checked{Damage: []Damage{}, Warnings: []app.Warning{}}
	ctx = app.Stage(ctx, "Checking the store")
	a := app.New(dir, nil)
	if app.Exists(dir) == nil {
		found, err := replica.Check(ctx, app.StoreDir(dir))
		if err != nil {
			return res, err
		}
		for _, d := range found {
			res.Damage = append(res.Damage, Damage{path.Join(storeFolder, d.File), d.Offset, d.Detail})
		}
		if len(found) == 0 {
			if a, err = app.Open(dir); err != nil {
				return res, err
			}
			defer func() { _ = a.Close() }()
		}
	}
	return checkFiles(a, res)
}

// Check is CheckDir for a directory that is open, as far as that goes.
func Check(ctx context.Context, a *app.App, _ CheckRequest) (Checked, error) {
	res := Checked{Served: true, Damage: []Damage{}, Warnings: []app.Warning{}}
	ctx = app.Stage(ctx, "Checking the store")
	report, err := a.Replica().Audit(ctx)
	if errors.Is(err, replica.ErrDamaged) {
		res.Damage = append(res.Damage, Damage{File: storeFolder, Detail: err.Error()})
		return checkFiles(app.New(a.Dir(), nil), res)
	} else if err != nil {
		return res, err
	}
	for _, f := range report.Findings {
		if f.Kind == replica.FindingStateMismatch {
			res.Damage = append(res.Damage, Damage{File: storeFolder, Detail: display.Sprintf("account %s: %s", f.Account, f.Detail)})
		}
	}
	return checkFiles(a, res)
}

// checkFiles completes res with all but the store. If a has no replica, it
// leaves out what cannot be judged without one.
func checkFiles(a *app.App, res Checked) (Checked, error) {
	found, err := keyring.Check(a.Dir())
	if err != nil {
		return res, err
	}
	for _, d := range found {
		res.Damage = append(res.Damage, Damage{d.File, d.Offset, d.Detail})
	}
	_, _, err = keyring.ReadWitness(a.Dir())
	if d, damaged := errors.AsType[*keyring.DamageError](err); damaged {
		res.Damage = append(res.Damage, Damage{d.File, d.Offset, d.Detail})
	} else if err != nil {
		return res, err
	}
	if _, err := app.ReadContacts(a.Dir()); app.CodeOf(err) == app.CodeDamaged {
		res.Damage = append(res.Damage, Damage{File: app.ContactsFile, Detail: "it cannot be read as a list of contacts"})
	} else if err != nil {
		return res, err
	}
	if a.Replica() != nil {
		if err := a.Replica().Unwritable(); err != nil {
			res.Warnings = append(res.Warnings, app.Warning{Code: app.CodeOf(err), Message: app.Explain(err).Error()})
		}
		if file, err := damagedPeerFile(a); err != nil {
			return res, err
		} else if file != "" {
			res.Damage = append(res.Damage, Damage{File: file, Detail: "it cannot be read"})
		}
		if len(found) == 0 {
			if err := checkAccounts(a, &res); err != nil {
				return res, err
			}
		}
	}
	if strays := app.Lent.Strays(app.StoreDir(a.Dir())); len(strays) > 0 {
		res.Warnings = append(res.Warnings, app.Warning{Code: app.CodeFile, Message: display.Sprintf(
			"another program, perhaps a sync tool, has put %s into %s, such as %s; Tally does not use them, and they can be deleted. "+
				"Keep this directory out of such tools: writing from two copies forks your feed",
			display.Count(len(strays), "file", "files"), app.StoreDir(a.Dir()), strays[0])})
	}
	guarded, err := a.GuardWarnings()
	res.OK, res.Warnings = len(res.Damage) == 0, append(res.Warnings, guarded...)
	if exposed, _ := keyring.Exposed(a.Dir()); exposed {
		res.Warnings = append(res.Warnings, app.Warning{Code: app.CodeFile,
			Message: display.Sprintf("other users may read the keys file in %s; give it mode 600", a.Dir())})
	}
	return res, err
}

// damagedPeerFile names the file that stops the node from opening, if one does.
func damagedPeerFile(a *app.App) (string, error) {
	_, err := a.Node()
	_, noKey := os.Lstat(filepath.Join(a.Dir(), peerKeyFile))
	switch {
	case noKey != nil && !errors.Is(err, replica.ErrDamaged):
		return "", nil // the node makes its key, which a check need not be able to
	case !errors.Is(err, replica.ErrDamaged):
		return "", err
	case strings.Contains(err.Error(), peerKeyFile):
		return peerKeyFile, nil
	}
	return peersFile, nil
}

// checkAccounts compares the list of accounts with the ledger. A list that was
// cut short has no wrong byte to find.
func checkAccounts(a *app.App, res *Checked) error {
	keys, err := a.Keys()
	if err != nil || keys == nil {
		return err
	}
	if !keys.Locked() {
		if n, err := keys.Unlisted(a.Published); err != nil {
			return err
		} else if n > 0 {
			res.Damage = append(res.Damage, Damage{File: keyring.AccountsFile,
				Detail: "it lacks " + display.Count(n, "account", "accounts") + " of these keys that the ledger knows"})
		}
	}
	last := 0
	for _, account := range keys.Accounts() {
		if _, known, err := a.Published(account.ID); err != nil {
			return err
		} else if known && account.Index-last > keyring.GapAccounts {
			res.Warnings = append(res.Warnings, app.Warning{Code: app.CodeAccountGap, Message: display.Sprintf(
				`so many accounts before "%s" are unused that restoring it takes "tally restore --accounts %d"; note that beside your recovery phrase`,
				account.Name, keys.Len())})
			break
		} else if known {
			last = account.Index
		}
	}
	return nil
}
