package entrylog

import (
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica/internal/folder"
	"example.com/tally/replica/internal/store"
	"example.com/tally/replica/internal/verify"
	"example.com/tally/sign"
)

// Most of the log's tests are in package replica. These need its insides, and
// what they export is for tamper_test.go.

var Alice, Bob = sign.NewKey([32]byte{1}), sign.NewKey([32]byte{2})

func Must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func Check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func NewLog(t *testing.T) (log *Log, dir string) {
	dir = filepath.Join(t.TempDir(), "store")
	Check(t, folder.Create(dir, folder.Header{Charter: feed.Charter{Name: "Test", Symbol: "T", Creators: []sign.ID{Alice.ID()}}}))
	log = Must(Open(dir, store.Open))
	t.Cleanup(func() { Check(t, log.Close()) })
	return log, dir
}

// Mint has alice create ten tokens.
func (r *Log) Mint(t *testing.T) (receipt Receipt) {
	Check(t, r.Update(t.Context(), func(tx *Tx) (err error) {
		receipt, err = tx.Count(Alice, feed.Op{Kind: feed.Create, Amount: ledger.NewAmount(10)})
		return err
	}))
	return receipt
}

var Tamperings = map[string]func(*record){
	"balance": func(a *record) { a.balance = ledger.NewAmount(99) },
	"credit":  func(a *record) { a.credit = ledger.NewAmount(99) },
	"counter": func(a *record) { a.burned = ledger.NewAmount(1) },
	"ack":     func(a *record) { a.pairs[0].acked = ledger.NewAmount(0) },
	"sender":  func(a *record) { a.pairs = append(a.pairs, pair{from: 99}) },
	"head":    func(a *record) { a.heads[0].id[0]++ },
	"name":    func(a *record) { a.name = "mallory" },
	"index":   func(a *record) { a.feed.tail[0] += 2 },
}

// Tamper rewrites bob's record, with a good checksum.
func (r *Log) Tamper(change func(*record)) error {
	a := Must(Read(r, func(v *View) (*record, error) { return v.record(Bob.ID()) }))
	change(a)
	return r.store.Commit([]store.Write{{Key: keyOf(accountKeys, a.id), Value: a.encode(false)}}, r.Len())
}

// Overwrite puts e in the place of the only entry.
func (r *Log) Overwrite(e *feed.Entry) error {
	return r.store.Commit(packChunks(r.Charter(), 0, []*feed.Entry{e}, smallChunkBytes), 1)
}

func TestReadingAheadStopsAtTheEndOfItsView(t *testing.T) {
	s, _ := NewLog(t)
	s.Mint(t)
	chunks, err := Read(s, func(v *View) ([]*chunk, error) {
		s.Mint(t)
		return (&logReader{log: s, streak: 5}).fetch(v, 0)
	})
	if err != nil || len(chunks) != 1 {
		t.Fatalf("%d chunks: %v", len(chunks), err)
	}
}

func TestWideMendsCountAgainstTheCommit(t *testing.T) {
	const width = 121 // such a mend just fits in a chunk that counts against the commit's size
	s, _ := NewLog(t)
	body := feed.Body{Ledger: s.ledger, Seq: 2, Op: feed.Op{Kind: feed.Mend}}
	var firsts []*feed.Entry
	for i := range width {
		e := Must(feed.Sign(Bob, feed.Body{Ledger: s.ledger, Seq: 1, Op: feed.Op{Kind: feed.Name, Name: fmt.Sprint(i)}}))
		firsts, body.Parents = append(firsts, e), append(body.Parents, e.ID)
	}
	Must(s.Ingest(t.Context(), verify.Entries(firsts)))
	slices.SortFunc(body.Parents, feed.ID.Compare)
	Check(t, s.do(t.Context(), &job{run: func(b *batch) error {
		for body.Time = range int64(50) {
			if err := b.add(Must(feed.Sign(Bob, body))); err != nil {
				return err
			}
		}
		size := 0
		for _, w := range packChunks(s.Charter(), b.base, b.fresh, smallChunkBytes) {
			size += len(w.Value)
		}
		if b.cost() < size {
			t.Errorf("the commit is taken for %d bytes, and its chunks alone have %d", b.cost(), size)
		}
		return nil
	}}))
}

func TestAMissingPageIsDamage(t *testing.T) {
	const pages = fewPages + 2
	s, _ := NewLog(t)
	Check(t, s.Update(t.Context(), func(tx *Tx) error {
		for range pages * pageItems {
			Must(tx.Count(Alice, feed.Op{Kind: feed.Create, Amount: ledger.NewAmount(1)}))
		}
		return nil
	}))
	for page := range uint64(pages) {
		key := numberedKey(feedKeys, Alice.ID(), page)
		value := Must(Read(s, func(v *View) ([]byte, error) { return v.snapshot.Get(key) }))
		Check(t, s.store.Commit([]store.Write{{Key: key}}, s.Len()))
		if _, err := s.Feed(Alice.ID()); !errors.Is(err, store.ErrDamaged) {
			t.Errorf("without page %d, the error is %v", page, err)
		}
		Check(t, s.store.Commit([]store.Write{{Key: key, Value: value}}, s.Len()))
	}
}

// A sync drops a peer that has sent more known entries than the log is long.
func TestAnEntryCountsInTheLengthBeforeItPassesAsKnown(t *testing.T) {
	s, _ := NewLog(t)
	ingested := make(chan error)
	s.recent.mu.RLock()
	go func() {
		e := Must(feed.Sign(Bob, feed.Body{Ledger: s.ledger, Seq: 1, Op: feed.Op{Kind: feed.Name, Name: "bob"}}))
		_, err := s.Ingest(t.Context(), verify.Entries([]*feed.Entry{e}))
		ingested <- err
	}()
	for s.recent.mu.TryRLock() { // until the writer waits to add the entry
		s.recent.mu.RUnlock()
		runtime.Gosched()
	}
	length := s.Len()
	s.recent.mu.RUnlock()
	if err := <-ingested; err != nil || length != 1 {
		t.Fatalf("the length was %d: %v", length, err)
	}
}

// Package replica's tests would pass, and miss their aim, if these changed.
func TestWhatOutsideTestsAimAt(t *testing.T) {
	if refTag("plumless") != refTag("buckeroo") {
		t.Fatal("the tags do not collide")
	}
}
