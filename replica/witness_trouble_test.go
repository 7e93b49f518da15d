package replica

import (
	"bytes"
	"errors"
	"runtime"
	"sync"
	"testing"
	"time"

	"example.com/tally/feed"
)

func TestMendAllFreesAnAccountThatCountsOnAWitnessWhichIsDown(t *testing.T) {
	w := newTown(t, 4)
	s := w.funded()
	branches := []*site{w.site(s), w.site(s), w.site(s)}
	pays(carol, 1)(branches[0])
	pays(dave, 1)(branches[1])
	pays(alice, 1)(branches[2])
	gossip(branches[0], w.witnesses[0], w.witnesses[1])
	gossip(branches[1], w.witnesses[2])
	gossip(branches[2], w.witnesses[3])
	w.settle(s)
	w.witnesses = w.witnesses[1:]
	fewest := s.write(mend(bob))
	w.settle(s)
	s.wantStanding(Promised, fewest)

	mendAll := func(tx *Tx) (Receipt, error) { return tx.MendAll(bob) }
	all := s.write(mendAll)
	w.settle(s)
	s.wantStanding(Final, fewest, all)
	if _, err := s.try(mendAll); !errors.Is(err, ErrNotForked) {
		t.Errorf("a further mend: %v", err)
	}
}

func TestARecordThatLapsesDuringAHandoverIsNoLongerHeeded(t *testing.T) {
	w := newTown(t, 4)
	s := w.funded()
	slow, rest := w.witnesses[0], w.witnesses[1:]
	closing := s.write(func(tx *Tx) (Receipt, error) {
		return tx.Member(alice, bob.ID(), func(m *feed.Membership) { m.Closed = true })
	})
	slow.hear(s)
	other := w.site(rest[0]) // which lacks the record
	other.write(amend(alice, idsOf(alice), w.keys...))
	for _, r := range rest {
		r.hear(other)
	}
	slow.hear(rest...) // the certificate, and no seals yet
	w.settle(s)
	s.wantStanding(Lapsed, closing)

	w.witnesses = w.witnesses[:3] // so that the slow one is needed
	paid := s.write(give(bob, carol, 1))
	w.settle(s)
	s.wantStanding(Final, paid)
}

// A witness that went back to an older copy gets its whole feed back before it approves,
// but behind the certificate of a mend. It must refuse what it would have refused.
func TestAnApprovalThatComesBackAfterItsEntryIsFinalStillBarsAnAmendment(t *testing.T) {
	for name, restored := range map[string]bool{"kept": false, "restored": true} {
		t.Run(name, func(t *testing.T) {
			w := newTown(t, 4)
			s := w.funded()
			first, rest := w.witnesses[0], w.witnesses[1:]
			backup, other, twin := w.site(first), w.site(s), w.witness(w.keys[3], rest[2])
			paid := s.write(give(alice, carol, 1))
			other.write(amend(alice, idsOf(alice), witnessKey(9)))
			first.hear(s)
			rest[0].hear(s)
			twin.hear(s) // the one dishonest witness approves both
			rest[1].hear(other)
			rest[2].hear(other)
			w.site(first, rest[0], twin).wantStanding(Final, paid)

			s.hear(other)
			mended := s.write(func(tx *Tx) (Receipt, error) { return tx.MendAll(alice) })
			gossip(s, rest[0], rest[1], rest[2])
			s.wantStanding(Final, mended)
			s.hear(first)
			if restored {
				backup.hear(s)
				check(t, backup.Witness(t.Context(), w.keys[0]))
				first = backup
			}
			gossip(s, first)
			if len(must(s.Terms()).InEffect) != 1 {
				t.Error("the amendment is certified, and so is the payment that it conflicts with")
			}
			if findings := must(s.Audit(t.Context())).Findings; len(findings) > 0 {
				t.Errorf("the audit finds %+v", findings)
			}
		})
	}
}

// awaitCallers returns once so many goroutines wait for the writer to take their job.
func awaitCallers(t *testing.T, n int) {
	start := time.Now()
	for stacks, waiting := make([]byte, 1<<22), 0; waiting < n; runtime.Gosched() {
		if time.Since(start) > time.Minute {
			t.Errorf("%d callers wait, not %d", waiting, n)
			return
		}
		waiting = 0
		for stack := range bytes.SplitSeq(stacks[:runtime.Stack(stacks, true)], []byte("\n\n")) {
			if bytes.Contains(stack, []byte("[select")) && bytes.Contains(stack, []byte("entrylog.(*Log).do(")) {
				waiting++
			}
		}
	}
}

// It counts goroutines, so it must not run beside other tests.
func TestAFailedUpdateKeepsTheApprovalsOfEarlierCallers(t *testing.T) {
	w := newTown(t, 1)
	office := w.witnesses[0]
	office.write(limit(bob, 50))
	phone := w.site(office)
	paid := phone.write(give(bob, carol, 30))
	office.write(limit(bob, 20))
	w.settle(phone)
	cancel := phone.write(func(tx *Tx) (Receipt, error) { return tx.Cancel(bob, paid.Link()) })

	// Three callers share a commit: the first acks the give, the second fails, and the third brings its rival.
	var others sync.WaitGroup
	var acked Receipt
	check(t, office.Update(t.Context(), func(tx *Tx) error {
		must(limit(bob, 50)(tx))
		acked = must(ack(carol, bob)(tx))
		others.Go(func() {
			_ = office.Update(t.Context(), func(tx *Tx) error { must(create(1)(tx)); return ErrTooLarge })
		})
		awaitCallers(t, 1)
		others.Go(func() { office.ingest(cancel.Entry) })
		awaitCallers(t, 2)
		return nil
	}))
	others.Wait()
	office.wantStanding(Final, paid, acked)
}
