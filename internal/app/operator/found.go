package operator

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/durable"
	"example.com/tally/internal/keyring"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// A ledger is put together in a staging folder and appears by one rename, so a
// directory has all of it or none. If the keys were made for this ledger, the
// staged store has a name that says so, and until it exists a marker does. As
// long as either is there the keys hold nothing, and the next attempt may
// put them aside.
const (
	stagingFolder = ".tally-founding"
	stagedNewKeys = "for-new-keys"
	newKeysMarker = "new-keys"
)

// InitRequest founds a ledger.
type InitRequest struct {
	Name     string `json:"name"`
	Symbol   string `json:"symbol"`
	Decimals int    `json:"decimals"`
	// As names the first account, which is a creator.
	As string `json:"as"`
	// Creators are the ids of further creators.
	Creators []string `json:"creators"`
	// Witnessed makes the directory the ledger's one witness.
	Witnessed bool `json:"witnessed,omitempty"`
	// Hours keeps amounts in hours and minutes. It needs Witnessed, and no decimals.
	Hours bool `json:"hours,omitempty"`
	// Fill, if set, writes the founder's first entries. The ledger appears with all of them or not at all.
	Fill filler `json:"-"`
}

type filler = func(context.Context, *app.App, app.Signer) error

// Founded describes a directory that has just got its ledger.
type Founded struct {
	Ledger feed.ID `json:"ledger"`
	Name   string  `json:"name"`
	app.Unit
	Creators []sign.ID `json:"creators"`
	// Witnesses are the charter's; an open ledger has none.
	Witnesses []sign.ID `json:"witnesses,omitempty"`
	// Account is absent for a reader, and while restored keys wait for their feeds.
	Account *app.Party `json:"account,omitempty"`
	// NewKeys means that there is a new recovery phrase to write down.
	NewKeys bool `json:"new_keys"`
}

// Vacant returns an error if dir already holds a ledger.
func Vacant(dir string) error {
	if app.Exists(dir) == nil {
		return app.Errorf(app.CodeExists, "%s already holds a ledger; a directory holds one, so name another with --dir", dir)
	}
	return nil
}

// Check refuses a request that Init would, without touching the disk.
func (req InitRequest) Check() error {
	if err := app.CheckName(req.As); err != nil {
		return err
	}
	if req.Hours && !req.Witnessed {
		return app.Errorf(app.CodeInvalid, "only a witnessed ledger can count hours and minutes; add --witnessed")
	} else if req.Hours && req.Decimals != 0 {
		return app.Errorf(app.CodeInvalid, "a ledger in hours counts whole minutes; leave out --decimals")
	}
	_, err := req.charter(sign.GenerateKey().ID(), sign.GenerateKey().ID())
	return err
}

func (req InitRequest) charter(owner, witness sign.ID) (feed.Charter, error) {
	creators := []sign.ID{owner}
	for _, text := range req.Creators {
		id, err := app.ParseID(text)
		if err != nil {
			return feed.Charter{}, err
		}
		creators = append(creators, id)
	}
	c, err := feed.NewCharter(strings.TrimSpace(req.Name), strings.TrimSpace(req.Symbol), req.Decimals, creators...)
	if err == nil && req.Witnessed {
		c.Hours = req.Hours
		c, err = c.WithWitnesses(witness)
	}
	if err != nil {
		return c, app.Errorf(app.CodeInvalid, "cannot found this ledger: %v", err)
	}
	return c, nil
}

// Init founds a new ledger in dir. The caller holds the directory's lock.
func Init(ctx context.Context, dir string, req InitRequest) (Founded, error) {
	if err := cmp.Or(Vacant(dir), req.Check()); err != nil {
		return Founded{}, err
	}
	if guard, err := keyring.ReadGuard(dir); err != nil {
		return Founded{}, err
	} else if guard != nil {
		return Founded{}, app.Errorf(app.CodeGuarded,
			`%s holds restored keys; get their ledger back with "tally join", or found a new one in another directory`, dir)
	}
	if err := prepare(dir); err != nil {
		return Founded{}, err
	}
	if err := keyring.AnchorToNewLedger(dir); err != nil {
		return Founded{}, err
	}
	var witness sign.Key
	if req.Witnessed {
		var err error
		if witness, err = keyring.NewWitness(dir); err != nil {
			return Founded{}, err
		}
	}
	return found(ctx, dir, req.As, nil, req.Fill, func(owner sign.ID) (feed.Charter, error) { return req.charter(owner, witness.ID()) })
}

// Found gives dir an empty replica of an existing ledger, and an account named
// as unless that is empty. If dir already has keys, they may have signed entries
// of this ledger: then it adds no account and leaves the guard up. The caller
// holds the directory's lock, and has checked the name. Terms are the amendments
// that an inviter has vouched for.
func Found(ctx context.Context, dir string, charter feed.Charter, as string, terms ...feed.ID) (Founded, error) {
	if err := Vacant(dir); err != nil {
		return Founded{}, err
	}
	if err := prepare(dir); err != nil {
		return Founded{}, err
	}
	guard, err := keyring.ReadGuard(dir)
	if err != nil {
		return Founded{}, err
	}
	if charter.Witnessed() && keyring.HasWitness(dir) {
		// Any peer may hold an approval that the lost store had, as after a repair.
		guard, as = &keyring.Guard{Reason: keyring.Repaired, Entries: cmp.Or(guard, &keyring.Guard{}).Entries}, ""
		if err := keyring.SetGuard(dir, *guard); err != nil {
			return Founded{}, err
		}
	}
	if _, err := keyring.Open(dir); !errors.Is(err, keyring.ErrNoKeys) {
		if err == nil && guard == nil {
			err = keyring.SetGuard(dir, keyring.Guard{Reason: keyring.Restored})
		}
		if err != nil {
			return Founded{}, err
		}
		as = ""
	}
	return found(ctx, dir, as, terms, nil, func(sign.ID) (feed.Charter, error) { return charter, nil })
}

// prepare gives dir a fresh staging folder, and clears away what an interrupted
// attempt left.
func prepare(dir string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	staging := filepath.Join(dir, stagingFolder)
	guard, err := keyring.ReadGuard(dir)
	if err != nil {
		return err
	}
	if guard == nil && (present(filepath.Join(staging, newKeysMarker)) || present(filepath.Join(staging, stagedNewKeys))) {
		if err := abandonKeys(dir); err != nil {
			return err
		}
	}
	if err := os.RemoveAll(staging); err != nil {
		return err
	}
	return os.Mkdir(staging, 0o700)
}

// abandonKeys keeps the keys file under another name, since the owner may have
// put a backup in its place.
func abandonKeys(dir string) error {
	keys := filepath.Join(dir, keyring.KeysFile)
	aside := ""
	for n := 1; aside == "" || present(aside); n++ {
		aside = keys + ".unused-" + strconv.Itoa(n)
	}
	if err := os.Rename(keys, aside); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := os.Remove(filepath.Join(dir, keyring.AccountsFile)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func present(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// found stages a store, with the owner's name as its first entry, and moves it in.
func found(ctx context.Context, dir, as string, terms []feed.ID, fill filler, charterFor func(owner sign.ID) (feed.Charter, error)) (res Founded, err error) {
	staging := filepath.Join(dir, stagingFolder)
	staged, marker := app.StoreDir(staging), filepath.Join(staging, newKeysMarker)
	var owner app.Signer
	if as != "" {
		if _, err := keyring.Open(dir); errors.Is(err, keyring.ErrNoKeys) {
			res.NewKeys, staged = true, filepath.Join(staging, stagedNewKeys)
			if err := os.WriteFile(marker, nil, 0o600); err != nil {
				return res, err
			}
		}
		if owner, err = app.New(dir, nil).EnsureSigner(ctx, as); err != nil {
			return res, err
		}
		res.Account = new(owner.Party())
	}
	charter, err := charterFor(owner.ID)
	if err != nil {
		return res, err
	}
	r, err := replica.CreateInvited(staged, charter, terms)
	if err != nil {
		return res, err
	}
	if as != "" {
		a := app.New(dir, r) // a founder's witness has nothing to catch up on
		if err = cmp.Or(a.CaughtUp(ctx), a.PublishName(ctx, owner)); err == nil && fill != nil {
			err = fill(ctx, a, owner)
		}
	}
	if err := errors.Join(err, r.Close(), os.RemoveAll(marker), syncFolder(staging)); err != nil {
		return res, err
	}
	if err := os.Rename(staged, app.StoreDir(dir)); err != nil {
		return res, err
	}
	_ = os.RemoveAll(staging) // it is empty, and harmless if it stays
	res.Ledger, res.Name, res.Unit = charter.ID(), charter.Name, app.UnitOf(charter)
	res.Creators, res.Witnesses = charter.Creators, charter.Witnesses
	return res, errors.Join(syncFolder(dir), syncFolder(filepath.Dir(dir)))
}

// syncFolder is durable.SyncDir, but passes over a folder that can be entered and
// not listed, as a directory's parent may be.
func syncFolder(path string) error {
	if err := durable.SyncDir(path); !errors.Is(err, fs.ErrPermission) {
		return err
	}
	return nil
}
