package replica

import (
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

// closedStore returns a closed store with entries both in tables and in a value log.
func closedStore(t *testing.T) *site {
	source := newSite(t)
	members := source.populate(bulkEntries)
	s := source.clone()
	s.reopen()
	s.pay(members[0], members[1], 1)
	return s
}

func copyStore(t *testing.T, dir string) string {
	copied := filepath.Join(t.TempDir(), "store")
	check(t, os.CopyFS(copied, os.DirFS(dir)))
	return copied
}

func TestEveryDamagedFileIsFoundAndRepaired(t *testing.T) {
	source := closedStore(t)
	peer := source.clone()
	check(t, source.Close())
	if damage := must(Check(t.Context(), source.dir)); len(damage) > 0 {
		t.Fatal(damage)
	}
	rng := rand.New(rand.NewPCG(5, 5))
	for _, file := range must(os.ReadDir(source.dir)) {
		name, content := file.Name(), must(os.ReadFile(filepath.Join(source.dir, file.Name())))
		if slices.Contains([]string{"lock", "mark", "DISCARD", "KEYREGISTRY"}, name) || len(content) <= 20 {
			continue // nothing of the ledger is in these
		}
		for _, at := range []int{20 + rng.IntN(len(content)-20), len(content) - 2} {
			s := &site{t: t, dir: copyStore(t, source.dir)}
			altered := slices.Clone(content)
			altered[at] ^= 0x10
			check(t, os.WriteFile(filepath.Join(s.dir, name), altered, 0o600))
			damage := must(Check(t.Context(), s.dir))
			if len(damage) != 1 || damage[0].File != name || damage[0].Offset > int64(at) {
				t.Fatalf("byte %d of %s: %v", at, name, damage)
			}
			// Whatever still opens gives an error or the truth.
			if r, err := Open(s.dir); err == nil {
				report, err := r.Audit(t.Context())
				if !errors.Is(err, ErrDamaged) && (err != nil || report.Digest != must(peer.Digest())) {
					t.Fatalf("byte %d of %s: %v", at, name, err)
				}
				check(t, r.Close())
			}

			result := must(Repair(t.Context(), s.dir))
			if result.Kept+result.Lost != peer.Len() || result.Whole != (result.Lost == 0) {
				t.Fatalf("byte %d of %s: %+v", at, name, result)
			}
			if !slices.Equal(must(os.ReadFile(filepath.Join(result.Aside, name))), altered) {
				t.Fatalf("%s was not kept aside", name)
			}
			s.Replica = must(Open(s.dir))
			if got := meet(s, peer); got.Added != result.Lost {
				t.Fatalf("%d entries came back, of %d lost", got.Added, result.Lost)
			}
			s.audit()
			check(t, s.Close())
		}
	}
}

func TestStoreThatFellBackRefusesToOpen(t *testing.T) {
	s := newSite(t)
	s.write(create(10))
	check(t, s.Close())
	older := copyStore(t, s.dir)
	s.reopen()
	s.write(create(1))
	check(t, os.WriteFile(filepath.Join(older, "mark"), must(os.ReadFile(filepath.Join(s.dir, "mark"))), 0o600))
	_, err := Open(older)
	wantError(t, err, ErrDamaged)
	if result := must(Repair(t.Context(), older)); result.Whole || result.Lost != 1 {
		t.Fatalf("%+v", result)
	}
}

func TestEmptyLogsFromACrashDoNotBlockOpening(t *testing.T) {
	s := newSite(t)
	s.write(create(10))
	check(t, s.Close())
	for _, name := range []string{"00009.mem", "000009.vlog"} {
		check(t, os.WriteFile(filepath.Join(s.dir, name), nil, 0o600))
	}
	s.reopen()
	s.wantBalance(alice, 10)
}

func TestShortRunsLeaveFewFiles(t *testing.T) {
	s := newSite(t)
	for range 60 {
		s.write(create(1))
		s.reopen()
	}
	if files := must(os.ReadDir(s.dir)); len(files) > 45 {
		t.Fatalf("%d files", len(files))
	}
	s.wantBalance(alice, 60)
}

// Badger syncs the value log before it writes the commit itself. This is a kill in between.
func TestRepairLeavesOutACommitThatWasCutShort(t *testing.T) {
	s := newSite(t)
	s.write(create(10_000))
	s.reopen()
	killed := filepath.Join(t.TempDir(), "store")
	check(t, os.CopyFS(killed, os.DirFS(s.dir)))
	check(t, s.Update(t.Context(), func(tx *Tx) error {
		for range bulkEntries {
			if _, err := tx.Give(alice, bob.ID(), units(1), Note{}); err != nil {
				return err
			}
		}
		return nil
	}))
	for _, log := range must(filepath.Glob(filepath.Join(s.dir, "*.vlog"))) {
		check(t, os.WriteFile(filepath.Join(killed, filepath.Base(log)), must(os.ReadFile(log)), 0o600))
	}

	after := &site{t: t, dir: killed, Replica: must(Open(killed))}
	t.Cleanup(func() { check(t, after.Close()) })
	after.write(func(tx *Tx) (Receipt, error) { return tx.Give(alice, carol.ID(), units(10_000), Note{}) })
	held := after.Len()
	check(t, after.Close())
	repaired := must(Repair(t.Context(), killed))
	after.Replica = must(Open(killed))
	if a := must(after.Account(alice.ID())); held != 2 || repaired.Kept != held || a.Forked() {
		t.Fatalf("held %d, then %+v; forked %v, balance %v", held, repaired, a.Forked(), a.Balance)
	}
}
