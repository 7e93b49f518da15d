package replica

import (
	"os"
	"path/filepath"
	"testing"

	"example.com/tally/feed"
)

// A member alternates entries that the witnesses refuse with entries that have lapsed,
// so no two neighbours stand alike, and then adds one at a time.
func TestALongOpenPartDoesNotFillTheDisk(t *testing.T) {
	w := newTown(t, 1)
	office := w.witnesses[0]
	after := func(parent *feed.Entry, op feed.Op) *feed.Entry {
		body := feed.Body{Ledger: w.charter.ID(), Seq: 1, Op: op}
		if parent != nil {
			body.Parents, body.Seq = []feed.ID{parent.ID}, parent.Seq+1
		}
		return must(feed.Sign(carol, body))
	}
	name := feed.Op{Kind: feed.Name, Name: "Carol"}
	root := after(nil, name)
	office.ingest(root)
	refused, lapsed := after(root, feed.Op{Kind: feed.Bill, To: bob.ID(), Amount: units(1)}), after(nil, feed.Op{Kind: feed.Name})
	entries := []*feed.Entry{refused, lapsed}
	for range 500 {
		refused, lapsed = after(refused, name), after(lapsed, name)
		entries = append(entries, refused, lapsed)
	}
	office.ingest(entries...)
	valueLogs := func() (size int64) {
		office.reopen() // which trims them
		for _, path := range must(filepath.Glob(filepath.Join(office.dir, "*.vlog"))) {
			if info := must(os.Stat(path)); info.Size() < 1<<20 { // not the one that is open
				size += info.Size()
			}
		}
		return size
	}
	before := valueLogs()
	for range 10 {
		refused = after(refused, name)
		office.ingest(refused)
	}
	if grown := valueLogs() - before; grown > 1000 {
		t.Fatalf("ten entries added %d bytes that are never given back", grown)
	}
	if n := len(must(office.Promised())); n != 511 {
		t.Fatalf("%d entries are promised", n)
	}
	gossip(office, w.site(office))

	// Once she may bill, the open part shrinks.
	check(t, office.Witness(t.Context(), w.keys[0]))
	office.write(limit(carol, 0))
	office.reopen()
	if promised, all := must(office.Promised()), must(office.PromisedBy(carol.ID())); len(promised) != 0 || len(all) != 501 {
		t.Fatalf("%d entries are promised, and %d are not final", len(promised), len(all))
	}
	gossip(office, w.site(office))
}
