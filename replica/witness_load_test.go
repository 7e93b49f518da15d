package replica

import (
	"os"
	"path/filepath"
	"testing"

	"example.com/tally/feed"
)

// valueLogs reopens the site, and returns the size of what its store never compacts.
func (s *site) valueLogs() (size int64) {
	s.reopen()
	for _, path := range must(filepath.Glob(filepath.Join(s.dir, "*.vlog"))) {
		if info := must(os.Stat(path)); info.Size() < 1<<20 { // not the one that is open
			size += info.Size()
		}
	}
	return size
}

func TestVouchesOfATermToComeWaitInTheirFeed(t *testing.T) {
	w := newTown(t, 1)
	s, heir := w.site(), witnessKey(1)
	amendment := s.write(amend(alice, idsOf(alice), heir))
	made := s.write(create(5))
	w.witnesses[0].ingest(amendment.Entry)
	before := s.valueLogs()
	body := feed.Body{Ledger: w.charter.ID(), Op: feed.Op{Kind: feed.Vouch, Cites: amendment.Link()}}
	for i := range 40 {
		body.Seq, body.Op.Approvals = body.Seq+1, &feed.Approvals{Runs: []feed.Run{{Link: amendment.Link(), Length: 1}}}
		if i == 35 {
			body.Op.Approvals.Runs[0].Link = made.Link()
		}
		vouch := must(feed.Sign(heir, body))
		s.ingest(vouch)
		body.Parents = []feed.ID{vouch.ID}
	}
	if grown := s.valueLogs() - before; grown > 1000 {
		t.Fatalf("forty vouches added %d bytes that are never given back", grown)
	}
	s.wantStanding(Promised, made)
	gossip(s, w.witnesses[0])
	s.wantStanding(Final, made)
}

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
	before := office.valueLogs()
	for range 10 {
		refused = after(refused, name)
		office.ingest(refused)
	}
	if grown := office.valueLogs() - before; grown > 1000 {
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
