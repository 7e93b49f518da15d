// Package repair owns the search for damage in a closed store, and its rebuilding.
package repair

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"example.com/tally/replica/internal/audit"
	"example.com/tally/replica/internal/entrylog"
	"example.com/tally/replica/internal/folder"
	"example.com/tally/replica/internal/pack"
	"example.com/tally/replica/internal/store"
	"example.com/tally/replica/internal/verify"
)

type Repaired struct {
	Kept, Lost uint64
	Invalid    uint64
	Whole      bool // nothing can have been lost
	Aside      string
}

func Rebuild(ctx context.Context, dir string) (Repaired, error) {
	dir, err := folder.Settle(dir)
	if err != nil {
		return Repaired{}, err
	}
	header, err := folder.ReadHeader(dir)
	if err != nil {
		return Repaired{}, fmt.Errorf("cannot repair without the charter: %w", err)
	}
	unlock, err := folder.Lock(dir)
	if err != nil {
		return Repaired{}, err
	}
	result, err := rebuild(ctx, dir, dir+folder.RebuildingSuffix, header)
	if err := errors.Join(err, unlock()); err != nil {
		return Repaired{}, errors.Join(err, os.RemoveAll(dir+folder.RebuildingSuffix))
	}
	result.Aside, err = folder.Replace(dir)
	return result, err
}

func rebuild(ctx context.Context, from, to string, header folder.Header) (Repaired, error) {
	found, err := findChunks(ctx, from)
	if err != nil {
		return Repaired{}, err
	}
	if err := folder.Write(to, header); err != nil {
		return Repaired{}, err
	}
	r, err := entrylog.Open(to, store.Open)
	if err != nil {
		return Repaired{}, err
	}
	mark, marked := store.Mark(from)
	length, run := mark, pack.NewRun(r.Charter())
	var intact uint64 // every entry before this position is in a chunk whose checksum is right
	in := entrylog.Ingester{Log: r}
	total := mark
	if !marked && len(found) > 0 {
		total = found[len(found)-1].First
	}
	err = in.Run(ctx, verify.Reporting(ctx, total, func(emit func(verify.Parcel) error) error {
		for _, at := range found {
			value, err := readChunk(at)
			if err != nil {
				return err
			}
			// A chunk with a damaged byte is tried too: its signatures tell which entries survived.
			run.Reset()
			entries, _ := run.Unpack(value, len(value))
			if at.Sealed {
				end := at.First + uint64(len(entries))
				if length = max(length, end); at.First <= intact {
					intact = max(intact, end)
				}
			}
			if err := emit(verify.Parcel{Entries: entries}); err != nil {
				return err
			}
		}
		return nil
	}))
	if err == nil {
		err = copyEvidence(ctx, from, r)
	}
	result := Repaired{Kept: r.Len(), Lost: length - min(length, r.Len())}
	if intact == length { // so what was not kept, no peer has either
		result.Lost, result.Invalid = 0, result.Lost
	}
	result.Whole = result.Lost == 0 && marked && !store.Crashed(from)
	return result, errors.Join(err, r.Close())
}

// copyEvidence carries over the invalid entries that were kept, if the old store can still be read.
func copyEvidence(ctx context.Context, from string, to *entrylog.Log) error {
	if damage, err := store.Inspect(from); err != nil || len(damage) > 0 {
		return nil
	}
	old, err := store.OpenReadOnly(from)
	if err != nil {
		return nil
	}
	evidence, _ := entrylog.EvidenceIn(old)
	if intake, err := to.Ingest(ctx, verify.Entries(evidence)); intake.Refused == 0 && err != nil {
		return errors.Join(err, old.Close())
	}
	return old.Close()
}

func readChunk(c entrylog.RawChunk) ([]byte, error) {
	f, err := os.Open(c.Path)
	if err != nil {
		return nil, err
	}
	value := make([]byte, c.Size)
	_, err = f.ReadAt(value, int64(c.Offset))
	return value, errors.Join(err, f.Close())
}

// findChunks searches every file, since Badger's own lists may be what is damaged.
func findChunks(ctx context.Context, dir string) (found []entrylog.RawChunk, err error) {
	files, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	strays := store.Strays(dir)
	for _, file := range files {
		if ext := filepath.Ext(file.Name()); ext != ".sst" && ext != ".vlog" && ext != ".mem" && ext != ".replayed" {
			continue
		} else if slices.Contains(strays, file.Name()) {
			continue // a copy from another moment may hold what was never committed
		}
		path := filepath.Join(dir, file.Name())
		// After a bad sector, what was read before it is still worth searching.
		raw, err := os.ReadFile(path)
		if errors.Is(err, fs.ErrPermission) || ctx.Err() != nil {
			return nil, errors.Join(err, context.Cause(ctx))
		}
		found = append(found, entrylog.SearchChunks(path, raw)...)
	}
	slices.SortStableFunc(found, func(a, b entrylog.RawChunk) int { return cmp.Compare(a.First, b.First) })
	return found, nil
}

func Check(ctx context.Context, dir string) ([]store.Damage, error) {
	dir, err := folder.Settle(dir)
	if err != nil {
		return nil, err
	}
	if _, err := folder.ReadHeader(dir); err != nil && !errors.Is(err, store.ErrDamaged) {
		return nil, err
	}
	damage, err := folder.Inspect(dir)
	if err != nil || len(damage) > 0 {
		return damage, err
	}
	openStore := store.OpenReadOnly
	if _, used := store.Mark(dir); !used || store.Crashed(dir) {
		openStore = store.Open
	}
	r, err := entrylog.Open(dir, openStore)
	if errors.Is(err, store.ErrDamaged) {
		return []store.Damage{{Detail: err.Error()}}, nil
	} else if err != nil {
		return nil, err
	}
	report, err := audit.Log(ctx, r)
	if errors.Is(err, store.ErrDamaged) {
		return []store.Damage{{Detail: err.Error()}}, r.Close()
	}
	if err != nil {
		return nil, errors.Join(err, r.Close())
	}
	if invalid := r.Len() - report.Entries; invalid > 0 {
		damage = append(damage, store.Damage{Detail: fmt.Sprintf("%d stored entries are invalid or repeated", invalid)})
	}
	for _, f := range report.Findings {
		if f.Kind == audit.FindingStateMismatch {
			damage = append(damage, store.Damage{Detail: fmt.Sprintf("account %s: %s", f.Account, f.Detail)})
		}
	}
	return damage, r.Close()
}
