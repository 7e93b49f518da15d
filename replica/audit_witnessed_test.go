package replica

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/sign"
)

// A tale is a witnessed ledger whose every entry the test signs, vouches too.
type tale struct {
	t       testing.TB
	charter feed.Charter
	entries []*feed.Entry
	heads   map[sign.ID]*feed.Entry
}

// newTale returns one in which alice finally holds 10.
func newTale(t testing.TB, witnesses int) (*tale, *feed.Entry) {
	var ids []sign.ID
	for i := range witnesses {
		ids = append(ids, witnessKey(i).ID())
	}
	s := &tale{t: t, charter: must(charter.WithWitnesses(ids...)), heads: map[sign.ID]*feed.Entry{}}
	created := s.sign(alice, feed.Op{Kind: feed.Create, Amount: units(10), Total: units(10)})
	for i := range witnesses {
		s.approve(created, i)
	}
	return s, created
}

func (s *tale) sign(key sign.Key, op feed.Op, parents ...*feed.Entry) *feed.Entry {
	body := feed.Body{Ledger: s.charter.ID(), Seq: 1, Time: int64(len(s.entries)), Op: op}
	for _, parent := range parents {
		if parent != nil {
			body.Parents, body.Seq = append(body.Parents, parent.ID), max(body.Seq, parent.Seq+1)
		}
	}
	slices.SortFunc(body.Parents, feed.ID.Compare)
	e := must(feed.Sign(key, body))
	s.entries, s.heads[key.ID()] = append(s.entries, e), e
	return e
}

func (s *tale) say(witness int, op feed.Op) *feed.Entry {
	return s.sign(witnessKey(witness), op, s.heads[witnessKey(witness).ID()])
}

func (s *tale) approve(e *feed.Entry, witnesses ...int) {
	for _, i := range witnesses {
		s.say(i, feed.Op{Kind: feed.Vouch, Approvals: &feed.Approvals{Runs: []feed.Run{{Link: e.Link(), Length: 1}}}})
	}
}

func (s *tale) amend(parent *feed.Entry, witness int) *feed.Entry {
	next := &feed.Term{Number: 1, Rules: feed.RulesVersion, Creators: idsOf(alice), Witnesses: idsOf(witnessKey(witness)), Quorum: 1}
	return s.sign(alice, feed.Op{Kind: feed.Amend, Term: next}, parent)
}

// audit expects these findings of the store and of its bundle, and these witnesses at fault.
func (s *tale) audit(want []FindingKind, faulty ...int) *Report {
	s.t.Helper()
	site := &site{t: s.t, Replica: must(Create(s.t.TempDir(), s.charter))}
	defer func() { check(s.t, site.Close()) }()
	site.ingest(s.entries...)
	r := site.audit(append(want, slices.Repeat([]FindingKind{FindingWitnessFault}, len(faulty))...)...)
	for _, i := range faulty {
		if !slices.ContainsFunc(r.Findings, func(f Finding) bool { return f.Account == witnessKey(i).ID() }) {
			s.t.Fatalf("witness %d is not blamed: %+v", i, r.Findings)
		}
	}
	bundled := must(AuditFiles(s.t.Context(), site.bundle("")))
	if wantFindings(s.t, bundled, append(want, slices.Repeat([]FindingKind{FindingWitnessFault}, len(faulty))...)...); bundled.Lapsed != r.Lapsed {
		s.t.Fatalf("the bundle has %d lapsed entries, and the store %d", bundled.Lapsed, r.Lapsed)
	}
	if state := must(AuditFiles(s.t.Context(), stateFile(must(site.State())))); state.Digest != r.Digest || state.Supply != r.Supply {
		s.t.Fatalf("the state's audit is %+v, and the store's %+v", state, r)
	}
	return r
}

func wantDetail(t *testing.T, list []Finding, want string) {
	t.Helper()
	if len(list) != 1 || !strings.Contains(list[0].Detail, want) || list[0].Kind == FindingFork && list[0].Proof == nil {
		t.Fatalf("want one that says %q: %+v", want, list)
	}
}

func TestAuditCallsAForkHistoryUntilBothBranchesAreCertified(t *testing.T) {
	s, created := newTale(t, 4)
	left, right := s.sign(alice, giveOp(bob, 6, 6), created), s.sign(alice, giveOp(carol, 5, 5), created)
	s.sign(alice, giveOp(dave, 9, 9), created)
	s.approve(left, 0, 1)
	s.approve(right, 2, 3)
	wantDetail(t, s.audit(nil).History, "(0 final, 3 promised, 0 lapsed); the witnesses are split")

	s.approve(left, 2)
	r := s.audit(nil, 2)
	if wantDetail(t, r.History, "(1 final, 0 promised, 2 lapsed)"); r.Lapsed != 2 || r.Promised != 0 || r.History[0].Paid != nil {
		t.Fatalf("%+v", r)
	}

	s.approve(right, 1)
	r = s.audit([]FindingKind{FindingFork, FindingOverspent}, 1, 2)
	both := idsOf(witnessKey(1), witnessKey(2))
	slices.SortFunc(both, sign.ID.Compare)
	f := r.Findings[0]
	if got := fmt.Sprint(f.Fork.Spent, f.Fork.Balance, len(f.Paid), r.Findings[1].Amount); got != "11 -1 2 1" || !slices.Equal(f.Witnesses, both) || f.Proof == nil {
		t.Fatalf("figures are %s: %+v", got, f)
	}
}

func TestAuditBlamesNoWitnessThatWasReleased(t *testing.T) {
	s, created := newTale(t, 4)
	lost, won := s.amend(created, 7), s.sign(alice, giveOp(carol, 5, 5), created)
	s.approve(lost, 0)
	s.approve(won, 1, 2, 3)
	s.approve(s.amend(won, 8), 0)
	if r := s.audit(nil); r.Promised != 1 || r.Lapsed != 1 {
		t.Fatalf("%+v", r)
	}
}

func TestAuditTellsOfAFundedMendAndOfAWitnesssOwnFork(t *testing.T) {
	s, created := newTale(t, 4)
	mended := s.sign(alice, feed.Op{Kind: feed.Mend}, s.sign(alice, giveOp(bob, 6, 6), created), s.sign(alice, giveOp(carol, 3, 3), created))
	wantDetail(t, s.audit(nil).History, "entry 3 mends it, and is not final yet")
	s.approve(mended, 0, 1, 2)
	if r := s.audit(nil); len(r.History) != 1 || r.History[0].Fork.Balance != units(1) || r.History[0].Witnesses != nil {
		t.Fatalf("%+v", r.History)
	}

	s, _ = newTale(t, 1)
	first := s.heads[witnessKey(0).ID()]
	second := s.sign(witnessKey(0), feed.Op{Kind: feed.Vouch, Approvals: new(feed.Approvals)})
	wantDetail(t, s.audit(nil).History, "no tokens; it is not mended")
	s.sign(witnessKey(0), feed.Op{Kind: feed.Mend}, first, second)
	wantDetail(t, s.audit(nil).History, "no tokens; entry 2 mends it")
}

func TestAuditBlamesEveryCopiedWitness(t *testing.T) {
	s, created := newTale(t, 4)
	s.approve(s.sign(alice, giveOp(bob, 1, 1), created), 0, 1, 2, 3)
	clear(s.heads)
	s.approve(s.sign(alice, giveOp(carol, 1, 1), created), 0, 1, 2, 3)
	s.audit([]FindingKind{FindingFork}, 0, 1, 2, 3)
}

func TestAuditFindsApprovalsOutOfTerm(t *testing.T) {
	s, created := newTale(t, 1)
	amended := s.amend(created, 1)
	s.approve(amended, 0)
	before := s.heads[witnessKey(0).ID()]
	named := s.sign(bob, nameOp("bob"))
	s.approve(named, 0)
	seal := s.sign(witnessKey(0), feed.Op{Kind: feed.Seal}, before)
	s.audit(nil)
	// The citation comes after the approval that it makes late.
	s.say(1, feed.Op{Kind: feed.Vouch, Cites: amended.Link(), Approvals: &feed.Approvals{Seals: []feed.Link{seal.Link()}}})
	wantDetail(t, s.audit(nil, 0).Findings, "in term 0 it wrote a late approval")
	s.approve(named, 0)
	wantDetail(t, s.audit(nil, 0, 0).Findings[:1], "after its own seal")
}

func TestAuditFindsRivalAmendments(t *testing.T) {
	s, created := newTale(t, 1)
	first := s.amend(created, 1)
	second := s.amend(first, 2)
	s.approve(first, 0)
	s.approve(second, 0)
	r := s.audit([]FindingKind{FindingRivalAmendment}, 0)
	wantDetail(t, r.Findings[1:], "two amendments")
	if f := r.Findings[0]; !slices.Equal(f.Entries, []feed.Link{second.Link(), first.Link()}) || !slices.Equal(f.Witnesses, idsOf(witnessKey(0))) {
		t.Fatalf("%+v", f)
	}
}

// BenchmarkAuditOfHostileShapes should take about as long for each entry at either size.
func BenchmarkAuditOfHostileShapes(b *testing.B) {
	shapes := map[string]func(s *tale, root *feed.Entry, n int){
		"many branches": func(s *tale, root *feed.Entry, n int) {
			for i := range n {
				s.approve(s.sign(alice, nameOp("a"), root), 0, 1+i%3)
			}
		},
		"two long branches": func(s *tale, root *feed.Entry, n int) {
			tips := []*feed.Entry{root, root}
			for i := range n {
				tips[i%2] = s.sign(alice, nameOp("a"), tips[i%2])
				s.approve(tips[i%2], 0, 1, 2+i%2)
			}
		},
		"a lapsed branch at each step": func(s *tale, tip *feed.Entry, n int) {
			for range n / 2 {
				s.approve(s.sign(alice, nameOp("a"), tip), 0)
				tip = s.sign(alice, nameOp("b"), tip)
				s.approve(tip, 1, 2, 3)
			}
		},
	}
	for name, shape := range shapes {
		for _, n := range []int{2000, 16000} {
			b.Run(fmt.Sprint(name, "/", n), func(b *testing.B) {
				s, root := newTale(b, 4)
				shape(s, root, n)
				file := bundleFor(s.charter, s.entries)
				for b.Loop() {
					must(AuditFiles(b.Context(), file))
				}
				b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*len(s.entries)), "µs/entry")
			})
		}
	}
}
