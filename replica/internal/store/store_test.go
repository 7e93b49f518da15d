package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/dgraph-io/badger/v4"
)

var flips = flag.Int("flips", 24, "how many bytes of a large store to damage, one at a time")

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A model is a store beside what it should hold.
type model struct {
	*Store
	t       *testing.T
	rng     *rand.Rand
	want    map[string][]byte
	commits uint64
}

func newModel(t *testing.T) *model {
	return &model{Store: must(Open(t.TempDir())), t: t, rng: rand.New(rand.NewPCG(1, 7)), want: map[string][]byte{}}
}

func testKey(i int) []byte { return binary.BigEndian.AppendUint32([]byte{'a' + byte(i%3)}, uint32(i)) }

// write sets or removes some of the first keys, with values of about size bytes.
func (m *model) write(count, keys, size int) {
	changed := map[string][]byte{}
	for range count {
		value := bytes.Repeat(binary.BigEndian.AppendUint64(nil, m.rng.Uint64()), 1+size/16+m.rng.IntN(1+size/8))
		if m.rng.IntN(8) == 0 {
			value = nil
		}
		changed[string(testKey(m.rng.IntN(keys)))] = value
	}
	var writes []Write
	for _, key := range slices.Sorted(maps.Keys(changed)) {
		writes, m.want[key] = append(writes, Write{[]byte(key), changed[key]}), changed[key]
	}
	m.commits++
	check(m.t, m.Commit(writes, m.commits))
}

func (m *model) open(dir string) {
	m.Store = must(Open(dir))
	check(m.t, m.Confirm(m.commits))
}

func (m *model) reopen() {
	check(m.t, m.Close())
	m.open(m.dir)
}

// compare reads all of s in both ways, and fails the test on a wrong answer.
func (m *model) compare(s *Store) (failures []error) {
	m.t.Helper()
	read := func(do func(*Snapshot) error) {
		snapshot := must(s.Snapshot())
		defer snapshot.Release()
		if err := do(snapshot); err != nil {
			failures = append(failures, err)
		}
	}
	keys := slices.Sorted(maps.Keys(m.want))
	held := slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return m.want[key] == nil })
	for part := range slices.Chunk(keys, 50) {
		read(func(snapshot *Snapshot) error {
			for _, key := range part {
				if got, err := snapshot.Get([]byte(key)); err != nil {
					return err
				} else if !bytes.Equal(got, m.want[key]) {
					m.t.Fatalf("key %x has the wrong value", key)
				}
			}
			return nil
		})
		read(func(snapshot *Snapshot) error {
			from, last, prefix := part[0], part[len(part)-1], part[0][:1]
			i, _ := slices.BinarySearch(held, from)
			due := func() bool { return i < len(held) && held[i] <= last && held[i][:1] == prefix }
			err := snapshot.Scan([]byte(prefix), []byte(from), func(key, got []byte) error {
				if i == len(held) || string(key) != held[i] || !bytes.Equal(got, m.want[held[i]]) {
					m.t.Fatalf("a scan from %x is wrong at %x", from, key)
				}
				if i++; !due() {
					return Stop
				}
				return nil
			})
			if err == nil && due() {
				m.t.Fatalf("a scan from %x ends before %x", from, held[i])
			}
			return err
		})
	}
	return failures
}

func (m *model) wantAll(s *Store) {
	m.t.Helper()
	check(m.t, errors.Join(m.compare(s)...))
}

func files(dir, ext string) []string { return must(filepath.Glob(filepath.Join(dir, "*"+ext))) }

func flip(t *testing.T, path string, at int64, bit byte) {
	f, b := must(os.OpenFile(path, os.O_RDWR, 0)), make([]byte, 1)
	must(f.ReadAt(b, at))
	must(f.WriteAt([]byte{b[0] ^ bit}, at))
	check(t, f.Close())
}

// crashCopy returns what a kill would leave, without the unused rest of each log.
func crashCopy(t *testing.T, dir string) string {
	copied := t.TempDir()
	for _, f := range must(os.ReadDir(dir)) {
		if f.IsDir() {
			continue
		}
		data := must(os.ReadFile(filepath.Join(dir, f.Name())))
		if len(data) == maxFileBytes {
			end, _ := readLog(data, func(record, int) {})
			data = data[:end+100]
		}
		check(t, os.WriteFile(filepath.Join(copied, f.Name()), data, 0o600))
	}
	return copied
}

func TestAFlippedBitAnywhereGivesTheTruthOrDamage(t *testing.T) {
	m := newModel(t)
	for run := range looseTables + 3 { // so that there is a level, and loose tables over it
		if m.write(40, 300, 30); run < 8 {
			m.write(1500, 30_000, 2000)
			m.write(5, 30_000, 3*InlineBytes)
		}
		m.reopen()
	}
	check(t, m.Close())
	tables, size := files(m.dir, tableExt), int64(0)
	for _, path := range tables {
		size += must(os.Stat(path)).Size()
	}
	if size <= 16<<20 {
		t.Fatalf("the tables have only %d bytes", size)
	}
	paths := slices.Concat(tables, tables, tables, files(m.dir, valueLogExt)[:2], files(m.dir, badger.ManifestFilename))
	noticed := 0
	for i := range *flips {
		path := paths[m.rng.IntN(len(paths))]
		data := must(os.ReadFile(path))
		at, bit := m.rng.IntN(len(data)), byte(1)<<m.rng.IntN(8)
		// Most bytes are values, which have a checksum of their own. So aim at keys, whose
		// versions start with these bytes, and at the headers before them.
		if next := bytes.Index(data[at:], []byte("\xff\xff\xff\xff\xff\xff")); i%4 > 0 && next >= 0 {
			at = min(max(0, at+next-9+m.rng.IntN(20)), len(data)-1)
		}
		flip(t, path, int64(at), bit)
		s, err := OpenReadOnly(m.dir)
		failures := []error{err}
		if err == nil {
			failures = m.compare(s)
			check(t, s.Close())
		}
		for _, err := range failures {
			if !errors.Is(err, ErrDamaged) {
				t.Fatalf("byte %d of %s: %v", at, path, err)
			}
		}
		noticed += min(1, len(failures))
		flip(t, path, int64(at), bit)
	}
	if t.Logf("%d of %d flips in %d bytes of tables were met by a read", noticed, *flips, size); noticed < *flips/2 {
		t.Fatal("too few")
	}
}

func TestDamageAfterTheStartIsNoticed(t *testing.T) {
	m := newModel(t)
	m.write(1000, 1000, 100)
	m.reopen()
	m.wantAll(m.Store)
	flip(t, files(m.dir, tableExt)[0], 6, 1) // in the first key
	if err := errors.Join(m.compare(m.Store)...); !errors.Is(err, ErrDamaged) {
		t.Fatal(err)
	}
	check(t, m.Close())
}

func TestAMergeDoesNotCoverUpDamage(t *testing.T) {
	m := newModel(t)
	m.write(1000, 1000, 100)
	check(t, m.Close())
	flip(t, files(m.dir, tableExt)[0], 6, 1)
	var err error
	for range looseTables {
		m.open(m.dir)
		m.write(1, 10, 10)
		err = m.Close()
	}
	if damage := must(Inspect(m.dir)); !errors.Is(err, ErrDamaged) || len(damage) != 1 || len(files(m.dir, draftExt)) > 0 {
		t.Fatalf("closing: %v; then %v", err, damage)
	}
}

func TestMergesKeepEveryValueAndRemoval(t *testing.T) {
	m := newModel(t)
	for run := range 3 * looseTables {
		if m.write(20, 400, 50); run == 0 {
			m.write(3000, 3000, 500)
		}
		m.reopen()
	}
	if tables := m.engine.tables; len(tables) > looseTables {
		t.Fatalf("%d tables", len(tables))
	}
	// A run that goes on writing merges beside its commits, and after its snapshots.
	for loose(m.engine.tables) < flushedTables {
		m.write(1, 400, 50)
		m.reopen()
	}
	held, first := must(m.Snapshot()), m.engine
	for m.merge == nil {
		m.write(1500, 3000, 2000)
	}
	<-m.merge.done
	if m.write(10, 400, 50); m.engine != first {
		t.Fatal("the merge was installed under a snapshot")
	}
	held.Release()
	if m.write(10, 400, 50); m.engine == first || loose(m.engine.tables) > 2 {
		t.Fatalf("%d tables are still loose", loose(m.engine.tables))
	}
	m.wantAll(m.Store)
	check(t, m.Close())

	// Badger as it comes reads the merged tables, and can compact them.
	db := must(badger.Open(badger.DefaultOptions(m.dir).WithLogger(nil).WithCompression(0)))
	check(t, errors.Join(db.VerifyChecksum(), db.Flatten(1), db.Close()))
	m.open(m.dir)
	m.wantAll(m.Store)
	check(t, m.Close())
}

func TestAMemtablesLogOutlivesTheSyncOfItsTable(t *testing.T) {
	m := newModel(t)
	m.write(10, 10, 10)
	e := m.engine
	unpin, synced := e.unpin, false
	e.unpin = func() {
		synced = e.synced == 1 && len(files(m.dir, memLogExt)) == 1
		unpin()
	}
	if check(t, m.Close()); !synced || len(files(m.dir, memLogExt)) > 0 {
		t.Fatalf("synced first: %t; logs left: %v", synced, files(m.dir, memLogExt))
	}
}

// A busy machine can leave Badger's queue of ended transactions full as it closes.
func TestClosingWithAFullQueueOfTransactions(t *testing.T) {
	m := newModel(t)
	m.write(10, 10, 10)
	db := m.engine.db
	queue := reflect.ValueOf(db).Elem().FieldByName("orc").Elem().FieldByName("readMark").Elem().FieldByName("markCh")
	var open []*badger.Txn
	for range queue.Cap() {
		open = append(open, db.NewTransaction(false))
	}
	check(t, db.Close())
	for _, txn := range open[queue.Len():] {
		txn.Discard()
	}
	check(t, within(closePatience, nil, m.Close))
}

func TestRecoveryErasesWhatWasNeverCommitted(t *testing.T) {
	m := newModel(t)
	m.write(20, 20, 3*InlineBytes)
	killed := crashCopy(t, m.dir)
	secret := bytes.Repeat([]byte("never committed "), InlineBytes)
	check(t, m.Commit([]Write{{[]byte("z"), secret}}, m.commits))
	log := filepath.Base(files(m.dir, valueLogExt)[0])
	check(t, errors.Join(m.Close(), os.Rename(filepath.Join(m.dir, log), filepath.Join(killed, log))))
	holds := func() bool { return bytes.Contains(must(os.ReadFile(filepath.Join(killed, log))), secret[:32]) }

	// Had the mark shown that commit, it would be one to rescue.
	s := must(Open(killed))
	if err := s.Confirm(0); !errors.Is(err, ErrDamaged) || s.Close() != nil || !holds() || len(files(killed, replayedExt)) == 0 {
		t.Fatalf("a store that fell back: %v", err)
	}
	m.open(killed)
	m.wantAll(m.Store)
	if check(t, m.Close()); holds() || Crashed(killed) || len(must(Inspect(killed))) > 0 {
		t.Fatal("the value is still there, or the store is not sound")
	}
}

func TestACrashDoesNotHideALostManifest(t *testing.T) {
	m := newModel(t)
	m.write(10, 10, 10)
	m.reopen()
	m.write(1, 10, 10)
	killed := crashCopy(t, m.dir)
	check(t, errors.Join(m.Close(), os.Truncate(filepath.Join(killed, badger.ManifestFilename), 12)))
	if _, err := Open(killed); !errors.Is(err, ErrDamaged) || len(files(killed, tableExt)) != 1 {
		t.Fatal(err)
	}
}

func TestReadingACrashedStoreChangesNothing(t *testing.T) {
	m := newModel(t)
	m.write(100, 100, 100)
	m.reopen()
	m.write(20, 100, 3*InlineBytes)
	killed := crashCopy(t, m.dir)
	check(t, m.Close())
	listing := func() (all string) {
		for _, f := range must(os.ReadDir(killed)) {
			all += fmt.Sprintln(f.Name(), must(f.Info()).Size(), must(f.Info()).ModTime())
		}
		return all
	}
	before, s := listing(), must(OpenReadOnly(killed))
	m.wantAll(s)
	if check(t, s.Close()); listing() != before || exists(s.shadow) {
		t.Fatalf("before:\n%safter:\n%s", before, listing())
	}
}

func TestStrayFilesAreNoDamage(t *testing.T) {
	m := newModel(t)
	m.write(100, 100, 100)
	m.reopen()
	m.write(100, 100, 100)
	check(t, m.Close())
	old := must(os.ReadFile(files(m.dir, tableExt)[0]))
	strays := []string{"000001 (conflicted copy).vlog", "._00001.mem", "1.vlog", "-1.sst", "000001.sync-conflict-1.sst", "000099.sst"}
	for _, name := range append(strays, ".DS_Store") {
		check(t, os.WriteFile(filepath.Join(m.dir, name), old, 0o600))
	}
	if damage := must(Inspect(m.dir)); len(damage) > 0 {
		t.Fatal(damage)
	}
	for _, open := range []func(string) (*Store, error){OpenReadOnly, Open} {
		s := must(open(m.dir))
		m.wantAll(s)
		check(t, s.Close())
	}
	if got := Strays(m.dir); len(got) != len(strays) {
		t.Fatal(got)
	}
}

func TestClosingGivesUpOnATableThatCannotBeWritten(t *testing.T) {
	m := newModel(t)
	m.write(10, 10, 10)
	for id := range uint64(3) { // Badger will not replace these
		check(t, os.Mkdir(filepath.Join(m.dir, fileName(id+1, tableExt)), 0o700))
	}
	if err := m.Close(); err == nil {
		t.Fatal("it closed")
	}
	m.open(crashCopy(t, m.dir))
	m.wantAll(m.Store)
	check(t, m.Close())
}
