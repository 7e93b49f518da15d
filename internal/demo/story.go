package demo

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/recovery"
	"example.com/tally/internal/app/treasurer"
	"example.com/tally/internal/display"
	"example.com/tally/ledger"
)

// Options configure Run.
type Options struct {
	// History, if not nil, is imported before the trade begins. If it names no
	// issuer, every sender is one.
	History *treasurer.ImportRequest
	// Tell is given each line of the story, safe to print, once it has happened.
	Tell func(line string)
}

// A story is the demo under way. After its first error every step does nothing,
// so that the chapters read as what happens.
type story struct {
	*Town
	ctx  context.Context
	opts Options
	unit app.Unit
	err  error
}

// Run plays the story and returns the audit of its first ledger. Every figure that it tells is
// read from a replica, and it fails if they do not bear the story out.
func (t *Town) Run(ctx context.Context, opts Options) (books.AuditResult, error) {
	s := &story{Town: t, ctx: ctx, opts: opts, unit: app.Unit{Symbol: "RVR", Decimals: 2}}
	if opts.History != nil {
		s.unit.Decimals = ledger.MaxDecimals
	}
	s.found()
	s.trade()
	s.loseContact()
	s.fork()
	s.mend()
	audit := s.finish()
	s.cheat()
	return audit, s.err
}

func (s *story) found() {
	s.do(func() error {
		req := operator.InitRequest{Name: "River Exchange", Symbol: s.unit.Symbol, Decimals: s.unit.Decimals, As: s.alice.Name}
		if _, err := operator.Init(s.ctx, s.alice.Dir, req); err != nil {
			return err
		}
		return s.alice.open(s.ctx)
	})
	var imported treasurer.ImportResult
	if s.opts.History != nil {
		s.do(func() (err error) { imported, err = s.importHistory(*s.opts.History); return err })
	}
	s.do(func() error { return s.alice.goOnline(s.ctx) })
	for _, m := range []*Resident{s.bob, s.carol} {
		s.do(func() error { return m.join(s.ctx, s.alice) })
		s.do(func() error { return m.goOnline(s.ctx) })
	}
	s.do(func() error { return s.each(s.ctx, s.introduce) })
	s.tell("1. Alice founds a ledger. Bob and carol join, each with a replica on loopback.")
	if s.opts.History != nil {
		s.tell("   They verify her import of %s among %s: %s.",
			display.Count(imported.Paid, "row", "rows"), display.Count(imported.NewAccounts, "account", "accounts"), s.agree())
	}
}

func (s *story) importHistory(req treasurer.ImportRequest) (treasurer.ImportResult, error) {
	req.AllIssue = req.Issuers == nil && !req.MutualCredit
	req.As = s.alice.Name
	return treasurer.Import(s.ctx, s.alice.App, req)
}

func (s *story) trade() {
	use(s, s.alice, owner.Create, owner.CreateRequest{Amount: "10", Memo: "first issue"})
	s.pay(s.alice, s.bob, "8", "firewood")
	s.pay(s.bob, s.carol, "5", "bread")
	s.tell("2. Alice creates 10 RVR and pays bob 8 for firewood; he pays carol 5 for bread.")
	s.tellBalances()
}

func (s *story) loseContact() {
	s.do(func() error { return s.each(s.ctx, (*Resident).goOffline) })
	s.give(s.bob, s.alice, "3", "eggs")
	s.give(s.carol, s.alice, "5", "a haircut")
	digests := s.digests()
	s.expect(len(slices.Compact(slices.Clone(digests))) == 3, "the replicas agree although they are apart")
	s.tell("3. They lose contact. Offline, bob pays alice 3 and carol pays her 5.")
	s.tell("   Their digests differ: %s, %s, %s.", digests[0].Short(), digests[1].Short(), digests[2].Short())

	s.do(func() error { return s.each(s.ctx, (*Resident).goOnline) })
	s.settled()
	s.ack(s.alice)
	s.tell("4. They meet again, and alice accepts both payments.")
	s.tellBalances()
}

func (s *story) fork() {
	// The branches spend one more than she has: 6 and 5 of 10, unless a file gave her more.
	var toBob string
	s.do(func() error {
		held, err := ledger.ParseAmount(s.balance(s.alice, s.alice), s.unit.Decimals)
		four, _ := ledger.ParseAmount("4", s.unit.Decimals)
		toBob = held.Sub(four).Decimal(s.unit.Decimals)
		return err
	})
	s.do(func() error { return s.each(s.ctx, (*Resident).goOffline) })
	s.do(func() error { return s.copyAlice(s.ctx) })
	s.payInPrivate(s.copy, s.bob, toBob, "a bicycle lamp")
	s.payInPrivate(s.alice, s.carol, "5", "honey")
	s.do(s.copy.close)
	s.do(func() error { return s.each(s.ctx, (*Resident).goOnline) })
	s.tell("5. A restored backup of alice pays bob %s, while the original pays carol 5.", toBob)
	s.tell("   Both accept. Once all meet, every replica sees the fork, and both keep theirs.")
	s.tellBalances()

	audit := use(s, s.carol, books.Audit, books.AuditRequest{})
	i := slices.IndexFunc(audit.Findings, func(f books.Finding) bool { return f.Kind == "overspent" && f.Account == s.alice.id })
	if s.expect(i >= 0 && audit.Findings[i].Fork != nil, "the audit missed the overspend") {
		f := audit.Findings[i]
		s.tell("   Carol's audit fails and names %s: %s before the fork - %s spent = %s.", f.Name, f.Fork.MeetBalance, f.Fork.Spent, f.Fork.Balance)
	}
	s.do(func() error {
		_, err := owner.Give(s.ctx, s.alice.App, owner.GiveRequest{To: s.bob.id, Amount: "1"})
		s.expect(app.CodeOf(err) == app.CodeForked, "alice was not told of her fork")
		return s.err
	})
	s.tell("   Alice's own wallet tells her, and will write nothing until she mends.")
}

func (s *story) mend() {
	mended := use(s, s.alice, recovery.Mend, recovery.MendRequest{})
	s.pay(s.bob, s.alice, "4", "plum jam")
	s.pay(s.alice, s.carol, "2", "bread")
	s.tell("6. She mends her feed, owing %s. Bob pays her 4, and she can pay carol 2.", mended.Debt)
	s.tellBalances()
}

func (s *story) finish() (audit books.AuditResult) {
	for _, m := range s.Residents() {
		audit = use(s, m, books.Audit, books.AuditRequest{})
		s.expect(audit.OK && len(audit.History) > 0, "the audit of "+m.Name+" does not pass with the fork on record")
	}
	s.tell("7. Each replica verifies all %d entries from nothing. The fork stays on record.", audit.Entries)
	s.tell("   held %s + in flight %s = created %s - burned %s + overspent %s", audit.Held, audit.InFlight, audit.Created, audit.Burned, audit.Overspent)
	s.tell("   The audit passes on all three.")
	return audit
}

func (s *story) do(step func() error) {
	if s.err == nil {
		s.err = s.ctx.Err()
	}
	if s.err == nil {
		s.err = step()
	}
}

// use runs a use case on m's directory, as a step of the story.
func use[Req, Res any](s *story, m *Resident, useCase app.UseCase[Req, Res], req Req) (res Res) {
	s.do(func() (err error) { res, err = useCase(s.ctx, m.App, req); return err })
	return res
}

// expect fails the story unless ok, and reports whether it goes on.
func (s *story) expect(ok bool, otherwise string) bool {
	if s.err == nil && !ok {
		s.err = errors.New("the demo went wrong: " + otherwise)
	}
	return s.err == nil
}

func (s *story) tell(format string, args ...any) {
	if s.err == nil {
		s.opts.Tell(display.Sprintf(format, args...))
	}
}

func (s *story) settled() { s.do(func() error { return s.settle(s.ctx) }) }

func (s *story) give(from, to *Resident, amount, memo string) {
	use(s, from, owner.Give, owner.GiveRequest{To: to.id, Amount: amount, Memo: memo})
}

func (s *story) ack(m *Resident) {
	s.expect(len(use(s, m, owner.Ack, owner.AckRequest{}).Acked) > 0, m.Name+" found nothing to accept")
}

// pay is a whole payment while everyone is connected.
func (s *story) pay(from, to *Resident, amount, memo string) {
	s.give(from, to, amount, memo)
	s.settled()
	s.ack(to)
}

// payInPrivate is a whole payment between two who meet nobody else.
func (s *story) payInPrivate(from, to *Resident, amount, memo string) {
	s.give(from, to, amount, memo)
	s.do(func() error { return from.goOnline(s.ctx) })
	s.do(func() error { return to.syncWith(s.ctx, from) })
	s.do(func() error { return from.goOffline(s.ctx) })
	s.ack(to)
}

// balance returns what the replica of reader says that m has.
func (s *story) balance(reader, m *Resident) string {
	return use(s, reader, owner.Balance, owner.BalanceRequest{Who: m.id}).Balance
}

func (s *story) digests() []feed.ID {
	digests := make([]feed.ID, len(s.Residents()))
	for i, m := range s.Residents() {
		digests[i] = use(s, m, books.Status, books.StatusRequest{}).Digest
	}
	return digests
}

// agree waits for the replicas to converge, and says on what.
func (s *story) agree() string {
	s.settled()
	digests := slices.Compact(s.digests())
	s.expect(len(digests) == 1, "the replicas did not converge")
	return "one digest, " + digests[0].Short()
}

func (s *story) tellBalances() {
	agreed := s.agree()
	var balances []string
	for _, m := range s.Residents() {
		balances = append(balances, fmt.Sprintf("%s %5s", m.Name, s.unit.Number(s.balance(s.bob, m))))
	}
	s.tell("      %s   (%s)", strings.Join(balances, "   "), agreed)
}
