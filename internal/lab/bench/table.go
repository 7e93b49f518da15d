package main

import (
	"fmt"
	"io"
	"math"
)

// A table holds the measurements. Those of a part that did not run are zero.
type table struct {
	ssb, hypercore baseline
	small, large   passage
	fresh, worn    latency
	status         statusTime
	// The traces with one witness, and payments with one witness and with four.
	witnessed, largeWitnessed passage
	one, four                 finality
	byClients, byList         float64 // final payments a second
	// Durable payments a second.
	badger, grouped, fewParties, manyParties float64
}

// print writes Markdown, and leaves out the rows that lack a measurement.
func (t *table) print(w io.Writer) {
	row := func(what, target, format string, figures ...float64) {
		args := make([]any, len(figures))
		for i, f := range figures {
			if args[i] = f; f == 0 || math.IsNaN(f) || math.IsInf(f, 0) {
				return
			}
		}
		_, _ = fmt.Fprintf(w, "| %s | %s | %s |\n", what, fmt.Sprintf(format, args...), target)
	}
	s, l := t.small, t.large
	join, imported, audit := s.entries/s.joined.seconds, s.entries/s.imported.seconds, s.entries/s.audited.seconds

	_, _ = fmt.Fprint(w, "| what | measured | target |\n| --- | --- | --- |\n")
	row("ssb-db2, fed from memory", "", "%.0f entries/s, %.0f bytes an entry", t.ssb.rate(), t.ssb.Bytes/t.ssb.Entries)
	row("Hypercore, over loopback", "", "%.0f entries/s, %.0f bytes an entry", t.hypercore.rate(), t.hypercore.Bytes/t.hypercore.Entries)
	row("batch verification alone", "", "%.0f signatures/s by the library; %.0f by Tally's sum for each key", s.limit.plain, s.limit.cached)
	row("`join`", "", "%.0f entries in %.2f s: %.0f entries/s", s.entries, s.joined.seconds, join)
	row("`join` against ssb-db2", "at least 12 times; the goal is 20", "%.1f times the entries/s; the same trace %.1f times as fast",
		join/t.ssb.rate(), t.ssb.Seconds/s.joined.seconds)
	row("`join` against Hypercore", "", "%.0f times the entries/s", join/t.hypercore.rate())
	row("bytes an entry", "at most 100", "%.0f on the wire, %.0f in a bundle", s.wireBytes/s.entries, s.bundleBytes/s.entries)
	row("`audit`", "", "%.0f entries/s", audit)
	row("`audit` against batch verification", "at least 70%", "%.0f%%; %.0f%% of Tally's own", 100*audit/s.limit.plain, 100*audit/s.limit.cached)
	row("`import`", "", "%.0f entries/s", imported)
	row("`import` against ssb-db2", "at least 3 times", "%.1f times", imported/t.ssb.rate())
	row("peak memory", "under 300 MB", "`join` %.0f MB, `audit` %.0f MB", s.joined.peakMB, s.audited.peakMB)
	row("the store, closed", "at most 300", "%.0f bytes an entry", s.storeBytes/s.entries)
	growth := func(kind string, s, l passage) {
		row("large trace"+kind+": time", "at most 12 times", "%.0f entries: `join` %.1f times, `audit` %.1f times, `import` %.1f times",
			l.entries, l.joined.seconds/s.joined.seconds, l.audited.seconds/s.audited.seconds, l.imported.seconds/s.imported.seconds)
		row("large trace"+kind+": peak memory", "under 600 MB", "`join` %.0f MB, `audit` %.0f MB, `import` %.0f MB", l.joined.peakMB, l.audited.peakMB, l.imported.peakMB)
	}
	growth("", s, l)
	growth(", one witness", t.witnessed, t.largeWitnessed)
	row("large trace: bytes an entry", "at most 100; 300", "%.1f on the wire; %.0f in the store", l.wireBytes/l.entries, l.storeBytes/l.entries)
	const commands = "`balance` %.0f ms, `give` %.0f ms, `give --ref` %.0f ms"
	row("large trace: whole commands", "median under 100 ms", commands, 1000*t.fresh.balance, 1000*t.fresh.give, 1000*t.fresh.giveRef)
	row(fmt.Sprintf("the same after %d more", earlierCommands), "median under 100 ms", commands, 1000*t.worn.balance, 1000*t.worn.give, 1000*t.worn.giveRef)
	row("large trace: `status`", "under 100 ms; under 2 s", "%.0f ms when nothing has changed; %.2f s after one payment", 1000*t.status.unchanged, t.status.changed)
	row(fmt.Sprintf("durable payments, %d writers", writers), "at least 5 times", "%.0f a second: %.1f times the %.0f of one synced Badger transaction each",
		t.grouped, t.grouped/t.badger, t.badger)
	row("a payment with 50,000 counterparties", "at most twice", "%.0f µs: %.2f times the cost with 10", 1e6/t.manyParties, t.fewParties/t.manyParties)

	const times = "the command: median %.0f ms, p99 %.0f ms; the API: median %.1f ms, p99 %.0f ms"
	row("`give` until final at the payee, one witness", "p99 under 100 ms", times, t.one.command.median, t.one.command.p99, t.one.request.median, t.one.request.p99)
	row("the same with four", "p99 under 100 ms", times, t.four.command.median, t.four.command.p99, t.four.request.median, t.four.request.p99)
	row("final payments a second, four witnesses", "5,000", "%.0f from %.0f clients of the API; %.0f from one `give --file`", t.byClients, loadClients, t.byList)
	o, one := s, t.witnessed
	row("the trace with one witness, against an open ledger", "at most 1.25 times", "`join` %.2f times (%.2f s), `import` %.2f times (%.2f s)",
		one.joined.seconds/o.joined.seconds, one.joined.seconds, one.imported.seconds/o.imported.seconds, one.imported.seconds)
	row("bytes for each owner's entry, one witness", "under 120", "%.0f on the wire, %.0f in a bundle", one.wireBytes/o.entries, one.bundleBytes/o.entries)
	row("the same on the large trace", "", "%.0f on the wire", t.largeWitnessed.wireBytes/l.entries)
}
