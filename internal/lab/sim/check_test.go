package sim

import (
	"context"
	"maps"
	"slices"
	"testing/synctest"

	"example.com/tally/feed"
	"example.com/tally/internal/lab/sim/reference"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// checkAll looks at every replica whose log has changed, and at every sync.
func (w *world) checkAll() {
	synctest.Wait()
	for _, n := range w.nodes {
		if n.Len() != uint64(len(n.log)) {
			w.checkNews(n)
			w.checkState(n)
		}
	}
	for _, l := range w.links {
		w.checkLink(l)
	}
	w.links = slices.DeleteFunc(w.links, (*link).over)
}

// checkNews takes in the end of a log: valid entries, each once, and after its past.
func (w *world) checkNews(n *node) {
	for rec, err := range n.Log(uint64(len(n.log))) {
		check(err)
		e := w.byID[rec.ID]
		switch {
		case e == nil || e.Sig != rec.Sig:
			failf("%s holds %s, which no one signed so", n.name, rec.Link())
		case e.verdict != nil:
			failf("%s holds %s, which is invalid: %v", n.name, rec.Link(), e.verdict)
		case n.fold.Holds[e.ID] || !n.fold.Ready(e.plain):
			failf("%s holds %s twice, or before its past", n.name, rec.Link())
		}
		heads := len(n.fold.Heads[e.Author])
		n.log = append(n.log, e)
		n.fold.Add(e.plain)
		w.history.Write(e.ID[:])
		w.noteArrival(e, heads, len(n.fold.Heads[e.Author]))
	}
	if n.Len() != uint64(len(n.log)) {
		failf("%s has a length of %d, after showing %d entries", n.name, n.Len(), len(n.log))
	}
}

func (w *world) checkWholeLog(n *node) {
	var stored []*entry
	for rec, err := range n.Log(0) {
		stored = append(stored, w.byID[must(rec, err).ID])
	}
	if !slices.Equal(stored, n.log) || n.Len() != uint64(len(n.log)) {
		failf("%s holds %d entries, which are not the %d that it held before", n.name, len(stored), len(n.log))
	}
}

func plainState(state *feed.State) reference.State {
	kinds := map[ledger.Side]string{ledger.Created: reference.Create, ledger.Burned: reference.Burn, ledger.Given: reference.Give, ledger.Acked: reference.Ack}
	s := reference.State{}
	for a := range state.Ledger.Accounts() {
		for c, total := range a.Counters() {
			s[reference.Counter{Owner: a.ID(), Kind: kinds[c.Side], Other: c.Other}] = total.Big()
		}
	}
	for id, limit := range state.Credit {
		s[reference.Counter{Owner: id, Kind: reference.Credit}] = limit.Big()
	}
	return s
}

func (w *world) checkState(n *node) {
	s := plainState(must(n.State()))
	switch {
	case !s.Covers(n.stored):
		failf("a counter fell at %s", n.name)
	case !s.Closed():
		failf("the ledger at %s is not closed", n.name)
	case !s.Supply().Safe():
		failf("the ledger at %s is not safe: %v", n.name, s.Supply())
	case !s.Covers(n.fold.State) || !n.fold.Covers(s):
		failf("the state at %s is not the join of its entries", n.name)
	}
	n.stored = s
	for a, err := range n.Accounts() {
		check(err)
		sameHead := func(l feed.Link, id reference.ID) bool { return l.ID == id }
		switch {
		case !n.fold.EverForked[a.ID] && a.Overdrawn():
			failf("%s never forked, and is below its floor at %s", a.ID.Short(), n.name)
		case a.Balance.Big().Cmp(s.Balance(a.ID)) != 0:
			failf("%s has a balance of %v at %s, and its counters make %v", a.ID.Short(), a.Balance, n.name, s.Balance(a.ID))
		case a.EverForked != n.fold.EverForked[a.ID] || !slices.EqualFunc(a.Heads, n.fold.Heads[a.ID], sameHead):
			failf("%s has the wrong heads, or record of forks, at %s: %+v", a.ID.Short(), n.name, a)
		}
	}
}

func (n *node) mustHold(entries []*entry, because string) {
	for _, e := range entries {
		if !n.fold.Holds[e.ID] {
			failf("%s lacks %s, though %s", n.name, e.Link(), because)
		}
	}
}

// checkLink holds a sync to all that it has reported so far.
func (w *world) checkLink(l *link) {
	for _, e := range l.ends {
		here, there := e.node, e.peer.node
		there.mustHold(here.log[:e.stats.PeerHas], "it confirmed it to "+here.name)
		if e.stats.CaughtUp || (e.done && e.err == nil) {
			here.mustHold(there.log[:e.peer.had], "it has caught up with "+there.name)
			there.mustHold(here.log[:e.had], here.name+" says that it has caught up")
		}
		switch {
		case e.stats.Refused > 0 && !l.tampered:
			failf("%s refused entries from %s: %v", here.name, there.name, e.stats.Errors)
		case l.faulty && !e.done:
			failf("the sync at %s outlives its connection to %s", here.name, there.name)
		case l.faulty:
		case e.err != nil || (l.live && e.done):
			failf("the sync at %s with %s ended for no reason: %v", here.name, there.name, e.err)
		case l.busy():
		case !e.stats.CaughtUp || e.done == l.live:
			failf("the sync at %s with %s is stuck", here.name, there.name)
		case l.live:
			there.mustHold(here.log, "its live sync with "+here.name+" is at rest")
		}
		if l.over() && e.stats.Added > 0 {
			w.noteSync(l, e)
		}
	}
}

// checkEnd expects every replica to hold all that any of them held before healing.
func (w *world) checkEnd() {
	survivors := filter(w.written, func(e *entry) bool {
		return slices.ContainsFunc(w.nodes, func(n *node) bool { return n.fold.Holds[e.ID] })
	})
	want := fold(survivors)
	digest := feed.ID(want.Digest(w.charter.Encode(), w.charter.Decimals, func(id reference.ID) string { return sign.ID(id).String() }))
	w.logf("digest %s of %d entries", digest, len(survivors))
	history := w.history.Sum(nil) // the logs' last stretch is in no fixed order
	w.checkAll()
	w.history.Reset()
	w.history.Write(history)

	for _, n := range w.nodes {
		n.mustHold(survivors, "the network has healed")
		w.checkWholeLog(n)
		w.checkPending(n)
		if got := must(n.Digest()); got != digest {
			failf("%s has digest %s, and the reference %s", n.name, got, digest)
		}
	}
	// An audit verifies every signature again, so one replica stands for all.
	n := pick(w, w.nodes)
	report := must(n.Audit(context.Background()))
	if report.Digest != digest || report.Entries != uint64(len(survivors)) || !report.Closed {
		failf("the audit at %s has digest %s of %d entries, closed: %v", n.name, report.Digest, report.Entries, report.Closed)
	}
	sums := want.Supply()
	if supply := (ledger.Supply{
		Created: amount(sums.Created), Burned: amount(sums.Burned), Held: amount(sums.Held),
		InFlight: amount(sums.InFlight), Overspent: amount(sums.Overspent),
	}); report.Supply != supply {
		failf("the audit at %s sums up to %+v, and the reference to %+v", n.name, report.Supply, supply)
	}
	w.checkFindings(n, report, want)
	for _, n := range w.nodes {
		check(n.Close())
	}
}

func (w *world) checkPending(n *node) {
	for _, to := range w.members {
		pending := map[sign.ID]ledger.Amount{}
		for _, p := range must(n.Pending(to.id)) {
			pending[p.From.ID] = p.Amount
		}
		for from := range n.fold.Heads {
			if want := n.fold.Pending(to.id, from); pending[from].Big().Cmp(want) != 0 {
				failf("%s has %v pending at %s, and should have %v", to.name, pending[from], n.name, want)
			}
		}
	}
}

func (w *world) checkFindings(n *node, report *replica.Report, want *reference.Fold) {
	found, forked, evidence := map[reference.Finding]bool{}, map[reference.ID]bool{}, maps.Clone(n.evidence)
	for _, f := range report.Findings {
		w.seen[event("finding: "+f.Kind)]++
		if f.Kind == replica.FindingInvalidEntry {
			if _, offered := evidence[f.Entries[0].ID]; !offered {
				failf("the audit at %s blames an entry without cause: %s", n.name, f.Detail)
			}
			delete(evidence, f.Entries[0].ID)
			continue
		}
		found[reference.Finding{Kind: string(f.Kind), Account: f.Account}] = true
		if f.Kind == replica.FindingOverspent && f.Amount.Neg().Big().Cmp(want.Room(f.Account)) != 0 {
			failf("the audit at %s has the wrong excess: %s", n.name, f.Detail)
		}
	}
	if !maps.Equal(found, want.Findings()) {
		failf("the audit at %s finds %+v, and the reference %x", n.name, report.Findings, slices.Collect(maps.Keys(want.Findings())))
	}
	for id, judged := range evidence {
		if judged {
			failf("the audit at %s is silent on %s: %v", n.name, w.byID[id].Link(), w.byID[id].verdict)
		}
	}
	for _, f := range slices.Concat(report.Findings, report.History) {
		if f.Kind == replica.FindingFork {
			forked[f.Account] = true
			checkProof(f)
		}
	}
	if !maps.Equal(forked, want.EverForked) {
		failf("the audit at %s has forks of %d accounts on record, and the reference of %d", n.name, len(forked), len(want.EverForked))
	}
	if report.OK() {
		w.seen[cleanAudit]++
	}
}

func checkProof(f replica.Finding) {
	if f.Proof == nil {
		failf("a fork has no proof: %s", f.Detail)
	}
	a, b := f.Proof.A, f.Proof.B
	shared := len(a.Parents)+len(b.Parents) == 0 || slices.ContainsFunc(a.Parents, func(id feed.ID) bool { return slices.Contains(b.Parents, id) })
	if a.ID == b.ID || a.Author != f.Account || b.Author != f.Account || !shared {
		failf("%s and %s prove no fork", a.Link(), b.Link())
	}
}
