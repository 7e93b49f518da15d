package replica

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/entrylog"
	"example.com/tally/sign"
)

func TestOneBadSignatureInABatch(t *testing.T) {
	source := newSite(t)
	source.populate(300)
	entries := source.entries()
	forged := *entries[400] // an ack, on which nothing builds
	forged.Sig[3] ^= 1
	entries[400] = &forged

	s := newSite(t)
	intake, err := s.Ingest(t.Context(), entries...)
	wantError(t, err, feed.ErrSignature)
	if intake.Added != 600 || intake.Refused != 1 {
		t.Fatalf("intake: %+v", intake)
	}
	s.audit() // a forgery is no evidence against the author that it names
	if intake := must(s.Ingest(t.Context(), source.entries()...)); intake.Added != 1 || intake.Known != 600 {
		t.Fatalf("intake: %+v", intake)
	}
}

func TestIngestRefuses(t *testing.T) {
	s := newSite(t)
	first := s.write(create(10)).Entry
	altered := *follow(alice, giveOp(bob, 1, 1), first)
	altered.Op.To = carol.ID()
	foreign := must(feed.Sign(bob, feed.Body{Seq: 1, Op: nameOp("bob")}))
	skipped := follow(alice, nameOp("a"), first)
	for want, e := range map[error]*feed.Entry{
		feed.ErrSignature: &altered, feed.ErrLedger: foreign, feed.ErrMissing: follow(alice, nameOp("b"), skipped),
	} {
		intake, err := s.Ingest(t.Context(), e)
		wantError(t, err, want)
		if want == feed.ErrMissing && !slices.Equal(intake.Missing, []feed.Link{skipped.Link()}) {
			t.Fatalf("missing: %v", intake.Missing)
		}
	}
	if s.Len() != 1 {
		t.Fatalf("%d entries", s.Len())
	}
	s.audit()
}

func TestEvidenceIsBounded(t *testing.T) {
	s := newSite(t)
	overspend := func(key sign.Key, n int) *feed.Entry { return follow(key, giveOp(alice, int64(n+1), int64(n+1))) }
	var entries []*feed.Entry
	for n := range maxEvidencePerAuthor + 1 {
		entries = append(entries, overspend(bob, n))
	}
	_, err := s.Ingest(t.Context(), entries...)
	wantError(t, err, feed.ErrFunds)
	s.reopen()
	s.audit(slices.Repeat([]FindingKind{FindingInvalidEntry}, maxEvidencePerAuthor)...)

	for n := range maxEvidence {
		entries = append(entries, overspend(testKey(100+n), 0))
	}
	intake, _ := s.Ingest(t.Context(), entries...)
	if kept := len(must(entrylog.Read(s.log, (*entrylog.View).Evidence))); kept != maxEvidence || len(intake.Errors) != maxReported {
		t.Fatalf("%d kept, %d reported", kept, len(intake.Errors))
	}
	if other := newSite(t); meet(other, s).Received != 0 {
		t.Fatal("evidence was relayed")
	}
}

// The store's fold and the one in memory share only the rules.
func TestAnyOrderOfDeliveryGivesOneState(t *testing.T) {
	keys := []sign.Key{alice, bob, carol, dave}
	for seed := range uint64(6) {
		rng := rand.New(rand.NewPCG(seed, 0))
		sites := []*site{newSite(t), newSite(t), newSite(t)}
		for range 12 {
			for _, s := range sites {
				s.trade(rng, keys, 12)
			}
			i := rng.IntN(3)
			meet(sites[i], sites[(i+1)%3])
		}
		meet(sites[0], sites[1])
		meet(sites[0], sites[2])
		want := must(sites[0].Audit(t.Context()))
		if !sites[0].account(alice).EverForked || want.Digest != must(sites[0].Digest()) {
			t.Fatalf("seed %d: no fork, or digests differ", seed)
		}

		shuffled, entries := newSite(t), sites[0].entries()
		for range entries {
			if shuffled.Len() == want.Entries {
				break
			}
			rng.Shuffle(len(entries), func(i, j int) { entries[i], entries[j] = entries[j], entries[i] })
			_, _ = shuffled.Ingest(t.Context(), entries...) // those that come too early are refused
		}
		shuffled.reopen()
		wantConverged(shuffled, sites[0])
		got := must(shuffled.Audit(t.Context()))
		if findingKinds(got.Findings) != findingKinds(want.Findings) || slices.ContainsFunc(got.Findings, func(f Finding) bool {
			return f.Kind != FindingFork && f.Kind != FindingOverspent
		}) {
			t.Fatalf("seed %d: findings %+v, want %+v", seed, got.Findings, want.Findings)
		}
		for _, key := range keys {
			if fmt.Sprint(shuffled.account(key), must(shuffled.Forks(key.ID()))) != fmt.Sprint(sites[0].account(key), must(sites[0].Forks(key.ID()))) {
				t.Fatalf("seed %d: the account or its forks depend on the order", seed)
			}
		}
	}
}

// cheat returns a feed of alice's with one-entry branches at random places.
func cheat(length, forks int) []*feed.Entry {
	rng := rand.New(rand.NewPCG(1, 2))
	entries := []*feed.Entry{follow(alice, feed.Op{Kind: feed.Create, Amount: units(1e9), Total: units(1e9)})}
	for i := 1; i < length-forks; i++ {
		entries = append(entries, follow(alice, giveOp(testKey(100+i), 1, 1), entries[i-1]))
	}
	for i := range forks {
		entries = append(entries, follow(alice, giveOp(bob, int64(i+1), int64(i+1)), entries[rng.IntN(length-forks-1)]))
	}
	return entries
}

func TestMoreHeadsThanOneMendNames(t *testing.T) {
	s := newSite(t, cheat(400, feed.MaxParents+10)...)
	meet(s, newSite(t))
	s.write(mend(alice))
	if heads := len(s.account(alice).Heads); heads != 12 {
		t.Fatalf("%d heads", heads)
	}
	s.write(mend(alice))
	s.write(give(alice, carol, 1))
	s.audit()
}

func TestManyWideMendsInOneGroup(t *testing.T) {
	const width = 121 // such a mend just fits in a chunk that counts against the commit's size
	s := newSite(t)
	var firsts []*feed.Entry
	for i := range width {
		firsts = append(firsts, follow(bob, nameOp(fmt.Sprint(i))))
	}
	s.ingest(firsts...)
	slices.SortFunc(firsts, func(a, b *feed.Entry) int { return a.ID.Compare(b.ID) })
	body := follow(bob, feed.Op{Kind: feed.Mend}, firsts...).Body
	var mends []*feed.Entry
	for body.Time = range int64(bulkEntries - 1) {
		mends = append(mends, must(feed.Sign(bob, body)))
	}
	s.ingest(mends...)
	s.reopen()
	if heads := len(s.account(bob).Heads); heads != len(mends) {
		t.Fatalf("%d heads", heads)
	}
	s.audit(FindingFork)
}

func TestWrongSequenceIsEvidenceNotAGap(t *testing.T) {
	first := follow(bob, nameOp("a"))
	s := newSite(t, first, follow(bob, nameOp("b"), first))
	_, err := s.Ingest(t.Context(), must(feed.Sign(bob, feed.Body{Ledger: charter.ID(), Seq: 9, Parents: []feed.ID{first.ID}, Op: nameOp("c")})))
	wantError(t, err, feed.ErrSequence)
	s.audit(FindingInvalidEntry)
}

// Each entry comes in a commit of its own, and between them another feed writes.
func BenchmarkThousandForks(b *testing.B) {
	entries := cheat(10_000, 1000)
	for b.Loop() {
		s := newSite(b, entries[:9000]...)
		s.reopen()
		for _, e := range entries[9000:] {
			s.ingest(e)
			s.write(func(tx *Tx) (Receipt, error) { return tx.Name(carol, "carol") })
		}
		if heads := len(s.account(alice).Heads); heads != 1001 || s.account(carol).Entries != 1000 {
			b.Fatalf("%d heads", heads)
		}
		meet(s, newSite(b))
		s.audit(FindingFork)
	}
}
