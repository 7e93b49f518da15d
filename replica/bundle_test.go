package replica

import (
	"bytes"
	"io"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/bundle"
	"example.com/tally/sign"
)

// carry applies a bundle that one site made for the other's token.
func carry(from, to *site) Intake {
	from.t.Helper()
	intake, err := to.ApplyBundle(from.t.Context(), from.bundle(must(to.Token())))
	check(from.t, err)
	return intake
}

func TestDamagedBundleChangesNothing(t *testing.T) {
	a, b := newSite(t), newSite(t)
	a.write(create(10))
	a.pay(alice, bob, 3)
	whole := must(io.ReadAll(a.bundle("")))
	for i := range whole {
		altered := slices.Clone(whole)
		altered[i] ^= 0x40
		for _, file := range [][]byte{altered, whole[:i], append(whole[:len(whole):len(whole)], 0)} {
			if _, err := b.ApplyBundle(t.Context(), bytes.NewReader(file)); err == nil || b.Len() != 0 {
				t.Fatalf("byte %d: error %v, with %d entries", i, err, b.Len())
			}
		}
	}
	must(b.ApplyBundle(t.Context(), bytes.NewReader(whole)))
	wantConverged(a, b)

	whole[len(bundle.Magic)+frameHeaderBytes]++
	_, err := BundleCharter(bytes.NewReader(whole))
	wantError(t, err, ErrVersion)
}

func TestForeignBundleAndToken(t *testing.T) {
	other := charter
	other.Name = "Other"
	a, b := newSite(t), &site{Replica: must(Create(filepath.Join(t.TempDir(), "store"), other)), t: t}
	defer func() { check(t, b.Close()) }()
	_, err := a.ApplyBundle(t.Context(), b.bundle(""))
	wantError(t, err, ErrWrongLedger)
	_, err = a.WriteBundle(t.Context(), io.Discard, must(b.Token()))
	wantError(t, err, ErrWrongLedger)

	a.write(create(1))
	token := must(a.Token())
	for i := range token {
		_, err = a.WriteBundle(t.Context(), io.Discard, token[:i]+token[i+1:])
		wantError(t, err, ErrBadToken)
	}
	if n := must(a.WriteBundle(t.Context(), io.Discard, token[:20]+"\r\n "+token[20:])); n != 0 {
		t.Fatalf("%d entries for a wrapped token", n)
	}
}

func TestBundleSinceCarriesWhatIsMissing(t *testing.T) {
	hub := newSite(t)
	members := hub.populate(*feeds)
	shop := hub.clone()
	if token := must(shop.Token()); len(token) > 700 {
		t.Fatalf("the token has %d characters", len(token))
	}
	for i := range 50 {
		hub.pay(members[i], members[i+100], 1)
		shop.pay(members[200], members[200], 1)
	}
	// The one known entry is the head of the feed in which the shop is ahead.
	if got := carry(hub, shop); got.Added != 100 || got.Known != 1 {
		t.Fatalf("to the shop: %+v", got)
	}
	carry(shop, hub)
	wantConverged(hub, shop)
	if got := carry(hub, shop); got.Added+got.Known != 0 {
		t.Fatalf("with nothing new: %+v", got)
	}
}

func TestBundleNamesWhatItNeeds(t *testing.T) {
	a, b := newSite(t), newSite(t)
	first := a.write(create(10))
	token := must(a.Token())
	a.pay(alice, bob, 3)
	intake, err := b.ApplyBundle(t.Context(), a.bundle(token))
	wantError(t, err, feed.ErrMissing)
	if !slices.Equal(intake.Missing, []feed.Link{first.Link()}) || intake.Refused != 2 {
		t.Fatalf("%+v", intake)
	}
	if _, err := AuditFiles(t.Context(), a.bundle(token)); err == nil {
		t.Fatal("part of a ledger passed an audit")
	}
}

func TestBundlesConvergeUnderForks(t *testing.T) {
	keys := []sign.Key{alice}
	for i := range 2 * tokenHeads {
		keys = append(keys, testKey(100+i))
	}
	for seed := range uint64(4) {
		rng := rand.New(rand.NewPCG(seed, 1))
		a, b := newSite(t), newSite(t)
		for range 8 {
			a.trade(rng, keys, 100)
			b.trade(rng, keys, 100)
			// Where both forked one feed, the first bundle may need more than the token showed.
			_, _ = b.ApplyBundle(t.Context(), a.bundle(must(b.Token())))
			_, _ = a.ApplyBundle(t.Context(), b.bundle(must(a.Token())))
			for range 2 {
				_, _ = b.ApplyBundle(t.Context(), a.bundle(must(b.Token())))
				_, _ = a.ApplyBundle(t.Context(), b.bundle(must(a.Token())))
			}
			wantConverged(a, b)
		}
	}
}
