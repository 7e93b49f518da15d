package phone

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"time"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/lab/apptest"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// market is a witnessed hub with three phones that have heard all.
func market(t testing.TB) (a *app.App, ana, ben, cy *caller) {
	a = found(t, witnessed)
	listen(t, a, Options{})
	ana, ben, cy = joined(t, a, "Ana", "1"), joined(t, a, "Ben", "1"), joined(t, a, "Cy", "1")
	for _, c := range []*caller{ana, ben, cy} {
		c.sync()
	}
	return a, ana, ben, cy
}

// A panel is four witnesses that the test speaks for, in a term that follows the hub's own.
type panel struct {
	a         *app.App
	term      feed.Link
	witnesses []*caller
}

func appoint(t testing.TB, a *app.App) *panel {
	p, alice := &panel{a: a}, must(a.Signer(t.Context(), ""))(t)
	var ids []sign.ID
	for range 4 {
		w := newCaller(t, a)
		p.witnesses, ids = append(p.witnesses, w), append(ids, w.key.ID())
	}
	check(t, a.Write(t.Context(), func(tx *replica.Tx) error {
		receipt, err := tx.Amend(alice.Key, []sign.ID{alice.ID}, ids, 3)
		if err == nil {
			p.term = receipt.Link()
		}
		return err
	}))
	return p
}

func (p *panel) approve(e *feed.Entry, length int, seats ...int) {
	for _, seat := range seats {
		w := p.witnesses[seat]
		vouch := w.write(feed.Op{Kind: feed.Vouch, Cites: p.term, Approvals: &feed.Approvals{Runs: []feed.Run{{Link: e.Link(), Length: length}}}})
		must(p.a.Replica().Ingest(context.Background(), vouch))(w.t)
	}
}

func TestAPhoneIsToldOnlyWhatConcernsItAndWhatProvesThat(t *testing.T) {
	t.Parallel()
	a, ana, ben, cy := market(t)
	ana.wantTold(ana.sync(ana.give(a, cy.key.ID(), 1, "secret")), "", "vouch")
	ben.wantTold(ben.sync(), "", "")

	// One run approves three payments. Its proof needs the one after, and not the one before.
	stranger := sign.GenerateKey().ID()
	ana.sync(ana.give(a, stranger, 1, "before"), ana.give(a, ben.key.ID(), 2, "eggs"), ana.give(a, sign.GenerateKey().ID(), 1, "after"))
	ben.wantTold(ben.sync(), "eggs", "after vouch")

	// Naming an entry does not fetch it, and nor does borrowing a cursor.
	secret := must(a.Replica().At(must(a.Replica().Feed(ana.key.ID()))(t)[0]))(t)
	probe := ben.give(a, ana.key.ID(), 1, "probe").Op
	ben.head, probe.For = nil, new(secret.Link())
	ben.sync(ben.write(probe))
	ben.cursor = ""
	ben.wantTold(ben.sync(), "member member member eggs probe", "vouch vouch vouch after vouch vouch")
}

func TestABillComesWithoutOtherPeoplesBills(t *testing.T) {
	t.Parallel()
	a, ana, ben, _ := market(t)
	alice := must(a.Signer(t.Context(), ""))(t)
	check(t, a.Write(t.Context(), func(tx *replica.Tx) error {
		must(tx.Bill(alice.Key, ana.key.ID(), ledger.NewAmount(1), replica.Note{Memo: "ana's"}))(t)
		_, err := tx.Bill(alice.Key, ben.key.ID(), ledger.NewAmount(1), replica.Note{Memo: "ben's"})
		return err
	}))
	ana.wantTold(ana.sync(), "ana's", "")
}

func TestAPromiseIsToldAndThenItsProof(t *testing.T) {
	t.Parallel()
	a, ana, ben, _ := market(t)
	witnesses := appoint(t, a)
	ben.wantTold(ben.sync(), "amend", "vouch")
	eggs := ana.give(a, ben.key.ID(), 2, "eggs")
	ana.sync(eggs)
	ben.wantTold(ben.sync(), "eggs", "")
	witnesses.approve(eggs, 1, 0, 1)
	ben.wantTold(ben.sync(), "", "")

	heard := make(chan syncAnswer, 1)
	go func() {
		answer, _ := ben.try(t.Context(), true)
		heard <- answer
	}()
	witnesses.approve(eggs, 1, 2, 3)
	ben.wantTold(<-heard, "eggs", "vouch vouch vouch")
	ana.wantTold(ana.sync(), "", "vouch vouch vouch")
	ben.wantTold(ben.sync(), "", "")
}

func TestALapsedPaymentIsToldAndSoIsItsRevival(t *testing.T) {
	t.Parallel()
	a, ana, ben, cy := market(t)
	witnesses := appoint(t, a)
	eggs := ana.give(a, ben.key.ID(), 2, "eggs")
	ana.head = nil
	jam := ana.give(a, cy.key.ID(), 2, "jam")
	ana.sync(eggs, jam)
	ben.sync()

	witnesses.approve(eggs, 1, 0, 1)
	witnesses.approve(jam, 1, 2, 3)
	if heads := ana.sync().Heads; len(heads) != 2 {
		t.Fatalf("the witnesses are split, and the heads are %v", heads)
	}
	witnesses.approve(jam, 1, 1)
	if lapsed := ben.sync().Lapsed; !slices.Equal(lapsed, []feed.ID{eggs.ID}) {
		t.Fatalf("lapsed: %v", lapsed)
	}

	parents := []feed.ID{eggs.ID, jam.ID}
	slices.SortFunc(parents, feed.ID.Compare)
	mend := must(feed.Sign(ana.key, feed.Body{Ledger: ana.ledger, Seq: 2, Parents: parents, Op: feed.Op{Kind: feed.Mend}}))(t)
	ana.sync(mend)
	ben.sync()

	// Meanwhile jam, which is final, follows eggs, which is not. That is no news each time.
	ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
	defer cancel()
	if answer, err := ana.try(ctx, true); err == nil {
		t.Fatalf("she did not have to wait for %+v", answer)
	}
	witnesses.approve(mend, 1, 0, 1, 2)
	ben.wantTold(ben.sync(), "eggs", "mend vouch vouch vouch")
}

func TestAHoldupNamesTheFirstRefusedEntry(t *testing.T) {
	t.Parallel()
	a, ana, ben, cy := market(t)
	first, second := ana.give(a, ben.key.ID(), 30, ""), ana.give(a, cy.key.ID(), 40, "")
	must(owner.Credit(t.Context(), a, owner.CreditRequest{To: "Ana", Limit: "0.10"}))(t)
	if h := ana.sync(first, second).Holdup; h == nil || h.Entry != first.ID || h.Duty != replica.DutyFunds || h.Short != "60" {
		t.Fatalf("holdup: %+v", h)
	}
}

func TestALongFeedComesInPagesWithParentsFirst(t *testing.T) {
	t.Parallel()
	a, ana, _, _ := market(t)
	var written []*feed.Entry
	for i := range 450 {
		written = append(written, ana.write(feed.Op{Kind: feed.Name, Name: fmt.Sprint(i)}))
	}
	must(a.Replica().Ingest(t.Context(), written...))(t)
	pages := 0
	for more := true; more; pages++ {
		answer := ana.sync()
		for _, bytes := range answer.Entries {
			if e := must(feed.DecodeEntry(bytes))(t); len(written) == 0 || e.ID != written[0].ID {
				t.Fatalf("entry %d is out of place", e.Seq)
			}
			written = written[1:]
		}
		more = answer.More
	}
	if len(written) > 0 || pages != 3 {
		t.Fatalf("%d pages left out %d entries", pages, len(written))
	}
}

func TestALongRollComesOnce(t *testing.T) {
	t.Parallel()
	a, ana, _, _ := market(t)
	const members = 600
	alice := must(a.Signer(t.Context(), ""))(t)
	must(a.WriteEach(t.Context(), "", members, func(tx *replica.Tx, i int) (replica.Receipt, error) {
		return tx.Member(alice.Key, sign.ID{1, byte(i), byte(i >> 8)}, func(m *feed.Membership) { m.Name = fmt.Sprint(i) })
	}))(t)
	records, proof := 0, 0
	for more := true; more; {
		answer := ana.sync()
		records, proof, more = records+len(answer.Entries), proof+len(answer.Proof), answer.More
	}
	if records != members || proof > 5 {
		t.Fatalf("%d records came, with %d entries of proof", records, proof)
	}
}

func TestACursorOfAnotherLogStartsAnew(t *testing.T) {
	t.Parallel()
	a, ana, _, _ := market(t)
	_, other, _, _ := market(t)
	for _, cursor := range []string{other.cursor, "not base 64!", "_____________w", ana.cursor + "_38"} {
		ana.cursor = cursor
		if answer := ana.sync(); !answer.Anew || len(answer.Entries) != 3 {
			t.Errorf("%q: anew is %t, with %d entries", cursor, answer.Anew, len(answer.Entries))
		}
	}
	ana.origin = listen(t, a, Options{}).URL // a restart forgets nothing
	if answer := ana.sync(); answer.Anew || len(answer.Entries) > 0 {
		t.Errorf("after a restart: %+v", answer)
	}
}

func TestAnOpenLedgerTellsOfNamesAndUnsafeSenders(t *testing.T) {
	t.Parallel()
	a := found(t, open)
	listen(t, a, Options{})
	must(owner.AddContact(t.Context(), a, owner.AddContactRequest{Name: "private", ID: sign.GenerateKey().ID().String()}))(t)
	ana := joined(t, a, "Ana", "")
	var names []string
	for _, n := range ana.sync().Names {
		names = append(names, n.Name)
	}
	if slices.Sort(names); !slices.Equal(names, []string{"Ana", "alice"}) {
		t.Fatalf("names: %q", names)
	}
	must(owner.Create(t.Context(), a, owner.CreateRequest{Amount: "5"}))(t)
	must(owner.Give(t.Context(), a, owner.GiveRequest{To: "Ana", Amount: "5", Memo: "wages"}))(t)
	apptest.ForkAlice(t, a, 1)
	answer := ana.sync()
	if ana.wantTold(answer, "wages", ""); len(answer.Unsafe) != 1 || answer.Names != nil {
		t.Fatalf("unsafe: %v; names again: %v", answer.Unsafe, answer.Names)
	}
}
