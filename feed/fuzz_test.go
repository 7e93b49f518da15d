package feed_test

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"slices"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/sign"
)

// refused reports whether there is an error, which must have a class.
func refused(t *testing.T, err error) bool {
	t.Helper()
	if err != nil && !errors.As(err, new(*feed.Error)) {
		t.Fatalf("an error without a class: %v", err)
	}
	return err != nil
}

func wantSame(t *testing.T, input, encoded []byte) {
	t.Helper()
	if !bytes.Equal(input, encoded) {
		t.Fatalf("accepted %x, which encodes as %x", input, encoded)
	}
}

var (
	seedWitness = sign.NewKey([32]byte{9})
	seedCharter = must(charter.WithWitnesses(seedWitness.ID()))
)

// everyWitnessedKind returns a valid history of seedCharter with every form that
// open ledgers lack. Its first two entries are a fork, and it appoints carol.
func everyWitnessedKind() (all []*feed.Entry) {
	add := func(key sign.Key, op feed.Op, parents ...*feed.Entry) *feed.Entry {
		b := body(op, parents...)
		b.Ledger, b.Time = seedCharter.ID(), int64(len(all))
		all = append(all, must(feed.Sign(key, b)))
		return all[len(all)-1]
	}
	answering := func(op feed.Op, earlier *feed.Entry) feed.Op {
		op.For = new(earlier.Link())
		return op
	}
	empty := feed.Op{Kind: feed.Vouch, Approvals: new(feed.Approvals)}
	sealed := add(seedWitness, feed.Op{Kind: feed.Seal}, add(seedWitness, mend(), add(seedWitness, empty), add(seedWitness, empty)))
	listed := add(alice, feed.Op{Kind: feed.Member, To: bob.ID(), Membership: &feed.Membership{Name: "Bob", Limit: units(500), Revision: 1}})
	billed := add(alice, feed.Op{Kind: feed.Bill, To: bob.ID(), Amount: units(50), Memo: "dues", Ref: "2026"}, listed)
	term := add(alice, feed.Op{Kind: feed.Amend, Term: &feed.Term{
		Number: 1, Rules: feed.RulesVersion, Creators: []sign.ID{carol.ID()}, Witnesses: seedCharter.Witnesses, Quorum: 1,
	}}, billed)
	add(alice, answering(feed.Op{Kind: feed.Bill, To: bob.ID()}, billed), term)
	paid := add(bob, answering(citing(give(alice, 50, 50), listed), billed))
	closed := &feed.Membership{Name: "Zoë \"Z\" 🍎", Closed: true, Succeeds: alice.ID(), Term: 1, Revision: 2}
	add(carol, answering(citing(feed.Op{Kind: feed.Member, To: bob.ID(), Membership: closed}, term), listed), add(carol, citing(create(5, 5), term)))
	add(seedWitness, citing(feed.Op{Kind: feed.Vouch, Approvals: &feed.Approvals{
		Runs: []feed.Run{{Link: paid.Link(), Length: 1}, {Link: term.Link(), Length: feed.MaxRun}}, Seals: []feed.Link{sealed.Link()},
	}}, term), sealed)
	return all
}

// settled folds entries of seedCharter as if all were final, and carol appointed.
func settled(t failer, entries ...*feed.Entry) *feed.Fold {
	t.Helper()
	f := feed.NewFold(seedCharter)
	for _, e := range entries {
		wantClass(t, errors.Join(f.Add(e), f.Settle(e)), "")
	}
	f.State().Appointed[carol.ID()] = true
	return f
}

func FuzzEntry(f *testing.F) {
	open, witnessed := everyKind(), everyWitnessedKind()
	for _, e := range slices.Concat(open, witnessed) {
		f.Add(e.Encode())
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		e, err := feed.DecodeEntry(input)
		if refused(t, err) {
			return
		}
		wantSame(t, input, e.Encode())
		if e.ID != sha256.Sum256(input[1:len(input)-2-len(e.Sig)]) {
			t.Fatal("the id is not the hash of the body's bytes")
		}
		// Anyone can sign anything, so the rules must stand whatever decodes.
		folded := fold(t, open...)
		if e.Ledger == seedCharter.ID() {
			folded = settled(t, witnessed...)
		}
		if refused(t, folded.Add(e)) {
			return
		}
		wantClass(t, folded.Settle(e), "")
		folded.History(e.Author).Forks()
		if state := folded.State(); !state.Ledger.Closed() || !state.Ledger.Supply(state.Creators()...).Safe() {
			t.Fatal("a valid entry made the ledger unsafe")
		}
	})
}

func FuzzCharter(f *testing.F) {
	f.Add(charter.Encode())
	several := must(feed.NewCharter("Zeitbank Süd", "€", 18, alice.ID(), bob.ID(), carol.ID()))
	several.Nonce = [16]byte{1}
	f.Add(several.Encode())
	f.Add(seedCharter.Encode())
	several.Decimals, several.Hours = 0, true
	f.Add(must(several.WithWitnesses(sign.ID{1}, sign.ID{2}, sign.ID{3}, sign.ID{4})).Encode())
	f.Fuzz(func(t *testing.T, input []byte) {
		if c, err := feed.DecodeCharter(input); !refused(t, err) {
			wantSame(t, input, c.Encode())
		}
	})
}

func FuzzProof(f *testing.F) {
	history := everyKind()
	f.Add((&feed.Proof{Charter: charter, A: history[1], B: history[2]}).Encode())
	f.Add((&feed.Proof{Charter: charter, A: history[3], B: history[6]}).Encode())
	f.Add((&feed.Proof{Charter: charter, A: entry(bob, name("a")), B: entry(bob, name("b"))}).Encode())
	witnessed := everyWitnessedKind()
	f.Add((&feed.Proof{Charter: seedCharter, A: witnessed[0], B: witnessed[1]}).Encode())
	f.Fuzz(func(t *testing.T, input []byte) {
		p, err := feed.DecodeProof(input)
		if refused(t, err) {
			return
		}
		wantSame(t, input, p.Encode())
		if p.A.Author != p.B.Author || p.A.ID == p.B.ID || p.A.Verify() != nil || p.B.Verify() != nil {
			t.Fatal("accepted a proof of nothing")
		}
	})
}

func FuzzState(f *testing.F) {
	f.Add(encodeState(feed.NewState(charter)))
	f.Add(encodeState(fold(f, everyKind()[0]).State()))
	f.Add(encodeState(fold(f, everyKind()...).State()))
	f.Add(encodeState(settled(f, everyWitnessedKind()...).State()))
	squeeze := func(b []byte) []byte { return bytes.Join(bytes.Fields(b), nil) }
	f.Fuzz(func(t *testing.T, input []byte) {
		if s, err := feed.DecodeState(bytes.NewReader(input)); !refused(t, err) {
			wantSame(t, squeeze(input), squeeze(encodeState(s)))
		}
	})
}
