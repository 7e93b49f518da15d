package keyring

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"unicode"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func want(t testing.TB, err, target error) {
	t.Helper()
	if !errors.Is(err, target) {
		t.Fatalf("got error %v, want %v", err, target)
	}
}

func put(t testing.TB, dir, file string, data []byte) {
	t.Helper()
	want(t, os.WriteFile(filepath.Join(dir, file), data, 0o600), nil)
}

func get(dir, file string) []byte { return must(os.ReadFile(filepath.Join(dir, file))) }

func numbered(n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = fmt.Sprintf("0x%040X", i)
	}
	return names
}

func TestAccountsSurviveReopening(t *testing.T) {
	dir := t.TempDir()
	_, err := Open(dir)
	want(t, err, ErrNoKeys)
	k := must(Create(dir))
	made := append(must(k.Add("Alice")), must(k.Add(numbered(3*scansBeforeIndex)...))...)
	_, err = Create(dir)
	want(t, err, ErrExists)

	k = must(Open(dir))
	for _, a := range made { // first by scanning, then by index
		byName, _ := k.ByName(strings.ToLower(a.Name))
		byID, _ := k.ByID(a.ID)
		if byName != a || byID != a || must(k.Key(a)).ID() != a.ID {
			t.Fatalf("%v came back as %v and %v", a, byName, byID)
		}
	}
	late := must(k.Add("late"))[0]
	byName, _ := k.ByName("LATE")
	if byID, _ := k.ByID(late.ID); byID != late || byName != late {
		t.Fatal("the indexes miss a new account")
	}
	if _, ok := k.ByName("nobody"); ok {
		t.Fatal("found an account that was never made")
	}
	for _, file := range []string{KeysFile, AccountsFile} {
		if mode := must(os.Stat(filepath.Join(dir, file))).Mode().Perm(); mode != 0o600 && runtime.GOOS != "windows" {
			t.Errorf("%s has mode %o", file, mode)
		}
	}
}

func TestNames(t *testing.T) {
	k := must(Create(t.TempDir()))
	id := must(k.Add("Zo\u00eb", "straße", "bob", strings.Repeat("x", MaxNameBytes)))[0].ID
	for _, name := range []string{"ZOE\u0308", "STRASSE", "ＢＯＢ", "Bob", "fresh"} {
		_, err := k.Add("fresh", name)
		want(t, err, ErrNameTaken)
	}
	for _, name := range []string{"", " a", "a\n", "a\x1b[2J", "a\u202eb", "\xff", id.String(), strings.Repeat("y", MaxNameBytes+1)} {
		_, err := k.Add("fresh", name)
		want(t, err, ErrName)
		if strings.ContainsFunc(err.Error(), isControl) {
			t.Errorf("error %q holds a control character", err)
		}
	}
	if n := must(Open(k.dir)).Len(); n != 4 {
		t.Fatalf("refused names left %d accounts", n)
	}
}

func TestFoldJoinsAllCases(t *testing.T) {
	for r := range rune(0x1f000) {
		if other := unicode.SimpleFold(r); other != r && Fold(string(r)) != Fold(string(other)) {
			t.Errorf("%U and %U fold apart", r, other)
		}
	}
}

func TestAccountLimit(t *testing.T) {
	k := must(Create(t.TempDir()))
	must(k.Add("first"))
	names := make([]string, MaxAccounts)
	_, err := k.Add(names...)
	want(t, err, ErrLimit)
	_, err = k.Add(names[1:]...) // within the limit, so the names are looked at
	want(t, err, ErrName)
}

func TestConcurrentAdds(t *testing.T) {
	k := must(Create(t.TempDir()))
	var wg sync.WaitGroup
	for _, name := range numbered(20) {
		wg.Go(func() { must(k.Key(must(k.Add(name))[0])) })
	}
	wg.Wait()
	if got := must(Open(k.dir)); got.Len() != 20 || len(must(Check(k.dir))) > 0 {
		t.Fatalf("%d accounts", got.Len())
	}
}

func TestTornAddIsDropped(t *testing.T) {
	dir := t.TempDir()
	k := must(Create(dir))
	must(k.Add("alice"))
	whole := get(dir, AccountsFile)
	must(k.Add("bob", "a rather long name, to outlast the next block"))
	full := get(dir, AccountsFile)
	tails := [][]byte{slices.Concat(whole, make([]byte, 200))}
	for n := len(whole); n < len(full); n++ {
		tails = append(tails, full[:n])
	}
	for _, data := range tails {
		put(t, dir, AccountsFile, data)
		must(must(Open(dir)).Add("carol"))
		if got := must(Open(dir)).Accounts(); len(got) != 2 || got[1].Name != "carol" {
			t.Fatalf("cut at %d: %v", len(data), got)
		}
	}
}

func TestEveryFlippedBitIsFound(t *testing.T) {
	dir := t.TempDir()
	k := must(Create(dir))
	must(k.Add("alice"))
	must(k.Add("bob", "carol"))
	for _, file := range []string{KeysFile, AccountsFile} {
		good := get(dir, file)
		for bit := range 8 * len(good) {
			bad := slices.Clone(good)
			bad[bit/8] ^= 1 << (bit % 8)
			put(t, dir, file, bad)
			if found := must(Check(dir)); len(found) != 1 || found[0].File != file || found[0].Offset > int64(bit/8) {
				t.Fatalf("%s bit %d: %v", file, bit, found)
			}
			k, err := Open(dir)
			if err == nil {
				_, err = k.Add("dave")
			}
			want(t, err, ErrDamaged)
		}
		put(t, dir, file, good)
	}
}

func TestNewerVersionsAreRefused(t *testing.T) {
	for file, end := range map[string]int{KeysFile: plainLength, AccountsFile: headerBytes - crcBytes} {
		k := must(Create(t.TempDir()))
		data := get(k.dir, file)[:end]
		binary.BigEndian.PutUint16(data[len(keysMagic):], formatVersion+1)
		put(t, k.dir, file, withChecksum(data))
		_, err := Open(k.dir)
		want(t, err, ErrVersion)
		want(t, Restore(k.dir, k.seed), ErrVersion)
	}
	dir := t.TempDir()
	put(t, dir, GuardFile, []byte(`{"version":2}`))
	_, err := ReadGuard(dir)
	want(t, err, ErrVersion)
}

func TestPassphrase(t *testing.T) {
	dir := t.TempDir()
	k := must(Create(dir))
	alice := must(k.Add("alice"))[0]
	want(t, k.SetPassphrase("", strings.Repeat("p", MaxPassphraseBytes+1)), ErrLimit)
	want(t, k.SetPassphrase("", "caf\u00e9"), nil)
	for _, file := range must(os.ReadDir(dir)) {
		if bytes.Contains(get(dir, file.Name()), k.seed.secret[:]) {
			t.Fatalf("%s holds the seed in the clear", file.Name())
		}
	}

	k = must(Open(dir))
	if got, _ := k.ByName("alice"); got != alice || !k.Locked() {
		t.Fatal("a locked keyring should list its accounts")
	}
	_, err := k.Key(alice)
	want(t, err, ErrLocked)
	_, err = k.Add("bob")
	want(t, err, ErrLocked)
	want(t, k.Unlock("cafe"), ErrPassphrase)
	want(t, k.Unlock("cafe\u0301"), nil)
	must(k.Key(alice))
	_, err = k.Seed("")
	want(t, err, ErrLocked)

	long := strings.Repeat("p", MaxPassphraseBytes)
	want(t, k.SetPassphrase("wrong", long), ErrPassphrase)
	want(t, k.SetPassphrase("café", long), nil)
	want(t, k.SetPassphrase(long, ""), nil)
	must(must(Open(dir)).Key(alice))
}

func TestKeyFileCostsAreBounded(t *testing.T) {
	seed := must(Create(t.TempDir())).seed
	for c, allowed := range map[cost]bool{
		{maxArgonPasses, maxArgonMemoryKiB, maxArgonLanes}: true,
		{maxArgonPasses + 1, 64, 1}:                        false,
		{1, maxArgonMemoryKiB + 1, 1}:                      false,
		{1, 1024, maxArgonLanes + 1}:                       false,
		{0, 64, 1}:                                         false,
		{1, 64, 0}:                                         false,
	} {
		f := newKeyFile(seed, "x", cost{1, 8, 1})
		binary.BigEndian.PutUint32(f[costAt:], c.passes)
		binary.BigEndian.PutUint32(f[costAt+4:], c.memoryKiB)
		f[costAt+8] = c.lanes
		if _, err := parseKeyFile(withChecksum(f)); (err == nil) != allowed {
			t.Errorf("%v: %v", c, err)
		}
	}
}

func TestSecretsDoNotPrint(t *testing.T) {
	k := must(Create(t.TempDir()))
	secret := k.seed.secret[:]
	holder := struct{ seed Seed }{k.seed}
	out := fmt.Sprintf("%v %+v %#v %x %v %+v %+v", k.seed, k.seed, k.seed, k.seed, k, k, holder)
	for _, form := range []string{fmt.Sprintf("%x", secret), strings.Trim(fmt.Sprintf("%d", secret), "[]")} {
		if strings.Contains(out, form) {
			t.Fatalf("printed the seed: %s", out)
		}
	}
}

func TestGuard(t *testing.T) {
	dir := t.TempDir()
	want(t, SetGuard(dir, Guard{Reason: Restored, Taught: []string{"hub"}}), nil)
	if g := must(ReadGuard(dir)); g.Reason != Restored || len(g.Taught) != 1 {
		t.Fatalf("read %v", g)
	}
	put(t, dir, GuardFile, nil)
	if must(ReadGuard(dir)) == nil {
		t.Fatal("an empty guard file stopped guarding")
	}
	want(t, LiftGuard(dir), nil)
	want(t, LiftGuard(dir), nil)
	if must(ReadGuard(dir)) != nil {
		t.Fatal("still guarded")
	}
}

func FuzzFiles(f *testing.F) {
	k := must(Create(f.TempDir()))
	must(k.Add("alice", "Zoë"))
	f.Add(get(k.dir, AccountsFile))
	f.Add([]byte(k.file))
	f.Add([]byte(newKeyFile(k.seed, "x", cost{1, 8, 1})))
	f.Fuzz(func(t *testing.T, data []byte) {
		if file, err := parseKeyFile(withChecksum(slices.Clone(data))); err == nil && !bytes.Equal(file, data) {
			t.Fatal("the keys file changed in parsing")
		}
		l, _ := parseList(data)
		l.all()
		if len(data) > 0 { // past the checksums, which random bytes never pass
			head := binary.BigEndian.AppendUint64(nil, uint64(len(data))<<32)
			l, _ = parseList(slices.Concat(newList(fingerprint{}, false).data, withChecksum(head), withChecksum(slices.Clone(data))))
			l.all()
		}
	})
}

func BenchmarkOpenAndFindAmong170000(b *testing.B) {
	dir, names := b.TempDir(), numbered(170_000)
	last := must(must(Create(dir)).Add(names...))[len(names)-1]
	for b.Loop() {
		k := must(Open(dir))
		byName, _ := k.ByName(last.Name)
		if byID, _ := k.ByID(last.ID); byID != last || byName != last {
			b.Fatal("not found")
		}
	}
}

func BenchmarkAdd170000(b *testing.B) {
	names := numbered(170_000)
	for b.Loop() {
		must(must(Create(b.TempDir())).Add(names...))
	}
}

func TestFileSizeLimits(t *testing.T) {
	for _, over := range []int{0, 1} {
		k := must(Create(t.TempDir()))
		newer := make([]byte, maxKeysFileBytes+over-crcBytes)
		copy(newer, keysMagic+"\x00\x02")
		put(t, k.dir, KeysFile, withChecksum(newer))
		_, err := readKeyFile(k.dir)
		want(t, err, []error{ErrVersion, ErrDamaged}[over])

		put(t, k.dir, GuardFile, fmt.Appendf(nil, "%s%s", bytes.Repeat([]byte(" "), maxGuardFileBytes+over-20), `{"reason":"restore"}`))
		if got := must(ReadGuard(k.dir)).Reason; got != []Reason{Restored, Repaired}[over] {
			t.Fatalf("%d bytes over: guarded by %s", over, got)
		}
	}
}
