package replica

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/pack"
	"example.com/tally/replica/internal/store"
)

// Repaired tells what [Repair] saved.
type Repaired struct {
	Kept uint64
	// Lost counts the entries that are known to be gone, with those that built on them.
	Lost uint64
	// Whole is true if nothing can have been lost. Otherwise do not write to a
	// feed before a sync has brought it back, or it may fork.
	Whole bool
	// Aside is the folder that now holds the old files.
	Aside string
}

// The rebuilt store is renamed from the first to the second once it is whole.
const (
	rebuildingSuffix = ".rebuilding"
	rebuiltSuffix    = ".rebuilt"
)

// Repair rebuilds a store that is not open. It searches the raw files for
// entries, verifies each again, and folds them into a new store, which takes
// the old one's place. The old files are kept beside it.
func Repair(ctx context.Context, dir string) (Repaired, error) {
	dir, err := settleRepair(dir)
	if err != nil {
		return Repaired{}, err
	}
	charter, err := readCharter(dir)
	if err != nil {
		return Repaired{}, fmt.Errorf("cannot repair without the charter: %w", err)
	}
	unlock, err := lockFolder(dir)
	if err != nil {
		return Repaired{}, err
	}
	result, err := rebuild(ctx, dir, dir+rebuildingSuffix, charter)
	if err := errors.Join(err, unlock()); err != nil {
		return Repaired{}, errors.Join(err, os.RemoveAll(dir+rebuildingSuffix))
	}
	for n := 1; result.Aside == "" || exists(result.Aside); n++ {
		result.Aside = fmt.Sprintf("%s.damaged-%d", dir, n)
	}
	if err := errors.Join(os.RemoveAll(dir+rebuiltSuffix), moveFolder(dir+rebuildingSuffix, dir+rebuiltSuffix)); err != nil {
		return Repaired{}, err
	}
	if err := moveFolder(dir, result.Aside); err != nil {
		return Repaired{}, err
	}
	return result, moveFolder(dir+rebuiltSuffix, dir)
}

// settleRepair finishes a repair that crashed between its last two renames. It
// returns dir as an absolute path.
func settleRepair(dir string) (string, error) {
	dir, err := filepath.Abs(dir)
	if err == nil && !exists(dir) && exists(dir+rebuiltSuffix) {
		err = moveFolder(dir+rebuiltSuffix, dir)
	}
	return dir, err
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return !errors.Is(err, fs.ErrNotExist)
}

func rebuild(ctx context.Context, from, to string, charter feed.Charter) (Repaired, error) {
	found, err := findChunks(ctx, from)
	if err != nil {
		return Repaired{}, err
	}
	if err := writeFolder(to, charter); err != nil {
		return Repaired{}, err
	}
	r, err := open(to, store.Open)
	if err != nil {
		return Repaired{}, err
	}
	mark, marked := store.Mark(from)
	length, run := mark, pack.NewRun(r.ledger)
	in := ingester{replica: r}
	err = in.run(ctx, func(emit func(parcel) error) error {
		for _, at := range found {
			value, err := at.read()
			if err != nil {
				return err
			}
			// A chunk with a damaged byte is tried too: its signatures tell which entries survived.
			run.Reset()
			entries, _ := run.Unpack(value[chunkHeaderBytes:], len(value))
			if at.sealed {
				length = max(length, at.first+uint64(len(entries)))
			}
			if err := emit(parcel{entries: entries}); err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil {
		err = copyEvidence(ctx, from, r)
	}
	result := Repaired{Kept: r.Len(), Lost: length - min(length, r.Len())}
	result.Whole = result.Lost == 0 && marked && !store.Crashed(from)
	return result, errors.Join(err, r.Close())
}

// copyEvidence carries over the invalid entries that were kept, if the old store can still be read.
func copyEvidence(ctx context.Context, from string, to *Replica) error {
	if damage, err := store.Inspect(from); err != nil || len(damage) > 0 {
		return nil
	}
	old, err := store.OpenReadOnly(from)
	if err != nil {
		return nil
	}
	evidence, _ := read(&Replica{store: old}, (*view).evidence)
	if intake, err := to.Ingest(ctx, evidence...); intake.Refused == 0 && err != nil {
		return errors.Join(err, old.Close())
	}
	return old.Close()
}

// A rawChunk is where something that looks like a chunk lies in a file.
type rawChunk struct {
	path         string
	offset, size int
	first        uint64
	sealed       bool // its checksum is right
}

func (c rawChunk) read() ([]byte, error) {
	f, err := os.Open(c.path)
	if err != nil {
		return nil, err
	}
	value := make([]byte, c.size)
	_, err = f.ReadAt(value, int64(c.offset))
	return value, errors.Join(err, f.Close())
}

// findChunks searches every file, since Badger's own lists may be what is damaged.
func findChunks(ctx context.Context, dir string) (found []rawChunk, err error) {
	files, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	for _, file := range files {
		if ext := filepath.Ext(file.Name()); ext != ".sst" && ext != ".vlog" && ext != ".mem" {
			continue
		}
		path := filepath.Join(dir, file.Name())
		// After a bad sector, what was read before it is still worth searching.
		raw, err := os.ReadFile(path)
		if errors.Is(err, fs.ErrPermission) || ctx.Err() != nil {
			return nil, errors.Join(err, context.Cause(ctx))
		}
		for at := 0; ; at++ {
			next := bytes.Index(raw[at:], []byte(chunkMagic))
			if next < 0 {
				break
			}
			at += next
			if first, count, size, ok := chunkHeader(raw[at:]); ok {
				_, sealed := store.Unseal(chunkKey(first+uint64(count)-1), raw[at:min(at+size+store.SealBytes, len(raw))])
				found = append(found, rawChunk{path, at, size, first, sealed})
			}
		}
	}
	slices.SortStableFunc(found, func(a, b rawChunk) int { return cmp.Compare(a.first, b.first) })
	return found, nil
}
