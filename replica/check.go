package replica

import (
	"context"
	"errors"
	"fmt"

	"example.com/tally/replica/internal/store"
)

// Damage is a place where a store's bytes are not what was written.
type Damage struct {
	File   string // within the store's folder; empty if no one file is to blame
	Offset int64  // where the damaged block or record starts
	Detail string
}

// String says where the damage is, and what.
func (d Damage) String() string { return store.Damage(d).String() }

// Check looks for damage in a store that is not open. It verifies the checksums
// in every file and, if they hold, audits the entries against the folded state.
// It changes nothing, except to finish the recovery from a crash.
func Check(ctx context.Context, dir string) ([]Damage, error) {
	dir, err := settleRepair(dir)
	if err != nil {
		return nil, err
	}
	if _, err := readCharter(dir); err != nil && !errors.Is(err, ErrDamaged) {
		return nil, err
	}
	damage, err := checkFiles(dir)
	if err != nil || len(damage) > 0 {
		return damage, err
	}
	openStore := store.OpenReadOnly
	if _, used := store.Mark(dir); !used || store.Crashed(dir) {
		openStore = store.Open
	}
	r, err := open(dir, openStore)
	if errors.Is(err, ErrInUse) || errors.Is(err, ErrDiskFull) {
		return nil, err
	}
	if err != nil {
		return []Damage{{Detail: err.Error()}}, nil
	}
	report, err := r.Audit(ctx)
	if errors.Is(err, ErrDamaged) {
		return []Damage{{Detail: err.Error()}}, r.Close()
	}
	if err != nil {
		return nil, errors.Join(err, r.Close())
	}
	if invalid := r.Len() - report.Entries; invalid > 0 {
		damage = append(damage, Damage{Detail: fmt.Sprintf("%d stored entries are invalid or repeated", invalid)})
	}
	for _, f := range report.Findings {
		if f.Kind == FindingStateMismatch {
			damage = append(damage, Damage{Detail: fmt.Sprintf("account %s: %s", f.Account, f.Detail)})
		}
	}
	return damage, r.Close()
}

func checkFiles(dir string) (damage []Damage, err error) {
	unlock, err := lockFolder(dir)
	if err != nil {
		return nil, err
	}
	for _, name := range headerFiles {
		if _, err := readHeader(dir, name); err != nil {
			damage = append(damage, Damage{File: name, Detail: "the file is missing or fails its checksum"})
		}
	}
	found, err := store.Inspect(dir)
	for _, d := range found {
		damage = append(damage, Damage(d))
	}
	return damage, errors.Join(err, unlock())
}
