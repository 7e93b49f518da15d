package p2p

import (
	"bytes"
	"errors"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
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
	hub := found(t)
	var terms atomic.Pointer[[]feed.ID]
	hub.terms = func(*replica.Replica) []feed.ID { return *terms.Load() }
	terms.Store(&[]feed.ID{{1}, {2}})
	inv, dir := hub.serve().invite(InviteOptions{}), t.TempDir()
	if inv.Term != (feed.ID{2}) {
		t.Fatalf("the invite names %s", inv.Term)
	}
	longest := append([]feed.ID{{1}, {2}}, slices.Repeat([]feed.ID{{3}}, maxTerms-2)...)
	terms.Store(&longest)
	if _, got, err := RedeemWithTerms(t.Context(), dir, inv, ""); err != nil || !slices.Equal(got, longest) {
		t.Fatalf("%d terms, %v", len(got), err)
	}
	terms.Store(&[]feed.ID{{1}, {9}})
	_, err := Redeem(t.Context(), dir, inv, "")
	wantError(t, err, ErrInvite, "names term")

	terms.Store(new([]feed.ID))
	inv.Term = inv.Ledger
	if _, got, err := RedeemWithTerms(t.Context(), dir, inv, ""); err != nil || len(got) > 0 {
		t.Fatalf("in the charter's term: %v, %v", got, err)
	}
	var buf bytes.Buffer
	check(t, writeTerms(&buf, make([]feed.ID, maxTerms+1)))
	_, err = readTerms(&buf)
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
