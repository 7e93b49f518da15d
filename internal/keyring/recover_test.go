package keyring

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"example.com/tally/sign"
)

// published stands for a ledger that knows these accounts, under these names.
type published map[sign.ID]string

func (p published) lookup(id sign.ID) (string, bool, error) {
	name, known := p[id]
	return name, known, nil
}

func names(k *Keyring) (out []string) {
	for _, a := range k.Accounts() {
		out = append(out, a.Name)
	}
	return out
}

func restored(t *testing.T) *Keyring {
	dir := t.TempDir()
	want(t, Restore(dir, countingSeed), nil)
	return must(Open(dir))
}

func TestDiscoverNamesAccountsAsTheyArrive(t *testing.T) {
	k := restored(t)
	if must(ReadGuard(k.dir)) == nil || !k.Recovered() {
		t.Fatal("a restored directory must be guarded")
	}
	id := func(i int) sign.ID { return countingSeed.key(i).ID() }
	ledger := published{id(0): "alice", id(2): "", id(3): "ALICE", id(4): "account-6", id(5): "\x1b[2J"}
	must(k.Discover(ledger.lookup, 0))
	if got := names(k); !slices.Equal(got, []string{"alice", "account-2", "account-3", "account-4", "account-6", "account-6-2"}) {
		t.Fatal(got)
	}
	ledger[id(0)], ledger[id(2)], ledger[id(6)] = "renamed", "shop", "late"
	if n := must(k.Discover(ledger.lookup, 8)); n != 2 {
		t.Fatalf("added %d", n)
	}
	k = must(Open(k.dir))
	if got := names(k); !slices.Equal(got, []string{"alice", "account-2", "shop", "account-4", "account-6", "account-6-2", "late", "account-8"}) {
		t.Fatal(got)
	}
	must(k.Keys(k.Accounts()))
}

func TestDiscoverStopsAtTheGap(t *testing.T) {
	k := restored(t)
	if n := must(k.Unlisted(published{countingSeed.key(GapAccounts + 1).ID(): ""}.lookup)); n != 0 {
		t.Fatalf("found %d accounts across a whole gap", n)
	}
	ledger := published{countingSeed.key(GapAccounts).ID(): "far", countingSeed.key(GapAccounts + 9).ID(): "farther"}
	must(k.Discover(ledger.lookup, 0))
	if a, _ := k.ByName("farther"); a.Index != GapAccounts+9 {
		t.Fatalf("found %v", a)
	}
}

func TestRestoreNeverReplacesOtherKeys(t *testing.T) {
	k := must(Create(t.TempDir()))
	must(k.Add("alice"))
	before := get(k.dir, KeysFile)
	want(t, Restore(k.dir, countingSeed), ErrExists)
	if !bytes.Equal(before, get(k.dir, KeysFile)) || must(ReadGuard(k.dir)) != nil {
		t.Fatal("a refused restore changed the directory")
	}
	// The accounts file still tells whose directory this is.
	want(t, os.Remove(filepath.Join(k.dir, KeysFile)), nil)
	want(t, Restore(k.dir, countingSeed), ErrExists)
	_, err := Create(k.dir)
	want(t, err, ErrExists)
}

func TestRestoreReplacesDamagedKeys(t *testing.T) {
	k := must(Create(t.TempDir()))
	alice := must(k.Add("alice"))[0]
	put(t, k.dir, KeysFile, []byte("scribble"))
	want(t, Restore(k.dir, k.seed), nil)
	must(must(Open(k.dir)).Key(alice))
	if got := names(must(Open(k.dir))); string(get(k.dir, "keys.damaged-1")) != "scribble" || !slices.Equal(got, []string{"alice"}) {
		t.Fatalf("accounts %v", got)
	}
}

func TestRestoreKeepsTheGuardOfARepair(t *testing.T) {
	k := restored(t)
	want(t, SetGuard(k.dir, Guard{Reason: Repaired, Entries: 500}), nil)
	want(t, Restore(k.dir, countingSeed), nil)
	if g := must(ReadGuard(k.dir)); g.Reason != Repaired || g.Entries != 500 {
		t.Fatalf("the guard is now %v", g)
	}
}

func TestRepairAccountsKeepsWhatIsSound(t *testing.T) {
	k := must(Create(t.TempDir()))
	must(k.Add("alice"))
	must(k.Add("unpublished"))
	bob := must(k.Add("bob"))[0]
	data := get(k.dir, AccountsFile)
	data[len(data)-6] ^= 1
	put(t, k.dir, AccountsFile, data)

	must(RepairAccounts(k.dir, nil))
	k = must(Open(k.dir))
	must(k.Discover(published{bob.ID: "bob"}.lookup, 0))
	if got := names(k); !slices.Equal(got, []string{"alice", "unpublished", "bob"}) || !bytes.Equal(get(k.dir, "accounts.damaged-1"), data) {
		t.Fatal(got)
	}
}
