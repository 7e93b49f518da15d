package replica

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/sign"
)

func TestPaymentSurvivesReopening(t *testing.T) {
	s := newSite(t)
	s.write(create(10))
	s.write(give(alice, bob, 3))
	last := s.write(give(alice, bob, 4))
	check(t, last.Verify())
	s.reopen()

	pending := must(s.Pending(bob.ID()))
	if len(pending) != 1 || pending[0].Amount != units(7) || pending[0].Give.ID != last.ID || pending[0].From.ID != alice.ID() {
		t.Fatalf("pending: %+v", pending)
	}
	s.wantBalance(bob, 0)
	s.write(ack(bob, alice))
	s.reopen()
	s.wantBalance(alice, 3)
	s.wantBalance(bob, 7)
	if acked := must(s.Acked(bob.ID(), alice.ID())); acked != units(7) || len(must(s.Pending(bob.ID()))) != 0 {
		t.Fatalf("acked %s, or something is still pending", acked)
	}
	if got := fmt.Sprint(must(s.Feed(alice.ID())), must(s.Incoming(bob.ID()))); got != "[0 1 2] [1 2]" {
		t.Fatalf("positions: %s", got)
	}
	if rec, found, err := s.Find(last.Link()); err != nil || !found || rec.Pos != 2 {
		t.Fatalf("Find: %v %v %v", rec, found, err)
	}
	s.audit()
}

func TestRefusalsChangeNothing(t *testing.T) {
	s := newSite(t)
	s.write(create(10))
	largest := must(ledger.ParseAmount("340282366920938463463374607431768211455", 0))
	for want, write := range map[error]func(*Tx) (Receipt, error){
		feed.ErrFunds:      give(alice, bob, 11),
		feed.ErrAmount:     give(alice, bob, 0),
		ErrNothingPending:  ack(bob, alice),
		ErrNotForked:       mend(alice),
		feed.ErrNotCreator: func(tx *Tx) (Receipt, error) { return tx.Create(bob, units(1), Note{}) },
		feed.ErrOverflow:   func(tx *Tx) (Receipt, error) { return tx.Create(alice, largest, Note{}) },
		feed.ErrEncoding: func(tx *Tx) (Receipt, error) {
			return tx.Burn(alice, units(1), Note{Memo: strings.Repeat("x", feed.MaxMemoBytes+1)})
		},
	} {
		_, err := s.try(write)
		wantError(t, err, want)
	}
	if _, err := s.try(func(tx *Tx) (Receipt, error) { return tx.Name(sign.Key{}, "nobody") }); err == nil || s.Len() != 1 {
		t.Fatalf("error %v, with %d entries", err, s.Len())
	}
	s.pay(alice, alice, 10)
	s.wantBalance(alice, 10)
}

func TestCreditIsTheHighestGrant(t *testing.T) {
	s := newSite(t)
	for _, limit := range []int64{5, 8, 3} {
		s.write(func(tx *Tx) (Receipt, error) { return tx.Credit(alice, bob.ID(), units(limit)) })
	}
	s.reopen()
	_, err := s.try(give(bob, carol, 9))
	wantError(t, err, feed.ErrFunds)
	s.pay(bob, carol, 8)
	s.wantBalance(bob, -8)
	if r := s.audit(); r.Overspent != units(8) || r.Held != units(8) || !r.Created.IsZero() {
		t.Fatalf("supply: %+v", r.Supply)
	}
}

func TestRefMakesRetriesSafe(t *testing.T) {
	s := newSite(t)
	s.write(create(1000))
	pay := func(ref string, n int64) func(*Tx) (Receipt, error) {
		return func(tx *Tx) (Receipt, error) { return tx.Give(alice, bob.ID(), units(n), Note{Ref: ref}) }
	}
	refs := []string{"plumless", "buckeroo"} // the same tag
	for i := range 2 * pageItems {
		refs = append(refs, fmt.Sprint("invoice ", i))
	}
	first := map[string]feed.ID{}
	for _, ref := range refs {
		first[ref] = s.write(pay(ref, 1)).ID
	}
	for _, other := range []*site{s, s.clone()} {
		other.reopen()
		for _, ref := range refs {
			if again := other.write(pay(ref, 1)); !again.Repeated || again.ID != first[ref] {
				t.Fatalf("%q was paid again", ref)
			}
		}
		_, err := other.try(pay(refs[1], 2))
		wantError(t, err, ErrRefReused)
		other.wantBalance(alice, 1000-int64(len(refs)))
	}
}

func TestFailedUpdatesLeaveTheirNeighboursWhole(t *testing.T) {
	s := newSite(t)
	s.write(create(100))
	failure, paid := errors.New("changed my mind"), make(chan feed.Link, 300)
	var wg sync.WaitGroup
	for i := range cap(paid) {
		wg.Go(func() {
			receipt, err := s.try(func(tx *Tx) (Receipt, error) {
				receipt, err := give(alice, bob, 1)(tx)
				if err == nil && i%3 == 0 {
					err = failure
				}
				return receipt, err
			})
			if err == nil {
				paid <- receipt.Link()
			} else if !errors.Is(err, failure) && !errors.Is(err, feed.ErrFunds) {
				t.Error(err)
			}
		})
	}
	wg.Wait()
	close(paid)
	if len(paid) != 100 || s.Len() != 101 {
		t.Fatalf("%d payments were reported and %d entries stored", len(paid), s.Len())
	}
	for link := range paid {
		if _, found, err := s.Find(link); !found {
			t.Fatalf("%s is not stored: %v", link, err)
		}
	}
	s.audit()
}

func TestPanicInUpdateReachesItsCaller(t *testing.T) {
	s := newSite(t)
	defer func() {
		if got := recover(); got != "oops" || s.Len() != 0 {
			t.Fatalf("recovered %v, with %d entries", got, s.Len())
		}
		s.write(create(2))
		s.wantBalance(alice, 2)
	}()
	_ = s.Update(t.Context(), func(tx *Tx) error {
		must(create(1)(tx))
		panic("oops")
	})
}

func TestUpdateSizeLimit(t *testing.T) {
	s := newSite(t)
	fill := func(n int) error {
		return s.Update(t.Context(), func(tx *Tx) error {
			for i := range n {
				if tx.Full() != (i >= fullEntries) {
					return fmt.Errorf("Full is %v after %d entries", tx.Full(), i)
				}
				if _, err := create(1)(tx); err != nil {
					return err
				}
			}
			return nil
		})
	}
	wantError(t, fill(maxTxEntries+1), ErrTooLarge)
	check(t, fill(maxTxEntries))
	s.wantBalance(alice, int64(maxTxEntries))
}

func TestManySendersToOneAccount(t *testing.T) {
	s := newSite(t)
	members := s.populate(3 * inlinePairs)
	for _, m := range members {
		s.write(give(m, bob, 1))
	}
	s.reopen()
	if pending := must(s.Pending(bob.ID())); len(pending) != len(members) {
		t.Fatalf("%d pending", len(pending))
	}
	for _, m := range slices.Backward(members) {
		s.write(ack(bob, m))
	}
	s.wantBalance(bob, int64(len(members)))
	s.audit()
}

func TestOpenAndCreateRefuse(t *testing.T) {
	s := newSite(t)
	_, err := Open(s.dir)
	wantError(t, err, ErrInUse)
	_, err = Create(s.dir, charter)
	wantError(t, err, ErrExists)
	_, err = Open(t.TempDir())
	wantError(t, err, ErrNoStore)
	if !Exists(s.dir) || Exists(t.TempDir()) {
		t.Fatal("Exists disagrees with Open")
	}
	_, err = Create(t.TempDir(), feed.Charter{})
	wantError(t, err, feed.ErrEncoding)

	check(t, s.Close())
	_, err = s.Account(alice.ID())
	wantError(t, err, ErrClosed)
	_, err = s.try(create(1))
	wantError(t, err, ErrClosed)
	_, err = s.Wait(context.Background(), 0)
	wantError(t, err, ErrClosed)

	newer := append(append([]byte("TALLYSTO"), storeVersion+1), charter.Encode()...)
	check(t, os.WriteFile(filepath.Join(s.dir, "header"), binary.BigEndian.AppendUint32(newer, crc32.ChecksumIEEE(newer)), 0o600))
	_, err = Open(s.dir)
	wantError(t, err, ErrVersion)
}
