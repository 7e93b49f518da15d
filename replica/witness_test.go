package replica

import (
	"path/filepath"
	"slices"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/sign"
)

// A town is a witnessed ledger with one site for each witness. Its owners write at other sites.
type town struct {
	t         *testing.T
	charter   feed.Charter
	keys      []sign.Key
	witnesses []*site
}

func witnessKey(i int) sign.Key { return testKey(50 + i) }

func idsOf(keys ...sign.Key) (ids []sign.ID) {
	for _, key := range keys {
		ids = append(ids, key.ID())
	}
	return ids
}

func newTown(t *testing.T, witnesses int) *town {
	w := &town{t: t}
	for i := range witnesses {
		w.keys = append(w.keys, witnessKey(i))
	}
	w.charter = must(charter.WithWitnesses(idsOf(w.keys...)...))
	for _, key := range w.keys {
		w.witnesses = append(w.witnesses, w.witness(key))
	}
	return w
}

// site returns a new replica that holds what the given ones do.
func (w *town) site(from ...*site) *site {
	s := &site{t: w.t, dir: filepath.Join(w.t.TempDir(), "store")}
	s.Replica = must(Create(s.dir, w.charter))
	w.t.Cleanup(func() { check(w.t, s.Close()) })
	s.hear(from...)
	return s
}

func (w *town) witness(key sign.Key, from ...*site) *site {
	s := w.site(from...)
	check(w.t, s.Witness(w.t.Context(), key))
	return s
}

func (s *site) hear(from ...*site) {
	s.t.Helper()
	for _, other := range from {
		s.ingest(other.entries()...)
	}
}

// gossip passes entries among the sites until all hold the same, and pass their audits' comparison.
func gossip(sites ...*site) {
	t := sites[0].t
	t.Helper()
	for range 10 {
		sites[0].hear(sites[1:]...)
		for _, s := range sites[1:] {
			s.hear(sites[0])
		}
		if !slices.ContainsFunc(sites, func(s *site) bool { return s.Len() != sites[0].Len() }) {
			for _, s := range sites[1:] {
				wantConverged(sites[0], s)
			}
			report := must(sites[0].Audit(t.Context()))
			if slices.ContainsFunc(report.Findings, func(f Finding) bool { return f.Kind == FindingStateMismatch }) || report.Digest != must(sites[0].Digest()) {
				t.Fatalf("the store and the audit differ: %+v", report.Findings)
			}
			return
		}
	}
	t.Fatal("the sites keep writing")
}

func (w *town) settle(sites ...*site) {
	w.t.Helper()
	gossip(append(sites, w.witnesses...)...)
}

// funded returns a site at which bob finally holds 10 of alice's 100.
func (w *town) funded() *site {
	s := w.site()
	s.write(create(100))
	s.write(give(alice, bob, 10))
	w.settle(s)
	s.write(ack(bob, alice))
	w.settle(s)
	s.wantBalance(bob, 10)
	return s
}

func (s *site) wantStanding(want Standing, receipts ...Receipt) {
	s.t.Helper()
	for _, r := range receipts {
		rec, _, err := s.Find(r.Link())
		check(s.t, err)
		if got := must(s.Standing(rec)); got != want || must(s.Standings())(rec) != want {
			s.t.Fatalf("%s is %s, want %s", r.Link(), got, want)
		}
	}
}

func (s *site) wantRefusal(r Receipt, duty Duty, short int64) {
	s.t.Helper()
	for _, p := range must(s.PromisedBy(r.Author)) {
		if p.ID == r.ID && p.Refusal.Duty == duty && p.Refusal.Short == units(short) {
			return
		}
	}
	s.t.Fatalf("%s is not refused for %s, short by %d: %+v", r.Link(), duty, short, must(s.PromisedBy(r.Author)))
}

func limit(to sign.Key, n int64) func(*Tx) (Receipt, error) {
	return func(tx *Tx) (Receipt, error) { return tx.Credit(alice, to.ID(), units(n)) }
}

func amend(by sign.Key, creators []sign.ID, witnesses ...sign.Key) func(*Tx) (Receipt, error) {
	return func(tx *Tx) (Receipt, error) { return tx.Amend(by, creators, idsOf(witnesses...), 0) }
}

func TestAPaymentCountsOnceAQuorumApproves(t *testing.T) {
	w := newTown(t, 4)
	s := w.funded()
	paid := s.write(give(bob, carol, 4))
	for _, witness := range w.witnesses[:2] {
		gossip(s, witness)
		s.reopen()
		s.wantStanding(Promised, paid)
	}
	s.wantBalance(bob, 10)
	if a, to := s.account(bob), must(s.PromisedTo(carol.ID())); a.Spendable() != units(6) || len(to) != 1 || len(to[0].Approvers) != 2 {
		t.Fatalf("bob can spend %s, and carol is promised %+v", a.Spendable(), to)
	}
	_, err := s.try(func(tx *Tx) (Receipt, error) { return tx.ForceAck(carol, bob.ID()) })
	wantError(t, err, ErrNothingPending)

	gossip(s, w.witnesses[2]) // the fourth is down
	s.wantStanding(Final, paid)
	s.wantBalance(bob, 6)
	s.write(ack(carol, bob))
	if pending := must(s.Pending(carol.ID())); len(pending) != 0 || s.account(carol).Spendable() != units(4) {
		t.Fatalf("after her promised ack, carol still has %+v waiting", pending)
	}
	w.settle(s)
	s.wantBalance(carol, 4)
	s.audit()
}

func TestASoleWitnessApprovesAWholeImportInOnePass(t *testing.T) {
	s := newTown(t, 1).witnesses[0]
	members := s.populate(3000)
	s.wantBalance(members[2999], 1)
	if vouches := s.account(witnessKey(0)).Entries; vouches > 100 || len(must(s.Promised())) > 0 {
		t.Fatalf("%d vouches, and %d entries promised", vouches, len(must(s.Promised())))
	}
	s.audit()
	// Wherever a copy is cut off, it shows no ack without its give.
	copied := (&town{t: t, charter: s.Charter()}).site()
	for some := range slices.Chunk(s.entries(), 777) {
		if copied.ingest(some...); !must(copied.State()).Ledger.Closed() {
			t.Fatalf("not closed at %d entries", copied.Len())
		}
	}
	wantConverged(s, copied)
}

func TestCopiesOfAnAccountSpendItsTokensOnce(t *testing.T) {
	w := newTown(t, 1)
	s := w.funded()
	var copies []*site
	for i := range 5 {
		copies = append(copies, w.site(s))
		copies[i].write(give(bob, testKey(200+i), 10))
	}
	w.settle(append(copies, s)...)
	if state := must(s.State()); state.Ledger.Supply(alice.ID()).InFlight != units(10) {
		t.Fatalf("supply is %+v", state.Ledger.Supply(alice.ID()))
	}
	s.wantBalance(bob, 0)
}

func TestAStaleBackupsPaymentLapsesAndCanBeMadeAgain(t *testing.T) {
	w := newTown(t, 4)
	s := w.funded()
	backup := w.site(s)
	s.write(give(bob, carol, 6))
	w.settle(s)
	rent := func(tx *Tx) (Receipt, error) { return tx.Give(bob, dave.ID(), units(3), Note{Ref: "rent"}) }
	stale := backup.write(rent)
	w.settle(backup, s)
	backup.reopen()
	backup.wantStanding(Lapsed, stale)
	_, err := backup.try(mend(bob))
	wantError(t, err, ErrNotForked)
	again := backup.write(rent)
	w.settle(backup, s)
	s.wantStanding(Final, again)
	s.wantStanding(Lapsed, stale)
	s.wantBalance(bob, 1)
	s.write(ack(dave, bob))
	if !backup.write(rent).Repeated {
		t.Fatal("the payment that replaced the lapsed one was made twice")
	}
}

// split has two of four witnesses approve each of two branches of bob's.
func (w *town) split(left, right func(*site) Receipt) (s *site, paid []Receipt) {
	s = w.funded()
	other := w.site(s)
	paid = []Receipt{left(s), right(other)}
	gossip(s, w.witnesses[0], w.witnesses[1])
	gossip(other, w.witnesses[2], w.witnesses[3])
	w.settle(s)
	s.wantStanding(Promised, paid...)
	s.wantRefusal(paid[0], DutyOrder, 0)
	_, err := s.try(give(bob, carol, 1))
	wantError(w.t, err, ErrForked)
	return s, paid
}

func pays(to sign.Key, n int64) func(*site) Receipt {
	return func(s *site) Receipt { return s.write(give(bob, to, n)) }
}

func TestAFundedMendEndsASplit(t *testing.T) {
	w := newTown(t, 4)
	s, paid := w.split(pays(carol, 6), pays(dave, 3))
	s.write(mend(bob))
	w.settle(s)
	s.wantStanding(Final, paid...)
	s.wantBalance(bob, 1)
}

func TestAnUnfundedMendWaitsForIncome(t *testing.T) {
	w := newTown(t, 4)
	s, paid := w.split(pays(carol, 6), pays(dave, 5))
	mended := s.write(mend(bob))
	s.write(give(alice, bob, 1))
	w.settle(s)
	s.reopen()
	s.wantRefusal(mended, DutyFunds, 1)
	s.wantStanding(Promised, paid...)
	s.write(ack(bob, alice))
	w.settle(s)
	s.wantStanding(Final, paid...)
	s.wantBalance(bob, 0)
}

func TestLongBranchesAreMendedInSteps(t *testing.T) {
	long := func(label string) func(*site) Receipt {
		return func(s *site) (last Receipt) {
			for range 2*feed.MaxMended + 1 {
				last = s.write(func(tx *Tx) (Receipt, error) { return tx.Name(bob, label) })
			}
			return last
		}
	}
	w := newTown(t, 4)
	s, tips := w.split(long("left"), long("right"))
	before := s.Len()
	s.write(mend(bob))
	if steps := s.Len() - before; steps != 3 {
		t.Fatalf("%d mends, want 3", steps)
	}
	w.settle(s)
	s.wantStanding(Final, tips...)
}

func TestAMendLeavesOutWhatAQuorumDoesNotNeed(t *testing.T) {
	w := newTown(t, 4)
	s := w.funded()
	branches := []*site{w.site(s), w.site(s), w.site(s)}
	paid := []Receipt{pays(carol, 6)(branches[0]), pays(dave, 9)(branches[1]), pays(alice, 3)(branches[2])}
	gossip(branches[0], w.witnesses[0], w.witnesses[1])
	gossip(branches[1], w.witnesses[2])
	gossip(branches[2], w.witnesses[3])
	w.settle(s)
	s.write(mend(bob))
	w.settle(s)
	s.wantStanding(Final, paid[0], paid[2])
	s.wantStanding(Lapsed, paid[1])
}

func TestALoweredLimitRefusesAPaymentThatCanBeCancelled(t *testing.T) {
	w := newTown(t, 1)
	office := w.witnesses[0]
	office.write(limit(bob, 50))
	phone := w.site(office)
	paid := phone.write(give(bob, carol, 30))
	office.write(limit(bob, 20))
	w.settle(phone)
	phone.wantRefusal(paid, DutyFunds, 10)
	phone.write(func(tx *Tx) (Receipt, error) { return tx.Cancel(bob, paid.Link()) })
	smaller := phone.write(give(bob, carol, 20))
	w.settle(phone)
	phone.wantStanding(Lapsed, paid)
	phone.wantStanding(Final, smaller)

	office.write(limit(bob, 5))
	if a := office.account(bob); a.Overdrawn() || a.Credit != units(5) || !a.Spendable().IsZero() {
		t.Fatalf("a debt within an earlier limit: %+v", a)
	}
	office.write(func(tx *Tx) (Receipt, error) {
		return tx.Member(alice, carol.ID(), func(m *feed.Membership) { m.Name, m.Closed = "Carol", true })
	})
	_, err := office.try(give(alice, carol, 1))
	if roll := must(office.Roll()); err == nil || len(roll) != 2 || roll[bob.ID()].Revision != 3 || !roll[carol.ID()].Closed {
		t.Fatalf("error %v, with the roll %+v", err, roll)
	}
}

func TestOfficePassesToNewWitnessesAndANewCreator(t *testing.T) {
	w := newTown(t, 1)
	founder := w.witnesses[0]
	founder.write(create(100))
	offline := w.site(founder)
	hubs := []sign.Key{witnessKey(1), witnessKey(2), witnessKey(3)}
	for _, key := range hubs {
		w.witnesses = append(w.witnesses, w.witness(key, founder))
	}
	founder.write(amend(alice, idsOf(bob), append(hubs, w.keys[0])...))
	made := founder.write(func(tx *Tx) (Receipt, error) { return tx.Create(bob, units(7), Note{}) })
	founder.wantStanding(Promised, made)
	w.settle()
	founder.wantStanding(Final, made)
	if terms := must(founder.Terms()); terms.Current().Quorum != 3 || len(terms.InEffect[0].Sealed) != 1 {
		t.Fatalf("terms are %+v", terms)
	}
	_, err := founder.try(create(1))
	wantError(t, err, feed.ErrNotCreator)
	founder.audit()

	// The removed creator, with the retired witness's key and an old copy, rewrites nothing.
	check(t, offline.Witness(t.Context(), w.keys[0]))
	minted := offline.write(create(1000))
	rival := offline.write(amend(alice, idsOf(alice), witnessKey(9)))
	offline.wantStanding(Final, minted, rival)
	reader := w.site(w.witnesses[1], offline)
	reader.wantStanding(Lapsed, minted, rival)
	if terms := must(reader.Terms()); !terms.Current().IsCreator(bob.ID()) || len(terms.InEffect[0].Late) != 1 {
		t.Fatalf("terms are %+v", terms)
	}

	// Nor is a newcomer led astray who meets the rival first.
	invited := &site{t: t, dir: filepath.Join(t.TempDir(), "store")}
	invited.Replica = must(CreateInvited(invited.dir, w.charter, []feed.ID{must(founder.Terms()).Current().Amendment.ID}))
	invited.hear(offline, w.witnesses[1])
	invited.reopen()
	if terms := must(invited.Terms()); !terms.Current().IsCreator(bob.ID()) || !slices.Equal(terms.Rivals, []feed.Link{rival.Link()}) {
		t.Fatalf("terms are %+v", terms)
	}
	check(t, invited.Close())
}

func TestARestoredWitnessMendsItsFeed(t *testing.T) {
	w := newTown(t, 4)
	s := w.funded()
	restored := w.witness(w.keys[0], s)
	s.write(give(bob, carol, 1))
	gossip(s, w.witnesses[0])
	other := w.site(restored)
	other.write(give(alice, dave, 1))
	gossip(other, restored)
	w.witnesses[0] = restored
	w.settle(s, other)
	if a := s.account(w.keys[0]); !a.EverForked || a.Forked() {
		t.Fatalf("the witness's feed: %+v", a)
	}
	s.wantBalance(bob, 9)
}

func TestAFailedUpdateTakesItsApprovalsWithIt(t *testing.T) {
	s := newTown(t, 1).witnesses[0]
	s.write(create(10))
	err := s.Update(t.Context(), func(tx *Tx) error {
		must(give(alice, bob, 10)(tx))
		must(ack(bob, alice)(tx))
		return ErrTooLarge
	})
	wantError(t, err, ErrTooLarge)
	s.pay(alice, carol, 10)
	s.wantBalance(carol, 10)
	s.wantBalance(bob, 0)
	s.audit()
}

func TestOpenLedgersHaveNoOffices(t *testing.T) {
	s := newSite(t)
	wantError(t, s.Witness(t.Context(), witnessKey(0)), ErrOpenLedger)
	_, err := s.try(func(tx *Tx) (Receipt, error) { return tx.Bill(alice, bob.ID(), units(1), Note{}) })
	wantError(t, err, ErrOpenLedger)
	_, err = s.Ingest(t.Context(), follow(alice, feed.Op{Kind: feed.Seal}))
	wantError(t, err, feed.ErrEncoding)
}
