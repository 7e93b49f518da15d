package sim

import (
	"context"
	"fmt"
	"maps"
	"math/big"
	"slices"
	"testing/synctest"

	"example.com/tally/feed"
	"example.com/tally/internal/lab/sim/reference"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

func plainTerm(id feed.ID, term *feed.Term) *reference.Term {
	p := &reference.Term{ID: id, Quorum: term.Quorum}
	for _, creator := range term.Creators {
		p.Creators = append(p.Creators, creator)
	}
	for _, witness := range term.Witnesses {
		p.Witnesses = append(p.Witnesses, witness)
	}
	return p
}

func (t *town) nameOf(id sign.ID) string {
	for _, w := range t.witnesses {
		if w.id == id {
			return w.name
		}
	}
	return append(filter(t.members, func(m *member) bool { return m.id == id }), t.clerk)[0].name
}

// record adds an entry that someone signed to the view of all, which checks what it certifies.
func (t *town) record(signed *feed.Entry) *entry {
	if e := t.byID[signed.ID]; e != nil {
		return e
	}
	e := &entry{Entry: signed, plain: plain(signed)}
	t.byID[e.ID], t.written, t.rolls[e.ID] = e, append(t.written, e), t.all.Roll[e.Author]
	t.seen[event("entry: "+e.plain.Kind)]++
	t.logf("%s signs %s", t.nameOf(e.Author), t.describe(e))
	terms := len(t.all.Terms)
	t.book.Admit(e.plain)
	if t.all.Add(e.plain); len(t.all.Rivals) > 0 {
		failf("two amendments of one term are certified")
	}
	// A replica takes a vouch whole, so an ack and its give may become final by runs in either order.
	for _, ack := range t.acked {
		if !t.all.Final[ack.Cites.ID] {
			failf("%s's ack %.4x is final, and its give is not", t.nameOf(ack.Author), ack.ID)
		}
	}
	t.acked = nil
	if len(t.all.Terms) > terms {
		t.note(termBegun, "number %d", len(t.all.Terms)-1)
	}
	return e
}

func (t *town) describe(e *entry) string {
	text := fmt.Sprintf("%s %s after %.4x", e.Op.Kind, e.ID.Short(), e.plain.Parents)
	if op := e.Op; op.Kind >= feed.Vouch || op.Kind == feed.Create {
		text += fmt.Sprint(" in term ", t.all.Number(op.Cites.ID))
	}
	if e.Op.To != (sign.ID{}) {
		text += fmt.Sprintf(" to %s, %v", t.nameOf(e.Op.To), e.plain.Amount)
	}
	for _, run := range e.plain.Runs {
		text += fmt.Sprintf(" %.4x*%d", run.ID, run.Length)
	}
	if term := e.Op.Term; term != nil {
		text += fmt.Sprint(" quorum ", term.Quorum)
		for _, id := range slices.Concat(term.Witnesses, term.Creators) {
			text += " " + t.nameOf(id)
		}
	}
	if len(e.plain.Seals) > 0 {
		text += fmt.Sprintf(" seals %.4x", e.plain.Seals)
	}
	return text
}

// checkCertificate holds an entry that has just been certified to the ledger's promises,
// whether or not any one replica has its approvals.
func (t *town) checkCertificate(c *reference.Entry) {
	who := fmt.Sprintf("%s's %s %.4x", t.nameOf(c.Author), c.Kind, c.ID)
	t.logf("%s is certified", who)
	if slices.ContainsFunc(t.all.Certified[c.Author], c.Conflicts) {
		failf("%s is certified, and so is one that conflicts with it", who)
	}
	for _, e := range filter(t.all.Feeds[c.Author], func(e *reference.Entry) bool { return c.Follows(e) && !t.all.Final[e.ID] }) {
		switch e.Kind {
		case reference.Ack:
			t.acked = append(t.acked, e)
		case reference.Create, reference.Member:
			if t.all.Number(e.Cites.ID) < 0 || !t.all.ApprovedInOffice(e) {
				failf("%s makes final a %s that no one approved while its author was a creator", who, e.Kind)
			}
			if !slices.Contains(t.all.Current().Creators, e.Author) {
				t.seen[inheritedOffice]++
			}
		case reference.Mend:
			t.seen[mendFinal]++
		}
	}
	at := t.book.Join([]reference.ID{c.ID})
	for counter, total := range at {
		if (counter.Kind == reference.Give || counter.Kind == reference.Burn) && total.Cmp(t.all.Total(counter)) > 0 {
			if !slices.ContainsFunc(t.verdicts(c.Author, t.rolls[c.ID], at), func(allowed bool) bool { return allowed }) {
				failf("%s spends down to %v, which no record allows since the one that was final when it was signed", who, at.Balance(c.Author))
			}
			break
		}
	}
}

// verdicts tells, for an account's record (or its lack of one) and each that
// outranks it, whether that lets the account spend its way to a state.
func (t *town) verdicts(id reference.ID, since *reference.Entry, at reference.State) (allowed []bool) {
	balance := at.Balance(id)
	if since == nil {
		allowed = append(allowed, balance.Sign() >= 0)
	}
	for _, e := range t.written {
		if r := e.plain; r.Kind == reference.Member && r.To == id && (r == since || r.Outranks(since)) {
			allowed = append(allowed, !r.Record.Closed && new(big.Int).Add(balance, r.Amount).Sign() >= 0)
		}
	}
	return allowed
}

// observe takes in the end of a post's log, and holds what it shows against the
// reference, in which nothing final is ever undone.
func (t *town) observe(p *post) {
	synctest.Wait()
	if p.Len() == uint64(len(p.log)) {
		return
	}
	for rec, err := range p.Log(uint64(len(p.log))) {
		e := t.record(must(rec, err).Entry)
		if p.view.Holds[e.ID] || slices.ContainsFunc(e.plain.Needs(), func(id reference.ID) bool { return !p.view.Holds[id] }) {
			failf("%s holds %s twice, or before its past", p.name, e.Link())
		}
		p.log = append(p.log, e)
		p.view.Add(e.plain)
		t.history.Write(e.ID[:])
	}
	standing := must(p.Standings())
	for pos, e := range p.log {
		if got, want := standing(replica.Record{Entry: e.Entry, Pos: uint64(pos)}), standingIn(p.view, e); got != want {
			failf("%s has %s's %s as %s, and it is %s", p.name, t.nameOf(e.Author), t.describe(e), got, want)
		}
	}
	state := must(p.State())
	s := plainState(state)
	switch {
	case !s.Covers(p.view.State) || !p.view.Covers(s):
		failf("the state at %s is not the join of its final entries", p.name)
	case len(state.Roll) != len(p.view.Roll) || slices.ContainsFunc(slices.Collect(maps.Values(p.view.Roll)), func(e *reference.Entry) bool { return state.Roll[e.To].Entry != e.ID }):
		failf("%s has the wrong roll", p.name)
	case !s.Closed():
		failf("the ledger at %s is not closed", p.name)
	}
}

func standingIn(view *reference.Finality, e *entry) replica.Standing {
	switch {
	case view.Final[e.ID]:
		return replica.Final
	case view.Abandoned(e.plain):
		return replica.Lapsed
	}
	return replica.Promised
}

// audit expects no finding but the faults of faulty witnesses, and returns the report.
func (t *town) audit(p *post) *replica.Report {
	report, blamed := must(p.Audit(context.Background())), map[sign.ID]bool{}
	for _, f := range report.Findings {
		if blamed[f.Account] = true; f.Kind != replica.FindingWitnessFault {
			failf("the audit at %s finds %s of %s: %s", p.name, f.Kind, t.nameOf(f.Account), f.Detail)
		}
		t.seen[witnessBlamed]++
	}
	for _, w := range t.witnesses {
		switch {
		case blamed[w.id] && !w.faulty:
			failf("the audit at %s blames %s, who is honest: %+v", p.name, w.name, report.Findings)
		// A thief's certificates leave it open what released the others.
		case w.faulty && !t.robbed && blamed[w.id] != p.view.AtFault(w.id):
			failf("the audit at %s blames %s: %v, and the reference does not agree", p.name, w.name, blamed[w.id])
		}
	}
	counts := map[replica.Standing]uint64{}
	for _, e := range p.log {
		counts[standingIn(p.view, e)]++
	}
	if report.Promised != counts[replica.Promised] || report.Lapsed != counts[replica.Lapsed] || report.Digest != must(p.Digest()) {
		failf("the audit at %s counts %d promised and %d lapsed of %v, or has another digest", p.name, report.Promised, report.Lapsed, counts)
	}
	t.seen[lapsedEntry] += int(report.Lapsed)
	return report
}

func (t *town) auditEarly() {
	if p := pick(t.world, t.posts); !t.gapped {
		t.audit(p)
	}
}

// checkEnd expects every post to have come to what the view of all holds.
func (t *town) checkEnd() {
	if !t.all.Stands() {
		failf("a certificate counts only because of the order of its approvals")
	}
	for _, id := range t.all.Owners() {
		if t.all.Room(id).Sign() < 0 {
			failf("%s is below the highest limit that it ever had", t.nameOf(id))
		}
	}
	digest := must(t.posts[0].Digest())
	t.logf("digest %s", digest)
	for _, p := range t.posts {
		terms := must(p.Terms())
		switch {
		case !maps.Equal(p.view.Final, t.all.Final) || must(p.Digest()) != digest:
			failf("%s has not come to the same final entries as the others", p.name)
		case len(terms.Rivals) > 0 || terms.Current().Amendment.ID != t.all.Current().ID:
			failf("%s has the wrong terms: %+v", p.name, terms)
		}
	}
	verdict := func(p *post) (lines []string) {
		report := t.audit(p)
		for _, f := range slices.Concat(report.Findings, report.History) {
			lines = append(lines, fmt.Sprintln(f.Kind, t.nameOf(f.Account), f.Detail, f.Entries))
		}
		return lines
	}
	if a, b := verdict(t.posts[0]), verdict(pick(t.world, t.posts[1:])); !slices.Equal(a, b) {
		failf("two audits of the same entries differ:\n%s\n%s", a, b)
	}
	for _, p := range t.posts {
		check(p.Close())
	}
}
