package store

import (
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
)

// Damage is a place where the store's bytes are not what was written.
type Damage struct {
	File   string // within the store's folder; empty if no one file is to blame
	Offset int64  // where the damaged block or record starts
	Detail string
}

func (d Damage) String() string {
	if d.File == "" {
		return d.Detail
	}
	return fmt.Sprintf("%s at byte %d: %s", d.File, d.Offset, d.Detail)
}

// A damageError is an [ErrDamaged] that knows its place.
type damageError struct{ Damage }

func (e damageError) Error() string { return ErrDamaged.Error() + ": " + e.String() }
func (damageError) Unwrap() error   { return ErrDamaged }

// Damaged is an [ErrDamaged] with its details.
func Damaged(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrDamaged, fmt.Sprintf(format, args...))
}

// Inspect verifies the checksums in all of a closed store's files, and changes none.
// A file that cannot be read is an error, and no damage.
func Inspect(dir string) ([]Damage, error) {
	inv, err := takeInventory(dir)
	if err != nil {
		return nil, err
	}
	defer closeTables(inv.tables)
	failures := make([][]error, len(inv.tables))
	onAllCores(len(inv.tables), func(i int) {
		t, buf := inv.tables[i], make([]byte, 4*InlineBytes)
		for block := range t.blocks() {
			if _, err := t.block(block, buf); err != nil {
				if failures[i] = append(failures[i], err); !errors.Is(err, ErrDamaged) {
					return
				}
			}
		}
	})
	for _, failure := range slices.Concat(failures...) {
		if err := inv.note(failure); err != nil {
			return nil, err
		}
	}
	logs := inv.numbered[valueLogExt]
	if len(logs) > 0 && inv.crashed {
		logs = logs[:len(logs)-1] // it may end in a write that was never reported as done
	}
	for _, number := range logs {
		if err := inv.note(inspectValueLog(inv.path(number, valueLogExt))); err != nil {
			return nil, err
		}
	}
	return inv.damage, nil
}

// Strays names the files in an open or closed store that pose as a part of it, and
// those that were moved aside for that.
func Strays(dir string) (names []string) {
	if inv, err := listFiles(dir); err == nil {
		names = inv.strays
	}
	moved, _ := os.ReadDir(filepath.Join(dir, strayFolder))
	for _, f := range moved {
		names = append(names, path.Join(strayFolder, f.Name()))
	}
	return names
}
