package p2p

import (
	"bytes"
	"errors"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

func TestInviteWithATerm(t *testing.T) {
	inv := sampleInvite
	inv.Term = feed.ID{4}
	text := inv.String()
	if got, err := ParseInvite(text); err != nil || !reflect.DeepEqual(got, inv) || !strings.HasPrefix(text, "tlyinv2") {
		t.Fatalf("%s became %v, %v", text, got, err)
	}
	for i := range text {
		for _, typo := range []string{text[:i], text[:i] + "1" + text[i+1:], text[:i] + "q" + text[i+1:]} {
			if _, err := ParseInvite(typo); typo != text && !errors.Is(err, ErrInvite) {
				t.Fatalf("%q gave %v", typo, err)
			}
		}
	}
}

func TestRedeemerGetsTheTerms(t *testing.T) {
	t.Parallel()
	creator, witness := sign.GenerateKey(), sign.GenerateKey()
	charter, err := feed.NewCharter("River Exchange", "RVR", 2, creator.ID())
	check(t, err)
	charter, err = charter.WithWitnesses(witness.ID())
	check(t, err)
	hub := newSite(t, t.TempDir(), charter, creator).serve()
	check(t, hub.replica.Witness(t.Context(), witness))
	expect := func(inv Invite, named feed.ID, want []feed.ID) {
		t.Helper()
		if _, got, err := RedeemWithTerms(t.Context(), t.TempDir(), inv, ""); err != nil || inv.Term != named || !slices.Equal(got, want) {
			t.Fatalf("an invite to term %s gave %v, %v; want %s and %v", inv.Term, got, err, named, want)
		}
	}
	early := hub.invite(InviteOptions{Uses: 2})
	expect(early, charter.ID(), nil)

	var amendments []feed.ID
	for range 2 {
		check(t, hub.replica.Update(t.Context(), func(tx *replica.Tx) error {
			receipt, err := tx.Amend(creator, charter.Creators, charter.Witnesses, 0)
			amendments = append(amendments, receipt.ID)
			return err
		}))
	}
	expect(early, charter.ID(), amendments)
	expect(hub.invite(InviteOptions{}), amendments[1], amendments)

	rival := hub.invite(InviteOptions{})
	rival.Term = feed.ID{9}
	_, err = Redeem(t.Context(), t.TempDir(), rival, "")
	wantError(t, err, ErrInvite, "names term")

	// A newcomer passes the terms on before it has their entries.
	dir := t.TempDir()
	r, err := replica.CreateInvited(filepath.Join(dir, "store"), charter, amendments)
	check(t, err)
	n, err := Open(dir, r)
	check(t, err)
	defer func() { check(t, errors.Join(n.Close(), r.Close())) }()
	expect((&site{Node: n, t: t}).serve().invite(InviteOptions{}), amendments[1], amendments)
}

func TestLimitOnTerms(t *testing.T) {
	var buf bytes.Buffer
	check(t, errors.Join(writeTerms(&buf, make([]feed.ID, maxTerms)), writeTerms(&buf, make([]feed.ID, maxTerms+1))))
	if terms, err := readTerms(&buf); err != nil || len(terms) != maxTerms {
		t.Fatal(len(terms), err)
	}
	_, err := readTerms(&buf)
	wantError(t, err, replica.ErrBadPeer, "limit")
}

func TestRedemptionLastsUntilDismissed(t *testing.T) {
	t.Parallel()
	const note = `{"name":"Ben Müller","limit":"200"}`
	hub := found(t)
	hub.serveWith(ListenOptions{Redeemed: hub.write})
	inv := hub.invite(InviteOptions{Note: note})
	ben := join(t, inv)
	check(t, ben.RedeemFor(t.Context(), inv, "", ben.account))
	if hub.replica.Len() != 2 {
		t.Fatal("the redeemer did not wait for the inviter's reply")
	}
	want := Redemption{Invite: 1, Note: note, Peer: ben.id, Account: ben.account.ID()}
	crashed, err := open(hub.dir, inv.Ledger) // it sees only what is on the disk
	check(t, err)
	if got := crashed.Redemptions(); !slices.Equal(got, []Redemption{want}) {
		t.Fatalf("%+v", got)
	}

	check(t, hub.Dismiss(want))
	hub.reopen().serve()
	check(t, ben.reopen().RedeemFor(t.Context(), inv, "", ben.account))
	wantError(t, ben.RedeemFor(t.Context(), inv, "", sign.GenerateKey()), ErrInvite, "another account")
	plain := hub.invite(InviteOptions{})
	check(t, errors.Join(ben.RedeemFor(t.Context(), plain, "", ben.account), ben.RedeemFor(t.Context(), plain, "", sign.GenerateKey())))
	if got := hub.Redemptions(); len(got) > 0 {
		t.Fatalf("%+v", got)
	}
}

func TestFalseClaims(t *testing.T) {
	t.Parallel()
	hub := found(t).serve()
	inv := hub.invite(InviteOptions{Note: "ben"})
	ben, other := join(t, inv), hub.guest()
	c := claim{secret: inv.secret, account: other.account.ID()}
	c.signature = other.account.Sign(accountContext, c.signed(inv.Ledger, hub.id, other.id))
	wantError(t, other.showAccount(t.Context(), inv, c), ErrInvite, "no record") // ben took the one use
	if ben.showAccount(t.Context(), inv, c) == nil {
		t.Fatal("one peer's proof served another")
	}
	hub.awaitLog("without its key")
	if got := hub.Redemptions(); len(got) > 0 {
		t.Fatalf("%+v", got)
	}
}

func TestInviterThatKeepsNoNotes(t *testing.T) {
	t.Parallel()
	hub := found(t).serve()
	hub.host.RemoveStreamHandler(accountProtocol)
	inv := hub.invite(InviteOptions{})
	ben := join(t, inv)
	check(t, ben.RedeemFor(t.Context(), inv, "", ben.account))
	ben.sync()
	converge(t, 1, hub, ben)
}
