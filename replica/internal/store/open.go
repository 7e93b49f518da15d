package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/dgraph-io/badger/v4"

	"example.com/tally/internal/durable"
)

// Open opens the store in dir, or starts one there. If it can be read and not
// written, as on a full disk, it opens all the same, and every Commit says why not.
func Open(dir string) (*Store, error) {
	s := &Store{dir: dir, unconfirmed: Crashed(dir)}
	return s.finished(s.start())
}

// OpenReadOnly opens a store, and changes none of its files.
func OpenReadOnly(dir string) (*Store, error) {
	s := &Store{dir: dir, unwritable: badger.ErrReadOnlyTxn}
	return s.finished(s.withInventory(s.startReading))
}

// finished completes the opening of a store.
func (s *Store) finished(err error) (*Store, error) {
	if err != nil {
		return nil, err
	}
	if err := s.finishCommit(); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Confirm takes the number that the store's last commit noted, as its contents have
// it. That shows a lost tail. Otherwise, it erases what a crash left uncommitted,
// which until now might have been that tail. Call it before the first Commit.
func (s *Store) Confirm(mark uint64) error {
	if noted, _ := Mark(s.dir); mark < noted {
		return Damaged("it holds %d entries, but once held %d", mark, noted)
	}
	if s.recovered == nil {
		return nil
	}
	err := s.recovered.eraseUncommitted()
	s.recovered, s.unconfirmed = nil, err != nil
	return err
}

func (s *Store) start() error {
	err := s.withInventory(s.startWriting)
	if err == nil || errors.Is(err, ErrDamaged) || !exists(filepath.Join(s.dir, badger.ManifestFilename)) {
		return err
	}
	s.unwritable = fmt.Errorf("the ledger can be read but not written: %w", err)
	return s.withInventory(s.startReading)
}

// withInventory hands the inventory's tables to the engine that start makes.
func (s *Store) withInventory(start func(*inventory) (*engine, error)) error {
	inv, err := takeInventory(s.dir)
	if err != nil {
		return err
	}
	var e *engine
	if len(inv.damage) > 0 {
		err = damageError{inv.damage[0]}
	} else {
		e, err = start(inv)
	}
	if err != nil {
		closeTables(inv.tables)
		return err
	}
	if s.engine, s.merged = e, e.synced; loose(inv.tables) >= looseTables {
		s.merged = 0 // runs that end in a crash never get to merge as they close
	}
	return nil
}

func (s *Store) startWriting(inv *inventory) (e *engine, err error) {
	// The reserve that a crash left makes room for the recovery.
	if err := firstFailure(checkFileSizeLimit, inv.checkWritable, inv.tidy,
		func() error { return releaseReserve(s.dir) },
		func() error { return inv.replay(s.dir) }, inv.retireMemLogs,
	); err != nil {
		return nil, err
	}
	s.unconfirmed = s.unconfirmed || len(inv.numbered[replayedExt]) > 0
	space := &space{dir: s.dir, mapped: inv.mappedBytes()}
	if err := space.admit(0, 0); err != nil {
		if !s.unconfirmed {
			_ = removeReserve(s.dir) // if it stays, the next start takes a needless look
		}
		return nil, err
	}
	mark, err := os.OpenFile(filepath.Join(s.dir, markFile), os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	if e, err = openEngine(s.dir, inv.tables, false); err != nil {
		return nil, errors.Join(err, mark.Close(), releaseReserve(s.dir))
	}
	if s.space, s.mark = space, mark; s.unconfirmed {
		s.recovered = inv
	}
	return e, nil
}

func firstFailure(steps ...func() error) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// checkWritable tries the files before Badger does, which ends the process over some.
func (inv *inventory) checkWritable() error {
	paths := []string{badger.ManifestFilename, badger.KeyRegistryFileName, "DISCARD", markFile, reserveFile}
	for _, t := range inv.tables {
		paths = append(paths, fileName(t.id, tableExt))
	}
	for _, number := range inv.numbered[valueLogExt] {
		paths = append(paths, fileName(number, valueLogExt))
	}
	for _, name := range paths {
		if f, err := os.OpenFile(filepath.Join(inv.dir, name), os.O_RDWR, 0); err == nil {
			_ = f.Close()
		} else if !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// startReading opens the folder itself if Badger would find nothing to put right there.
// Otherwise it opens a shadow: a temporary folder with links to the sound files, in which
// the recovery from a crash can take place.
func (s *Store) startReading(inv *inventory) (e *engine, err error) {
	if len(inv.strays)+len(inv.litter)+len(inv.numbered[memLogExt]) == 0 {
		return openEngine(s.dir, inv.tables, true)
	}
	shadow, err := os.MkdirTemp("", "tally-shadow")
	if err != nil {
		return nil, err
	}
	names := []string{badger.ManifestFilename, badger.KeyRegistryFileName}
	for _, t := range inv.tables {
		names = append(names, fileName(t.id, tableExt))
	}
	for _, number := range inv.numbered[valueLogExt] {
		names = append(names, fileName(number, valueLogExt))
	}
	for _, name := range names {
		if from := filepath.Join(s.dir, name); err == nil && exists(from) {
			err = linkOrCopy(from, filepath.Join(shadow, name))
		}
	}
	if err == nil {
		err = inv.replay(shadow)
	}
	if err == nil {
		e, err = openEngine(shadow, inv.tables, true)
	}
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(shadow))
	}
	s.shadow = shadow
	return e, nil
}

func linkOrCopy(from, to string) error {
	if from, err := filepath.Abs(from); err == nil && os.Symlink(from, to) == nil {
		return nil
	}
	data, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	return os.WriteFile(to, data, 0o600)
}

// stop closes the engine, and installs a merge. Each short run that writes leaves a
// table, so it begins one if they have piled up.
func (s *Store) stop() error {
	e, m := s.engine, s.merge
	s.engine, s.merge = nil, nil
	if s.unwritable != nil {
		err := e.close()
		closeTables(e.knownTables())
		return errors.Join(err, os.RemoveAll(s.shadow))
	}
	err := errors.Join(releaseReserve(s.dir), s.mark.Close(), e.close())
	s.space, s.mark = nil, nil
	tables := e.knownTables()
	if err == nil && m == nil && !s.unconfirmed && loose(tables) >= looseTables {
		m = startMerge(s.dir, tables, looseTables/2)
	}
	if m != nil {
		<-m.done
	}
	if closeTables(tables); err != nil || s.unconfirmed {
		return err
	}
	if m != nil && m.err == nil {
		if err := m.install(s.dir, tables); err != nil {
			return err
		}
	}
	// Each start reads the newest value log through, and cuts it at the first
	// damaged byte. Once there is a newer one, neither happens.
	if s.bulky {
		next := filepath.Join(s.dir, fileName(e.valueLog+1, valueLogExt))
		s.bulky = durable.WriteFile(next, make([]byte, logHeaderBytes)) != nil
	}
	if err := removeReserve(s.dir); err != nil || m == nil || m.err == nil || errors.Is(m.err, ErrDiskFull) {
		return err
	}
	return fmt.Errorf("cannot merge tables: %w", m.err)
}
