package replica

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"slices"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica/internal/bundle"
	"example.com/tally/replica/internal/frame"
	"example.com/tally/replica/internal/pack"
)

func stateFile(s *feed.State) io.ReadSeeker {
	var buf bytes.Buffer
	_ = s.Encode(&buf)
	return bytes.NewReader(buf.Bytes())
}

// bundleOf packs any entries at all.
func bundleOf(entries ...*feed.Entry) *bytes.Reader { return bundleFor(charter, entries) }

func bundleFor(charter feed.Charter, entries []*feed.Entry) *bytes.Reader {
	file := script(bundle.Magic).frame(frame.Charter, []byte{bundleVersion, 0}, charter.Encode())
	run := pack.NewRun(charter)
	for _, e := range entries {
		file = frame.Append(file, frame.Entries, run.Append(nil, e))
	}
	sum := sha256.Sum256(file)
	return bytes.NewReader(file.frame(frame.End, sum[:]))
}

func TestAuditExplainsAnOverspend(t *testing.T) {
	a, b := doubleSpend(t)
	states := must(AuditFiles(t.Context(), stateFile(must(a.State())), stateFile(must(b.State()))))
	meet(a, b)
	stored, bundled := must(a.Audit(t.Context())), must(AuditFiles(t.Context(), b.bundle("")))
	for _, r := range []*Report{stored, bundled, states} {
		wantFindings(t, r, FindingFork, FindingOverspent)
		f := r.Findings[1]
		spent := []string{f.Fork.Branches[0].Spent.String(), f.Fork.Branches[1].Spent.String()}
		slices.Sort(spent)
		got := fmt.Sprint(f.Amount, f.Fork.MeetBalance, f.Fork.Spent, f.Fork.Balance, spent, r.Supply)
		if want := "1 10 11 -1 [5 6] {10 0 11 1 0}"; got != want || f.Account != alice.ID() {
			t.Errorf("got %s, want %s", got, want)
		}
		if !slices.Equal(f.Paid, []Payment{{To: bob.ID(), Amount: units(6)}, {To: carol.ID(), Amount: units(5)}}) {
			t.Errorf("paid: %v", f.Paid)
		}
		if r.Digest != must(a.Digest()) || !r.Closed || r.Signed == (r == states) {
			t.Errorf("report: %+v", r)
		}
	}
	a.write(func(tx *Tx) (Receipt, error) { return tx.Name(bob, "bob") })
	if names := must(AuditFiles(t.Context(), a.bundle(""))).Names; len(names) != 1 || names[bob.ID()] != "bob" {
		t.Errorf("names: %v", names)
	}
	proven := must(AuditFiles(t.Context(), bytes.NewReader(bundled.Findings[0].Proof.Encode())))
	wantFindings(t, proven, FindingFork)
	if !slices.Equal(proven.Findings[0].Entries, stored.Findings[0].Entries) || len(stored.Findings[1].Entries) != 2 {
		t.Errorf("entries: %v", proven.Findings[0].Entries)
	}
}

func TestAuditReportsAbsorbedPayments(t *testing.T) {
	a := newSite(t)
	a.write(create(20))
	b := a.clone()
	a.write(give(alice, bob, 10))
	b.write(give(alice, bob, 7))
	meet(a, b)
	a.wantBalance(alice, 10)
	f := a.audit(FindingFork).Findings[0]
	if !slices.Equal(f.Fork.Absorbed, []feed.Absorbed{{Kind: feed.Give, To: bob.ID(), Amount: units(7)}}) || f.Paid[0].Amount != units(10) {
		t.Fatalf("%+v", f)
	}
}

func TestAuditFindsBadEntriesInABundle(t *testing.T) {
	first := follow(bob, nameOp("bob"))
	forged := *first
	forged.Sig[0] ^= 1
	for _, c := range []struct {
		entry *feed.Entry
		want  FindingKind
	}{
		{&forged, FindingInvalidEntry},
		{follow(bob, feed.Op{Kind: feed.Create, Amount: units(1), Total: units(1)}), FindingInvalidEntry},
		{follow(bob, nameOp("rob"), first), FindingMissingEntry},
	} {
		r := must(AuditFiles(t.Context(), bundleOf(c.entry)))
		wantFindings(t, r, c.want)
		if f := r.Findings[0]; f.Account != bob.ID() || f.Entries[0] != c.entry.Link() {
			t.Errorf("%+v", f)
		}
	}
	r := must(AuditFiles(t.Context(), bundleOf(slices.Repeat([]*feed.Entry{&forged}, maxInvalidFindings+5)...)))
	if len(r.Findings) != maxInvalidFindings+1 {
		t.Errorf("%d findings", len(r.Findings))
	}
}

func TestAuditFindsBadStates(t *testing.T) {
	for _, c := range []struct {
		counter counter
		want    []FindingKind
	}{
		{counter{Side: ledger.Created}, []FindingKind{FindingNotCreator, FindingUnsafe}},
		{counter{Side: ledger.Acked, Other: alice.ID()}, []FindingKind{FindingNotClosed, FindingUnsafe}},
		{counter{Side: ledger.Burned}, []FindingKind{FindingOverspent}},
	} {
		s := feed.NewState(charter)
		check(t, s.Ledger.Raise(bob.ID(), c.counter, units(5)))
		r := must(AuditFiles(t.Context(), stateFile(s)))
		wantFindings(t, r, c.want...)
		if r.Closed == (c.want[0] == FindingNotClosed) || r.Findings[0].Account != bob.ID() {
			t.Errorf("%+v", r)
		}
	}
	other := charter
	other.Name = "Other"
	_, err := AuditFiles(t.Context(), stateFile(feed.NewState(charter)), stateFile(feed.NewState(other)))
	wantError(t, err, ErrWrongLedger)
}
