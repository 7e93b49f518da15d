package sim

import "example.com/tally/feed"

// An event is something that the quick set must be seen to bring about.
type event string

var allEvents, townEvents []event

func expectedInTown(name string) event {
	townEvents = append(townEvents, event(name))
	return event(name)
}

func expected(name string) event {
	allEvents = append(allEvents, event(name))
	return event(name)
}

var (
	dropped       = expected("dropped connection")
	cut           = expected("cut connection")
	cutPartWay    = expected("cut between frames of entries")
	delayed       = expected("delayed entries")
	blocked       = expected("sender blocked by a full connection")
	stalled       = expected("stalled connection")
	repeatedLink  = expected("repeated connection")
	repeatedFrame = expected("repeated frame")
	forgedFrame   = expected("forged frame")
	partition     = expected("partition")
	syncedOnce    = expected("entries by one-shot sync")
	syncedLive    = expected("entries by live sync")

	wholeBundle   = expected("whole bundle")
	partialBundle = expected("bundle for a token")
	oldBundle     = expected("old bundle")
	gappedBundle  = expected("bundle that needs earlier entries")
	damagedBundle = expected("damaged bundle")

	restart   = expected("restart")
	crash     = expected("crash")
	restore   = expected("restored backup")
	wipe      = expected("wipe")
	clockJump = expected("clock jump")

	refusedCall = expected("refused call")
	retried     = expected("retry by ref")
	abandoned   = expected("abandoned update")
	burst       = expected("burst of payments")
	crowd       = expected("crowd of accounts")
	onCredit    = expected("spending on credit")

	firstFork    = expected("fork at the first entry")
	laterFork    = expected("fork at a later entry")
	threeWayFork = expected("fork three ways")
	honestFork   = expected("fork by an owner with one device")
	racingMends  = expected("racing mends")
	badSignature = expected("bad signature")
	earlyEntry   = expected("entry before its past")
	cleanAudit   = expected("clean audit")
)

var (
	witnessCrash    = expectedInTown("crashed post")
	witnessDown     = expectedInTown("lagging witness")
	witnessRestored = expectedInTown("restored witness")
	approvalHidden  = expectedInTown("hidden approval")
	quorumStolen    = expectedInTown("stolen quorum of retired keys")
	witnessBlamed   = expectedInTown("finding: witness_fault")
	termBegun       = expectedInTown("new term")
	rivalsProposed  = expectedInTown("rival amendments")
	inheritedOffice = expectedInTown("removed creator's entry made final")
	cancelled       = expectedInTown("cancel")
	lapsedEntry     = expectedInTown("lapsed entry")
	mendFinal       = expectedInTown("final mend")
	splitMended     = expectedInTown("split at the end")
	liarsNeeded     = event("fork or removed creator that waited for a silent witness")
	officeNeeded    = event("removed creator who needs the office back")
)

func init() {
	for _, duty := range []string{"order", "funds", "closed", "income", "office", "succession"} {
		expectedInTown("refused: " + duty)
	}
	for kind := feed.Create; kind <= feed.Mend; kind++ {
		expected("entry: " + kind.String())
	}
	for _, kind := range []string{"fork", "overspent", "invalid_entry"} {
		expected("finding: " + kind)
	}
	for _, verdict := range []string{
		"it is of another ledger", "its author is no creator", "its amount or total is wrong", "it spends too much",
		"it cites no give of that total to its author", "it builds on no valid entry",
		"it has the wrong number of parents", "its sequence number is wrong", "one parent is an ancestor of another",
	} {
		expected("invalid: " + verdict)
	}
}

// note counts an event, and puts it in the trace.
func (w *world) note(e event, format string, args ...any) {
	w.seen[e]++
	w.logf(string(e)+": "+format, args...)
}

// noteArrival counts what an entry did to a feed that had so many heads before and after.
func (w *world) noteArrival(e *entry, before, after int) {
	forks := before > 0 && after > before
	settled := filter(w.members, func(m *member) bool { return m.id == e.Author && !m.roams })
	for event, happened := range map[event]bool{
		event("entry: " + e.plain.Kind): true,

		onCredit:     e.Op.Kind != feed.Ack && e.Op.Cites != feed.Link{},
		firstFork:    forks && e.Seq == 1,
		laterFork:    forks && e.Seq > 1,
		threeWayFork: forks && after > 2,
		honestFork:   forks && len(settled) > 0,
	} {
		if happened {
			w.seen[event]++
		}
	}
}

func (w *world) noteSync(l *link, e *end) {
	if l.live && e.stats.Received > e.stats.Expected {
		w.seen[syncedLive]++
	} else if !l.live && e.err == nil {
		w.seen[syncedOnce]++
	}
}
